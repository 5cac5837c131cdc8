"""--api cmsis against the cmsisdsp package, and against mpmath where that package is wrong."""

import ctypes
import re

import cmsisdsp
import mpmath
import numpy as np
import pytest

import sinesmith
from sinesmith.bench.subjects import cmsis_sources
from sinesmith.checks.library import compiled
from sinesmith.emulation.image import link, read_image
from sinesmith.emulation.machine import Machine
from sinesmith.kernel.model import from_words, to_words
from sinesmith.targets.cores import TARGETS
from support.kernels import cross_cmake, kernel, long, run, write

RANDOM = np.random.default_rng(1)
Q15 = np.arange(-32768, 32768, 7)
Q31 = np.append(RANDOM.integers(-(2**31), 2**31, 4000), [-(2**31), -1, 0, 2**31 - 1, -0x3FD554B5])
RADIANS, DEGREES = (RANDOM.uniform(-top, top, 4000).astype(np.float32) for top in (6.28, 180))


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    budgets = {"q15": "1lsb", "q31": 2e-9, "f32": 1.2e-7}
    kernels = (kernel(name=f, format=f, api="cmsis", max_error=e) for f, e in budgets.items())
    return write(tmp_path_factory.mktemp("cmsis"), *kernels)


def ours(stored, symbol, angles):
    """Outputs as shares of full scale, and the bound."""
    with compiled(stored) as library:
        number = [entry.symbol for _, entry in library.probes].index(symbol)
        made, entry = library.probes[number]
        words = library.evaluate(number, to_words(angles, entry.domain.type))
    return from_words(words, made.entries[0].scale.type) / made.entries[
        0
    ].scale.full_scale, entry.max_error


@pytest.mark.parametrize("wave", ["sin", "cos"])
@pytest.mark.parametrize(
    ("suffix", "angles", "scale", "their_error"),
    [("q15", Q15, 2**15, 1.4e-4), ("q31", Q31, 2**31, 1.89e-5), ("f32", RADIANS, 1, 1.91e-5)],
)
def test_single_functions_agree(stored, wave, suffix, angles, scale, their_error):
    symbol = f"arm_{wave}_{suffix}"
    values, bound = ours(stored, symbol, angles)
    theirs = np.array([getattr(cmsisdsp, symbol)(angle) for angle in angles.tolist()]) / scale
    assert abs(values[:, 0] - theirs).max() <= bound + their_error


def test_sin_cos_f32_agrees(stored):
    values, bound = ours(stored, "arm_sin_cos_f32", DEGREES)
    theirs = np.array([cmsisdsp.arm_sin_cos_f32(angle) for angle in DEGREES.tolist()])
    assert abs(values - theirs).max() <= bound + 3e-7


def test_sin_cos_q31_agrees_except_where_the_package_is_wrong(stored):
    values, bound = ours(stored, "arm_sin_cos_q31", Q31)
    theirs = np.array([cmsisdsp.arm_sin_cos_q31(angle) for angle in Q31.tolist()]) / 2**31
    disputed = abs(values - theirs).max(axis=1) > bound + 3e-9
    assert disputed[-1]
    assert np.all(abs(Q31[disputed] / 2**31 * 180 + 90) < 0.71)
    for angle, pair in zip(Q31[disputed].tolist(), values[disputed], strict=True):
        truth = [float(wave(mpmath.mpf(angle) / 2**31)) for wave in (mpmath.sinpi, mpmath.cospi)]
        assert pair == pytest.approx(truth, abs=bound + 2**-31)


def test_the_signatures_are_those_of_arm_math_h(stored, tmp_path):
    unit, root = tmp_path / "both.c", cmsis_sources()
    includes = ["arm_math.h", *(item.sources[0] for item in stored)]
    unit.write_text("".join(f'#include "{name}"\n' for name in includes))
    run(
        "arm-none-eabi-gcc",
        "-mcpu=cortex-m4",
        "-D__GNUC_PYTHON__",
        f"-I{root}/Include",
        "-c",
        unit,
        "-o",
        tmp_path / "both.o",
    )
    assert run("arm-none-eabi-nm", tmp_path / "both.o").count(b" T arm_") == 8


def test_only_the_functions_that_were_asked_for():
    made = kernel(api="cmsis", format="q31", functions="sin")
    assert [entry.symbol for entry in made.entries] == ["arm_sin_q31"]


def with_status(folder, suffix, function):
    """Calls the function from C, as (status, result). A result that is not written is 77."""
    made = kernel(format=suffix, api="cmsis", functions=function)
    (item,) = write(folder, made)
    run("gcc", "-shared", "-fPIC", *item.sources, "-o", folder / "k.so")
    type = {"q15": ctypes.c_int16, "q31": ctypes.c_int32, "f32": ctypes.c_float}[suffix]
    compiled_function = ctypes.CDLL(folder / "k.so")[f"arm_{function}_{suffix}"]

    def call(*inputs):
        result = type(77)
        return compiled_function(*map(type, inputs), ctypes.byref(result)), result.value

    return call


@pytest.mark.parametrize(
    ("suffix", "numbers", "apart"), [("q15", Q15, 4), ("q31", Q31, 8), ("f32", DEGREES, 8.4e-7)]
)
def test_atan2_agrees_with_its_status(tmp_path, suffix, numbers, apart):
    call, theirs = with_status(tmp_path, suffix, "atan2"), getattr(cmsisdsp, f"arm_atan2_{suffix}")
    sides = np.random.default_rng(2).choice(numbers, (3000, 2)).tolist()
    for y, x in [*sides, (0, 5), (5, 0), (0, -5), (-5, 0), (999, 999), (-999, -999)]:
        (status, angle), (their_status, their_angle) = call(y, x), theirs(y, x)
        assert status == their_status == 0 and abs(angle - their_angle) <= apart, (y, x)
    assert call(0, 0) == (theirs(0, 0)[0], 77) == (-4, 77)


@pytest.mark.parametrize(("suffix", "numbers"), [("q15", Q15), ("q31", Q31)])
def test_sqrt_agrees_with_its_status(tmp_path, suffix, numbers):
    call, theirs = with_status(tmp_path, suffix, "sqrt"), getattr(cmsisdsp, f"arm_sqrt_{suffix}")
    for x in [*numbers.tolist(), 0, 1, -1]:
        (status, root), (their_status, their_root) = call(x), theirs(x)
        assert status == their_status == -(x < 0) and abs(root - their_root) <= 9 * (x > 0), x


# The angles of CMSIS-DSP's own tests, and for each format the SNR and the error that they ask for.
AHEAD = np.append(np.arange(7) * np.pi / 4, 2 * np.pi - 1e-6)
BEHIND = np.append(np.arange(1, 7) * -np.pi / 4, -2 * np.pi - 1e-6)
TOLERANCES = {"q15": (70, 10 / 2**15), "q31": (100, 2200 / 2**31), "f32": (120, 1e-5)}


@pytest.mark.parametrize("target", [long("cortex-m0"), long("cortex-m3"), "cortex-m4f"])
@pytest.mark.parametrize("functions", ["sin", long("cos"), long("sin,cos"), None])
@pytest.mark.parametrize("suffix", TOLERANCES)
def test_default_budgets_pass_the_tolerances_of_cmsis(suffix, functions, target):
    made = kernel(format=suffix, api="cmsis", functions=functions, target=target)
    full_scale, (least_snr_db, most_error) = made.entries[0].scale.full_scale, TOLERANCES[suffix]
    angles = np.concatenate([AHEAD, BEHIND, AHEAD + 2 * np.pi * (suffix == "f32")])
    given = np.float32(angles)
    if suffix != "f32":
        given = np.clip(np.rint(angles / (2 * np.pi) * full_scale), -full_scale, full_scale - 1)
        given = given.astype(np.int64)
    for name in {"sin", "cos"} & set(made.spec.functions):
        truth = getattr(np, name)(angles)
        error = sinesmith.evaluate(made, given, name) / full_scale - truth
        assert abs(error).max() <= most_error
        assert 10 * np.log10(np.sum(truth**2) / np.sum(error**2)) >= least_snr_db


M4F = TARGETS["cortex-m4f"]
USER = """#include "arm_math.h"
q31_t user(q31_t angle) {
    q31_t root;
    arm_sqrt_q31(0x10000000, &root);
    return arm_sin_q31(angle) - (root >> 31);
}
"""
ANGLE, SINE = 0x0AAAAAAB, 2**30  # 30 degrees, where CMSIS-DSP is 18,000 LSB off


def cmsis_flags():
    root = cmsis_sources()
    return ["-D__GNUC_PYTHON__", f"-I{root}/Include", f"-I{root}/PrivateInclude"]


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    """From the aggregate file, as most builds of CMSIS-DSP are."""
    folder, source = tmp_path_factory.mktemp("library"), cmsis_sources() / "Source"
    units = ["FastMathFunctions/FastMathFunctions.c", "CommonTables/arm_common_tables.c"]
    options = [*M4F.flags, *cmsis_flags(), "-O1", "-ffunction-sections", "-fdata-sections"]
    run("arm-none-eabi-gcc", *options, "-c", *(source / unit for unit in units), cwd=folder)
    run("arm-none-eabi-ar", "rcs", "libdsp.a", *folder.glob("*.o"), cwd=folder)
    return folder / "libdsp.a"


def user_result(*arguments):
    return Machine(M4F, link(M4F, [*cmsis_flags(), *arguments], ["user"])).call("user", [ANGLE])


@pytest.mark.parametrize("way", ["before", "after", "whole", "lto"])
def test_linking_beside_cmsis_as_the_file_says(tmp_path, archive, way):
    (item,) = write(tmp_path, kernel(format="q31", api="cmsis", target="cortex-m4f"))
    (user := tmp_path / "user.c").write_text(USER)
    flags = re.findall(r"-DWAVE_WRAP|-Wl,--wrap=\w+", item.sources[0].read_text())
    inputs = {
        "before": [*item.sources, archive],
        "after": [archive, *item.sources],
        "whole": ["-Wl,--whole-archive", archive, "-Wl,--no-whole-archive", *item.sources],
        "lto": ["-flto", *item.sources, archive],
    }[way]
    assert abs(user_result(user, archive) - SINE) > 10_000
    assert abs(user_result(user, *inputs, *flags) - SINE) < 10


@pytest.mark.parametrize("ours_first", [False, True])
def test_the_single_header_beside_arm_math_h(tmp_path, archive, ours_first):
    write(tmp_path, kernel(format="q31", api="cmsis", target="cortex-m4f", package="header"))
    include, code = USER.split("\n", 1)
    includes = [include, '#include "wave.h"'][:: -1 if ours_first else 1]
    (user := tmp_path / "user.c").write_text("\n".join([*includes, code]))
    assert abs(user_result("-Wall", "-Werror", user, archive) - SINE) < 10
    in_cpp = run("g++", *cmsis_flags(), "-Wall", "-Werror", "-S", "-o-", "-xc++", user)
    assert b"wave_arm_sin_q31" in in_cpp


def test_the_cmake_package_links_beside_cmsis_by_itself(tmp_path, archive):
    write(
        tmp_path / "sine", kernel(format="q31", api="cmsis", target="cortex-m4f", package="cmake")
    )
    (tmp_path / "user.c").write_text(USER)
    libraries = f"-Wl,--whole-archive {archive} -Wl,--no-whole-archive sinesmith::wave m"
    elf = cross_cmake(tmp_path, M4F, libraries, cmsis_flags())
    assert abs(Machine(M4F, read_image(elf)).call("user", [ANGLE]) - SINE) < 10


@pytest.mark.parametrize("package", ["source", "header"])
@pytest.mark.parametrize("ours_first", [False, True])
def test_statuses_beside_arm_math_h(tmp_path, archive, package, ours_first):
    options = {"api": "cmsis", "target": "cortex-m4f", "package": package}
    (item,) = write(tmp_path, kernel(functions="sqrt", **options))
    includes = ['#include "arm_math.h"', '#include "wave.h"'][:: -1 if ours_first else 1]
    code = """q31_t user(q31_t x) {
        q15_t root, none;
        const arm_status status = arm_sqrt_q15(-1, &none);
        arm_sqrt_q15((q15_t)x & 0x7FFF, &root);
        return status == ARM_MATH_ARGUMENT_ERROR ? root + (arm_sin_q31(0) >> 31) : 0;
    }"""
    (user := tmp_path / "user.c").write_text("\n".join([*includes, code]))
    flags = re.findall(r"-DWAVE_WRAP|-Wl,--wrap=\w+", item.paths[0].read_text())
    root = user_result("-Wall", "-Werror", user, *item.sources, archive, *flags)
    assert root == sinesmith.evaluate(item.kernel, ANGLE & 0x7FFF) in (18918, 18919)
