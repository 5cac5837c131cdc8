"""A kernel keeps its bits and its speed under GCC and Clang, whatever their flags."""

import re
from itertools import product

import numpy as np
import pytest

from sinesmith.bench.measure import measure
from sinesmith.bench.subjects import Subject
from sinesmith.checks.inputs import trial_words
from sinesmith.checks.judge import expected_words
from sinesmith.checks.library import compiled
from sinesmith.checks.target import EmulatedLibrary, harness_source
from sinesmith.emulation.image import link
from sinesmith.emulation.machine import Machine
from sinesmith.targets.cores import TARGETS
from sinesmith.tools import STRICT_WARNINGS
from support.kernels import ROOT, kernel, long, run, write
from support.reductions import WAYS, made_by
from support.variety import variety

COMPILERS = ("arm-none-eabi-gcc", "clang", "clang-19")
CORES = ("cortex-m4f", "cortex-m0", "cortex-m3", "cortex-m7", "cortex-m33")
FLAGS = (
    "-O3 -ffast-math",
    "-O2 -funsafe-math-optimizations",
    "-Os -ffp-contract=fast -ffinite-math-only",
    "-O0 -ffast-math",
    "-O2 -DPRAGMAS",
)
PRAGMAS = """#if defined(PRAGMAS) && defined(__clang__)
#pragma clang fp reassociate(on) contract(fast)
#elif defined(PRAGMAS)
#pragma GCC optimize("Ofast")
#endif
"""


def matrix():
    """On two cores, a different flag for each compiler; on the M4F, the first flag too."""
    for indices in product(range(len(COMPILERS)), range(len(CORES)), range(len(FLAGS))):
        compiler, core, flags = indices
        usual = core == flags == 0 or (core < 2 and flags == (compiler + core) % len(FLAGS))
        values = (COMPILERS[compiler], CORES[core], FLAGS[flags])
        yield pytest.param(*values, marks=() if usual else pytest.mark.long)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return write(tmp_path_factory.mktemp("variety"), *variety())


def compile_for(compiler, core, flags, source, output):
    cross = ["--target=arm-none-eabi", "-ffreestanding", "-fshort-enums"] * ("clang" in compiler)
    command = [compiler, *cross, *TARGETS[core].flags, *flags.split(), "-ffunction-sections"]
    run(*command, f"-I{ROOT / 'firmware/agent'}", "-c", source, "-o", output)
    return output


def assert_same_bits(library, count):
    for number, (made, entry) in enumerate(library.probes):
        words = trial_words(entry.domain, made.edges, count)[
            :: 16 if entry.domain.type.bits == 16 else 1
        ]
        wanted = expected_words(made, entry, words)
        assert np.array_equal(library.evaluate(number, words), wanted), entry.symbol


@pytest.mark.parametrize(("compiler", "core", "flags"), list(matrix()))
def test_the_same_bits_on_arm(stored, tmp_path, compiler, core, flags):
    """All in one unit with their callers, as single headers are."""
    includes = "".join(f'#include "{item.paths[0]}"\n' for item in stored)
    harness = re.sub(r'#include "(?!sinesmith_)\w+\.h"', "", harness_source(stored))
    (tmp_path / "all.c").write_text(PRAGMAS + includes + harness)
    unit = compile_for(compiler, core, flags, tmp_path / "all.c", tmp_path / "all.o")
    assert not re.search(rb" U (?!__aeabi_|__gnu_thumb1|mem)", run("arm-none-eabi-nm", unit))
    assert_same_bits(EmulatedLibrary(stored, TARGETS[core], [unit]), 1 << 10)


@pytest.mark.parametrize(
    "setting",
    [
        long("gcc -O0"),
        long("gcc -Os"),
        "gcc -Ofast",  # which also makes the process flush subnormals
        long("gcc -Ofast -march=native"),
        long("clang -O2 -funsafe-math-optimizations"),
        long("clang -O2 -march=native -ffp-contract=fast"),
        "clang-19 -O3 -march=native -ffast-math",
        "gcc -O2 -D__CC_ARM",
    ],
)
def test_the_same_bits_on_the_host(stored, setting, monkeypatch):
    compiler, *flags = setting.split()
    monkeypatch.setenv("CC", compiler)
    with compiled(stored, flags) as library:
        assert_same_bits(library, 1 << 13)


@pytest.mark.long
@pytest.mark.parametrize("compiler", COMPILERS)
def test_so_do_the_ways_of_hand_written_code(tmp_path, compiler, monkeypatch):
    checked = [way for way, (_, options) in WAYS.items() if options.get("outside") != "unchecked"]
    ways = write(tmp_path / "ways", *map(made_by, checked))
    for core, flags in zip(CORES, FLAGS, strict=True):
        test_the_same_bits_on_arm(ways, tmp_path, compiler, core, flags)
    on_host = "gcc -Ofast" if "gcc" in compiler else f"{compiler} -O3 -march=native -ffast-math"
    test_the_same_bits_on_the_host(ways, on_host, monkeypatch)
    for item in ways:
        compile_for(
            compiler,
            "cortex-m4f",
            " ".join(["-O2", *STRICT_WARNINGS]),
            item.paths[0],
            tmp_path / "k.o",
        )


@pytest.mark.parametrize("compiler", COMPILERS)
@pytest.mark.parametrize("name", ["fused", "parts", "fine"])
def test_the_speed_is_kept(stored, tmp_path, compiler, name):
    (item,) = (item for item in stored if item.kernel.spec.name == name)
    made, target = item.kernel, TARGETS["cortex-m4f"]

    def cycles(compiler, flags):
        unit = compile_for(compiler, target.name, flags, item.sources[0], tmp_path / "k.o")
        assert not run("arm-none-eabi-nm", "-u", unit)
        return measure(Subject("", made.entries[0], (unit,)), target, 16).cycles

    usual = cycles(COMPILERS[0], "-O2")
    for flags in ("-O2", "-Os", "-O3 -ffast-math"):
        assert cycles(compiler, flags) <= 1.25 * usual  # modelled


@pytest.mark.parametrize("compiler", COMPILERS)
@pytest.mark.parametrize("options", [{"optimize": "size", "max_error": 1e-6}, {}], ids=str)
def test_a_header_keeps_apart_from_its_callers_arithmetic(tmp_path, compiler, options):
    made = kernel(format="f32", target="cortex-m4f", functions="cos", package="header", **options)
    write(tmp_path, made)
    user = '#include "wave.h"\nfloat user(float x) { return wave_cos(x * 1.3f); }\n'
    (tmp_path / "user.c").write_text(PRAGMAS + user)
    flags = "-O2 -DPRAGMAS -funsafe-math-optimizations"
    unit = compile_for(compiler, "cortex-m4f", flags, tmp_path / "user.c", tmp_path / "user.o")
    machine = Machine(TARGETS["cortex-m4f"], link(TARGETS["cortex-m4f"], [unit], ["user"]))
    x = np.float32(np.linspace(1, 700, 200))
    got = np.uint32(
        [machine.call("user", [word], True, True) for word in x.view(np.uint32).tolist()]
    )
    wanted = expected_words(made, made.entries[0], (x * np.float32(1.3)).view(np.uint32))
    assert np.array_equal(got, wanted[:, 0])
    assert got.view(np.float32)[0] == pytest.approx(0.2674988, abs=made.max_error + 1e-7)


@pytest.mark.parametrize("mark", ["__CC_ARM", "__ICCARM__", "__EDG__"])
def test_a_compiler_that_poses_as_gcc_gets_the_plain_c(stored, mark):
    def own_text(item, *defines):
        target = TARGETS[item.kernel.spec.target]
        flags = (target if target.toolchain == "arm-none-eabi-" else TARGETS["cortex-m0"]).flags
        text = run("arm-none-eabi-gcc", *flags, *defines, "-E", item.paths[0]).decode()
        parts = re.split(r'(?m)^# \d+ "(.*?)".*$', text)
        return "".join(
            c
            for name, c in zip(parts[1::2], parts[2::2], strict=True)
            if name == str(item.paths[0])
        )

    assert "__asm__" in own_text(next(item for item in stored if item.kernel.spec.name == "fine"))
    for item in stored:
        assert not re.search("__asm__|__attribute__|__builtin", own_text(item, f"-D{mark}"))
