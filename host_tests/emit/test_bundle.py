"""All the kernels of a project in one source file."""

import re

import pytest

import sinesmith
from support.kernels import build_program, long, quick_verify, run

KERNELS = """
[kernels.left]
functions = "sin,osc"
target = "cortex-m0"
[kernels.right]
functions = "sin,osc"
target = "cortex-m0"
[kernels.level]
functions = "log2"
input = "u16"
format = "q8.8"
target = "cortex-m0"
[kernels.root]
functions = "sqrt"
input = "u32"
format = "u16"
rounding = "floor"
symbols = { sqrt = "isqrt" }
target = "cortex-m0"
"""
USER = """
#include "fast.h"
int main(void)
{
    left_osc osc = {0u, 0u};
    left_osc_set_frequency(&osc, 1u, 4u);
    return isqrt(99u) != 9u || level_log2(8u) != 768 || right_sin(0u) != 0 || osc.step != 1u << 30;
}
"""


def files(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_project_becomes_one_source_and_goes_back(cli, tmp_path):
    project, out = tmp_path / "sinesmith.toml", tmp_path / "out"
    project.write_text(KERNELS)
    assert cli("build -o out").code == 0 and len(apart := files(out)) == 12
    alone = sinesmith.load(out)
    project.write_text(f'bundle = "fast"\n{KERNELS}')
    assert cli("build -o out --check").code == 1
    assert cli("build -o out").code == 0 and files(out) == ["fast.c", "fast.h", "fast.json"]
    assert sinesmith.load(out) == alone and cli("build -o out --check").code == 0
    source = (out / "fast.c").read_text()
    assert "left_table[" in source and "right_table" not in source
    (tmp_path / "user.c").write_text(USER)
    run(build_program(tmp_path / "user", tmp_path / "user.c", out / "fast.c", f"-I{out}"))
    result = quick_verify(out, 1 << 10)
    assert result.passed and len(result.functions) == 6

    assert "is part of the bundle 'fast'" in cli("generate --name left -o out").err
    assert "both claim fast.h" in cli("generate --name fast -o out").err
    project.write_text(KERNELS)
    (out / "fast.c").write_text(re.sub(r"(level_log2\(.*\n{)", r"\1 x ^= 4u;", source))
    assert not quick_verify(out, 1 << 10).passed
    assert cli("build -o out").code == 0 and files(out) == sorted([*apart, "fast.c"])  # as edited


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f'bundle = "fast"\n{KERNELS}[kernels.other]', "need one target, but 'left' has cortex-m0"),
        (f'{KERNELS}bundle = "fast"', "at the top of the file"),
        (f"bundle = true\n{KERNELS}", "takes the name of its files"),
        (f'bundle = "../x"\n{KERNELS}', "no usable C identifier"),
        (f'bundle = "a"\n{KERNELS.replace("isqrt", "a_clz")}', "a_clz is taken inside the bundle"),
    ],
    ids=lambda text: text[-20:],
)
def test_what_cannot_share_a_file_is_refused(cli, tmp_path, text, cause):
    (tmp_path / "sinesmith.toml").write_text(text)
    outcome = cli("build -o out")
    assert outcome.code == 2 and cause in outcome.err and not (tmp_path / "out").exists()


MIXED = {
    "trig": 'api = "cmsis"\nformat = "q15"',
    "libm": 'api = "libm"\nfunctions = "log2,tan"',
    "voice": 'functions = "sin,quadrature"\nblock = true',
    "again": 'functions = "sin"\nblock = true',
    "power": 'functions = "pow"\nformat = "f32"',
    "pair": 'struct = "Pair:cos=re,sin=im"\noptimize = "size"',
}


@pytest.mark.parametrize(
    ("target", "package"), [long("cortex-m55", "cmake"), long("cortex-m3", "header")]
)
def test_kernels_of_every_kind_share_a_file(cli, tmp_path, target, package):
    common = f'target = "{target}"\npackage = "{package}"'
    tables = (
        f"[kernels.{name}]\n{options}\n{common}\n"
        for name, options in MIXED.items()
        if (name, package) != ("libm", "header")
    )
    (tmp_path / "sinesmith.toml").write_text(f'bundle = "all"\n{"".join(tables)}')
    assert cli("build -o out").code == 0
    assert quick_verify(tmp_path / "out").passed
    assert cli("sweep out --qemu --points 500").code == 0
    assert cli("bench out --no-peers").code == cli("report out --no-peers").code == 0
    if package == "cmake":
        lists = (tmp_path / "out/CMakeLists.txt").read_text()
        assert lists.count("add_library(all STATIC all.c)") == 1 and "--wrap=arm_sin_q15" in lists
        assert "--wrap=voice" not in lists
