"""Blocks and oscillators give the bits of single calls, in a plain loop and in Helium's lanes."""

import re

import numpy as np
import pytest

import sinesmith
from sinesmith.checks.inputs import trial_words
from sinesmith.checks.judge import expected_words
from sinesmith.checks.target import EmulatedLibrary, harness_source
from sinesmith.targets.cores import TARGETS
from support.kernels import ROOT, build_program, kernel, quick_verify, run, write

M55 = TARGETS["cortex-m55"]
IN_LANES = {
    "tone": {"functions": "osc,quadrature", "max_error": 1.39e-4},
    "fine": {"functions": "sin", "format": "q31", "max_error": 1e-8},
    "wave": {"functions": "sin", "format": "f32"},
    "gain": {"functions": "exp,log", "format": "f32"},
}


@pytest.fixture(scope="module")
def in_lanes(tmp_path_factory):
    made = (
        kernel(name=name, target=M55.name, block=name != "tone", **options)
        for name, options in IN_LANES.items()
    )
    return write(tmp_path_factory.mktemp("lanes"), *made)


def test_a_block_as_a_user_calls_it_in_place_too(tmp_path):
    made = kernel(format="q15", functions="sin,sqrt", block=True)
    write(tmp_path, made)
    (tmp_path / "user.c").write_text("""
        #include <stdio.h>
        #include "wave.h"
        int main(void) {
            const uint16_t phases[5] = {0, 5461, 16384, 27307, 32768};
            int16_t values[6] = {0, 0, 0, 0, 0, -7};
            wave_sin_block(phases, values, 5);
            wave_sqrt_block(values, values, 5);
            wave_sqrt_block(NULL, NULL, 0);
            for (int i = 0; i < 6; i++) { printf("%d ", values[i]); }
        }
    """)
    printed = run(build_program(tmp_path / "user", tmp_path / "user.c", tmp_path / "wave.c"))
    sines = sinesmith.evaluate(made, [0, 5461, 16384, 27307, 32768])
    values = list(map(int, printed.split()))
    assert values == [*sinesmith.evaluate(made, sines, "sqrt"), -7]
    assert values[:5] == pytest.approx([0, 23170, 32767, 23170, 0], abs=2)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("for (; i != count; i++)", "for (; i + 1u < count; i++)"),
        ("for (; i != count; i++)", "for (; i <= count; i++)"),
        ("in[i + 1u]", "in[i]"),
    ],
)
def test_verify_catches_a_broken_block(tmp_path, right, wrong):
    write(tmp_path, kernel(target="cortex-m4f", max_error=1.39e-4, block=True))
    text = (tmp_path / "wave.c").read_text()
    assert right in text
    (tmp_path / "wave.c").write_text(text.replace(right, wrong))
    verdicts = {f.function: f.verdict for f in quick_verify(tmp_path).functions}
    assert verdicts == {"wave_sin": "passed", "wave_sin_block": "differs from the model"}


def test_two_arguments_have_no_block():
    with pytest.raises(sinesmith.InputError, match="--block"):
        sinesmith.spec(functions="atan2", block=True)


@pytest.mark.parametrize("setting", ["arm-none-eabi-gcc -O3 -ffast-math", "clang-19 -Ofast"])
def test_lanes_are_used_and_keep_their_bits(in_lanes, tmp_path, setting):
    compiler, *flags = setting.split()
    cross = ["--target=arm-none-eabi", "-ffreestanding", "-fshort-enums"] * ("clang" in compiler)
    includes = "".join(f'#include "{item.paths[0]}"\n' for item in in_lanes)
    harness = re.sub(r'#include "(?!sinesmith_)\w+\.h"', "", harness_source(in_lanes))
    (source := tmp_path / "all.c").write_text(includes + harness)
    command = [compiler, *cross, *M55.flags, *flags, f"-I{ROOT / 'firmware/agent'}", source]
    run(*command, "-ffunction-sections", "-c", "-o", tmp_path / "all.o")
    assembly = run(*command, "-S", "-o", "-").decode()
    for entry in (entry for item in in_lanes for entry in item.kernel.entries if entry.is_loop):
        body = re.search(rf"(?s)\n{entry.symbol}:.*?\.size", assembly)[0]
        assert re.search(r"vstr[bhw]\.\w+\s+q", body), entry.symbol
    library = EmulatedLibrary(in_lanes, M55, [tmp_path / "all.o"])
    for number, (made, entry) in enumerate(library.probes):
        words = trial_words(entry.domain, made.edges, 1 << 10)[:4096]
        assert np.array_equal(library.evaluate(number, words), expected_words(made, entry, words))


@pytest.mark.parametrize("digest", [0, 3000])
@pytest.mark.long
def test_a_sweep_of_the_m55_passes_and_catches_a_wrong_lane(in_lanes, tmp_path, digest):
    write(tmp_path, *(item.kernel for item in in_lanes))
    result = sinesmith.sweep(tmp_path, points=300, digest=digest)
    assert (result.verdict, result.board) == ("passed", "mps3-an547")
    source = tmp_path / "fine.c"
    scalar, lanes = source.read_text().split("#include <arm_mve.h>")
    source.write_text(f"{scalar}#include <arm_mve.h>{lanes.replace('c0 + ', 'c0 - ', 1)}")
    result = sinesmith.sweep(tmp_path, points=300, digest=0)
    assert [f.function for f in result.functions if f.verdict != "passed"] == ["fine_sin_block"]
