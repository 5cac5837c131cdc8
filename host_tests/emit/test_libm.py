"""--api libm, linked ahead of a C library into a program that knows nothing of it."""

import re

import numpy as np
import pytest

import sinesmith
from sinesmith.checks.inputs import trial_words
from sinesmith.checks.judge import expected_words
from sinesmith.checks.library import compiled
from sinesmith.checks.target import EmulatedLibrary, harness_source
from sinesmith.emulation.image import link
from sinesmith.emulation.machine import Machine
from sinesmith.targets.cores import TARGETS
from sinesmith.tools import STRICT_WARNINGS
from support.kernels import ROOT, kernel, run, write
from support.libm import EVERY

M4F = TARGETS["cortex-m4f"]
CLANG = ("--target=arm-none-eabi", "-fshort-enums", "-isystem", "/usr/include/newlib")
PROGRAM = """#include <math.h>
float own(float x) { return sinf(x) * cosf(x); }
float more(float x) { return expf(x); }
float theirs(float x) { return cbrtf(x) + sinhf(x); }
"""


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    made = kernel(name="fast", api="libm", functions=EVERY, target=M4F.name)
    return write(tmp_path_factory.mktemp("libm"), made)


def test_the_defaults():
    spec = sinesmith.spec(api="libm")
    assert (spec.format, spec.max_error, spec.functions) == (
        "f32",
        "2ulp",
        ("sin", "cos", "sincos"),
    )


@pytest.mark.parametrize(
    "library",
    [(), ("--specs=picolibc.specs", "-Wl,--defsym=__flash=0x8000,--defsym=__ram=0x60040000")],
    ids=["newlib", "picolibc"],
)
@pytest.mark.parametrize("flags", [(), ("-flto", "-ffast-math")], ids=str)
def test_it_replaces_the_librarys_own(stored, tmp_path, library, flags):
    (tmp_path / "program.c").write_text(PROGRAM)
    sources = [tmp_path / "program.c", *stored[0].sources]
    image = link(M4F, [*library, *flags, *sources], ["own", "more", "theirs"])
    assert not [name for name in image.symbols if re.search("rem_pio2|kernel_sin", name)]
    machine, made = Machine(M4F, image), stored[0].kernel

    def call(name, x):
        word = int(np.float32(x).view(np.uint32))
        return np.uint32(machine.call(name, [word], True, True)).view(np.float32)

    for x in np.linspace(0.1, 50, 40):
        assert call("own", x) == np.prod(sinesmith.evaluate(made, x, "sincos"))
        assert call("more", x) == sinesmith.evaluate(made, x, "exp")
    assert call("theirs", 0.125) == pytest.approx(0.5 + np.sinh(0.125), rel=1e-6)


@pytest.mark.parametrize(
    "compiler",
    [
        "gcc -std=c99",
        "gcc -std=gnu17 -D_GNU_SOURCE",
        "g++ -xc++",
        "clang -xc++",
        "arm-none-eabi-gcc",
        "arm-none-eabi-gcc --specs=picolibc.specs -mcpu=cortex-m4 -mfloat-abi=hard",
        "riscv64-unknown-elf-gcc -ffreestanding",
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_it_agrees_with_math_h(stored, tmp_path, compiler, order):
    heads = ['#include "fast.h"', "" if "riscv" in compiler else "#include <math.h>"][::order]
    body = "float f(float x) { return sinf(x); }" if "++" in compiler else '#include "fast.c"'
    (unit := tmp_path / "unit.c").write_text("\n".join([*heads, body, ""]))
    run(*compiler.split(), *STRICT_WARNINGS, f"-I{stored[0].folder}", "-fsyntax-only", unit)


@pytest.mark.parametrize("compiler", ["arm-none-eabi-gcc", "clang", "clang-19"])
def test_under_fast_math_none_calls_itself_or_loses_a_special_value(stored, tmp_path, compiler):
    command = [compiler, *CLANG * ("clang" in compiler), *M4F.flags, "-O3", "-ffast-math", "-c"]
    run(*command, "-ffunction-sections", *stored[0].sources, "-o", tmp_path / "fast.o")
    calls = run("arm-none-eabi-objdump", "-r", tmp_path / "fast.o").decode()
    assert set(re.findall(r"THM_(?:CALL|JUMP24) +(\w+)", calls)) <= {
        "fast_sin_wave",
        "fast_sin_angle",
        "fast_exp_far",
        "fast_exp2_far",
    }
    (tmp_path / "probes.c").write_text(harness_source(stored))
    probes = [tmp_path / "probes.c", f"-I{stored[0].folder}", f"-I{ROOT / 'firmware/agent'}"]
    assert_same_bits(EmulatedLibrary(stored, M4F, ["-fno-builtin", *probes, tmp_path / "fast.o"]))


@pytest.mark.parametrize("setting", ["gcc -Ofast", "clang-19 -O3 -ffast-math"])
def test_nor_on_the_host_where_subnormals_are_flushed(stored, setting, monkeypatch):
    compiler, *flags = setting.split()
    monkeypatch.setenv("CC", compiler)
    with compiled(stored, flags) as library:
        assert_same_bits(library)


def assert_same_bits(library):
    for number, (made, entry) in enumerate(library.probes):
        words = trial_words(entry.domain, made.edges, 1 << 9)
        wanted = expected_words(made, entry, words)
        assert np.array_equal(library.evaluate(number, words), wanted), entry.symbol
