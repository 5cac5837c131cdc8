"""What the generated C promises, shown on kernels that between them use every template."""

import re
import subprocess
import sys

import pytest

import sinesmith
from sinesmith.targets.cores import TARGETS
from sinesmith.tools import STRICT_WARNINGS
from support.kernels import ROOT, kernel, long, rendered, run, write
from support.variety import HELPERS, variety

COMPILERS = {
    "gcc": ("gcc", "-std=c99"),
    "clang": ("clang", "-std=c99"),
    "c++": ("g++", "-std=c++11", "-xc++"),
    "clang-m0": ("clang", "-std=c99", "--target=thumbv6m-none-eabi", "-ffreestanding"),
    "clang-m4f": (
        "clang",
        "-std=c99",
        "--target=thumbv7em-none-eabihf",
        "-mcpu=cortex-m4",
        "-ffreestanding",
    ),
    "vfp version 2": ("arm-none-eabi-gcc", "-mcpu=cortex-a8", "-mfpu=vfp", "-mfloat-abi=hard"),
    "atmega2560": ("avr-gcc", "-std=c99", "-mmcu=atmega2560"),
    "m0 at -O0": ("arm-none-eabi-gcc", "-std=c99", *TARGETS["cortex-m0"].flags, "-O0"),
    **{name: (f"{t.toolchain}gcc", "-std=c99", *t.flags) for name, t in TARGETS.items()},
}

ALIKE = r"portable|\+no|m0\+|m23|m4$|m7|m85|imac|xtensa$"  # as other targets are


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return write(tmp_path_factory.mktemp("variety"), *variety())


def files(stored):
    return [item.paths[0] for item in stored]


def test_the_variety_uses_every_helper(stored):
    text = "".join(path.read_text() for item in stored for path in item.paths)
    helpers = {path.name.split(".")[0] for path in HELPERS}
    assert not {name for name in helpers if not re.search(rf"_{name}\d*\(", text)}
    assert not re.search(r"\b(double|malloc)\b", text)


@pytest.mark.parametrize("compiler", [long(c) if re.search(ALIKE, c) else c for c in COMPILERS])
def test_every_target_compiles_silently_everywhere(stored, compiler, tmp_path):
    unit = tmp_path / "all.c"  # together, so that no private names collide either
    unit.write_text("".join(f'#include "{path}"\n' for path in files(stored)))
    program, *flags = COMPILERS[compiler]
    run(program, "-O2", *flags, *STRICT_WARNINGS, "-c", unit, "-o", tmp_path / "all.o")
    assert (tmp_path / "all.o").stat().st_size > 10_000


def test_no_library_calls_and_no_ram_on_the_tuned_core(stored, tmp_path):
    for item in (item for item in stored if item.sources):
        target = TARGETS[item.kernel.spec.target]
        run(
            f"{target.toolchain}gcc",
            *target.flags,
            "-O2",
            "-c",
            *item.sources,
            "-o",
            tmp_path / "k.o",
        )
        symbols = run(f"{target.toolchain}nm", tmp_path / "k.o").decode()
        assert not re.findall(r" [bBdD] \w+", symbols)
        outside = set(re.findall(r" U (\w+)", symbols))
        assert not {name for name in outside if not re.fullmatch(r"__\w*mul\w*si3", name)}


@pytest.mark.long
@pytest.mark.parametrize("board", ["microbit", "mps2-an386", "riscv-virt"])
def test_the_same_bits_on_other_cores(stored, board):
    assert sinesmith.sweep(stored[0].folder, board=board, points=400, digest=4000).passed


@pytest.mark.long
def test_the_same_bits_from_the_flash_of_an_esp8266(stored, tmp_path):
    kernels = [item.kernel for item in stored if not TARGETS[item.kernel.spec.target].fpu]
    write(tmp_path, *kernels)
    assert sinesmith.sweep(tmp_path, board="xtensa-sim", points=400, digest=4000).passed


def test_dsp_instructions_are_used(stored):
    sources = [
        item.sources[0] for item in stored if item.kernel.spec.name in ("halves", "fine", "fused")
    ]
    flags = TARGETS["cortex-m4f"].flags
    listing = b"".join(
        run("arm-none-eabi-gcc", *flags, "-O2", "-S", "-o-", path) for path in sources
    )
    assert all(name in listing for name in (b"smulbb", b"smmlar", b"vfma"))


@pytest.mark.parametrize("stride", [4, long(1)])
def test_misra_findings_are_the_documented_deviations(stored, tmp_path, stride):
    documented = set(
        re.findall(r"^\| (\d+\.\d+) ", (ROOT / "docs/integration.md").read_text(), re.M)
    )
    command = ["cppcheck", "--addon=misra", "--platform=unix32", "--enable=style", "-q"]
    command += ["--template={id}", *(path for item in stored[::stride] for path in item.sources)]
    tuned = "GNUC__ arm__ thumb2__ ARM_FP ARM_FEATURE_FMA ARM_FEATURE_DSP ARM_FEATURE_CLZ"
    output = "".join(
        subprocess.run([*command, *defines], capture_output=True, text=True, cwd=tmp_path).stderr
        for defines in (["-DPLAIN"], [f"-D__{name}" for name in tuned.split()])
    )
    found = set(re.findall(r"misra-c2012-(\S+)", output))
    assert found and found <= documented
    assert found == documented or stride > 1


def test_the_same_spec_gives_the_same_bytes(tmp_path):
    words = ["--format", "f32", "--target", "cortex-m4f", "--max-error", "1e-6", "-o", tmp_path]
    # Another process, hash seed and set of vector instructions, and no compiler on PATH.
    environment = {
        "PYTHONHASHSEED": "7",
        "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX2 FMA3 AVX512F",
    }
    run(sys.executable, "-m", "sinesmith", "generate", *words, env=environment | {"PATH": ""})
    here = rendered(kernel(format="f32", target="cortex-m4f", max_error=1e-6))
    assert (tmp_path / "wave.c").read_text() == here["wave.c"]
