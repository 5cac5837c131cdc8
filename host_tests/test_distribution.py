"""Installed from a wheel or from git, sinesmith works far from its checkout."""

import os
import shutil
import subprocess
import sys

import pytest

from support.kernels import ROOT, run

PARTS = (
    "generator",
    "templates",
    "firmware",
    "pyproject.toml",
    "README.md",
    "LICENSE",
    ".gitignore",
)


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_generate_verify_and_sweep(tmp_path, way):
    source, site, work = tmp_path / "source", tmp_path / "site", tmp_path / "work"
    source.mkdir()
    work.mkdir()
    for name in PARTS:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    if way == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", source)  # by way of the sdist
        (package,) = source.glob("dist/*.whl")
    else:
        identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
        for words in (("init",), ("add", "."), (*identity, "commit", "-m", "all")):
            run("git", *words, cwd=source)
        package = f"git+file://{source}"
    pip = (
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
    )
    run(*pip, "--target", site, package)
    shutil.rmtree(source)
    there = {"cwd": work, "env": os.environ | {"PYTHONPATH": str(site)}}
    script = "from sinesmith.files import resource; print(resource('templates'))"
    assert run(sys.executable, "-c", script, **there).startswith(bytes(site))
    run(site / "bin" / "sinesmith", "generate", **there)
    assert b"PASSED" in run(site / "bin" / "sinesmith", "verify", **there)
    assert b"PASSED" in run(site / "bin" / "sinesmith", "sweep", "--qemu", **there)


def test_provide_prints_the_line_to_run_where_it_cannot_install(tmp_path):
    (tmp_path / "sh").symlink_to(shutil.which("sh"))
    command = ["sh", ROOT / ".ci" / "provide", "cortex-m0"]
    done = subprocess.run(command, env={"PATH": str(tmp_path)}, capture_output=True, text=True)
    assert done.returncode == 3
    assert (
        "apt-get install gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system-arm" in done.stderr
    )
    assert "brew install gcc-arm-embedded qemu" in done.stderr
