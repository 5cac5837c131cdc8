"""Kernels under the names of well-known projects, called through those projects' prototypes."""

import re

import numpy as np
import pytest

from sinesmith.tools import STRICT_WARNINGS
from support.kernels import ROOT, long, quick_verify, run

RADIANS = np.float32(np.linspace(-40, 40, 999))
SHORTS = np.arange(-32768, 32768, 37)
PAIR = "float s, c; {}(x, &s, &c); show(s); show(c);"
# Folder -> its prototypes, the type of x, the calls, the inputs, their radians, and what to expect.
PROJECTS = {
    "simplefoc": (
        "__attribute__((weak)) float _sin(float) { return 9; } float _cos(float);"
        "void _sincos(float, float *, float *);",
        "float",
        "show(_sin(x)); show(_cos(x));" + PAIR.format("_sincos"),
        RADIANS,
        1,
        1e-5,
    ),
    "vesc": (
        'extern "C" void utils_fast_sincos_better(float, float *, float *);',
        "float",
        PAIR.format("utils_fast_sincos_better"),
        RADIANS,
        1,
        1e-5,
    ),
    "betaflight": (
        'extern "C" { float sin_approx(float); float cos_approx(float); }',
        "float",
        "show(sin_approx(x)); show(cos_approx(x));",
        RADIANS,
        1,
        2e-7,
    ),
    "fastled": (
        'extern "C" { int16_t sin16(uint16_t), cos16(uint16_t);'
        "uint8_t sin8(uint8_t), cos8(uint8_t); }",
        "uint16_t",
        "show(sin16(x) / 32767.0); show(cos16(x) / 32767.0);"
        "show((sin8(x >> 8) - 127.5) / 127.5); show((cos8(x >> 8) - 127.5) / 127.5);",
        np.arange(0, 65536, 256),
        2 * np.pi / 65536,
        [1 / 32767] * 2 + [0.5001 / 127.5] * 2,
    ),
    "lvgl": (
        'extern "C" int32_t lv_trigo_sin(int16_t);',
        "int16_t",
        "show(lv_trigo_sin(x) / 32768.0);",
        SHORTS,
        np.pi / 180,
        0.5 / 32768,
    ),
    "fixmath": (
        'extern "C" { int32_t fix16_sin(int32_t); int32_t fix16_cos(int32_t); }',
        "int32_t",
        "show(fix16_sin(x) / 65536.0); show(fix16_cos(x) / 65536.0);",
        np.append(SHORTS * 65535, [-(2**31), 2**31 - 1]),
        1 / 65536,
        1 / 65536,
    ),
    "st": (
        "typedef struct { int16_t hCos, hSin; } Trig_Components;\n"
        '#define WAVE_OWN_STRUCT\n#include "wave.h"\n'
        'extern "C" Trig_Components MCM_Trig_Functions(int16_t);',
        "int16_t",
        "Trig_Components t = MCM_Trig_Functions(x); show(t.hSin / 32768.0); show(t.hCos / "
        "32768.0);",
        SHORTS,
        np.pi / 32768,
        2 / 32768,
    ),
}
# The options of those that the manual has no command for.
OTHERS = {
    "simplefoc": (
        "--target stm32g431 --format f32 --max-error 1e-5 --max-bytes 1500 --package cpp "
        "--symbols sin=_sin,cos=_cos,sincos=_sincos"
    ),
    "vesc": (
        "--target stm32f405 --format f32 --max-error 1e-5 --max-bytes 1500 --symbols "
        "sincos=utils_fast_sincos_better"
    ),
    "betaflight": (
        "--target stm32f722 --format f32 --max-error 2e-7 --symbols sin=sin_approx,cos=cos_approx"
    ),
    "lvgl": (
        "--target cortex-m4 --format i32 --amplitude 32768 --angle degrees --input i16 "
        "--max-error 0.5lsb --max-bytes 300 --symbols sin=lv_trigo_sin"
    ),
    "fixmath": ("--target cortex-m3 --format q16.16 --symbols sin=fix16_sin,cos=fix16_cos"),
}


def commands():
    page = (ROOT / "docs/replacing.md").read_text().replace("\\\n", "")
    others = [(f"generate {options} -o {folder}", folder) for folder, options in OTHERS.items()]
    return [*re.findall(r"^sinesmith (generate .* -o (\w+))$", page, re.M), *others]


def test_every_command_of_the_page_is_tried():
    assert {folder for _, folder in commands()} == PROJECTS.keys()


@pytest.mark.parametrize("project", [long(p) if p in OTHERS else p for p in PROJECTS])
def test_a_project_calls_it_as_its_own(cli, tmp_path, project):
    for command, folder in commands():
        if folder == project:
            outcome = cli(command)
            assert (outcome.code, outcome.err) == (0, "")
    prototypes, type, calls, inputs, radians, tolerance = PROJECTS[project]
    (tmp_path / "user.cpp").write_text(
        f"#include <stdint.h>\n#include <stdio.h>\n{prototypes}\n"
        'static void show(double value) { printf("%.12g ", value); }\n'
        f'int main() {{ for (double in; scanf("%lf", &in) == 1;) {{ {type} x = in; {calls} }} }}'
    )
    objects = []
    for source in (tmp_path / project).glob("*.c*"):
        objects.append(source.with_suffix(".o"))
        run("gcc", "-O2", *STRICT_WARNINGS, "-c", source, "-o", objects[-1])
    run("g++", f"-I{project}", "user.cpp", *objects, "-o", "user")
    printed = run("./user", input=" ".join(map(repr, inputs.tolist())).encode())
    got = np.array(printed.split(), float).reshape(len(inputs), -1)
    angles = inputs.astype(float) * radians
    wanted = np.column_stack([np.sin(angles), np.cos(angles)] * 2)[:, : got.shape[1]]
    assert np.all(abs(got - wanted) <= tolerance)
    assert quick_verify(tmp_path / project).passed
