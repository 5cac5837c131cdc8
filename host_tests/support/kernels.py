"""Generating, damaging and compiling kernels for tests."""

import fcntl
import hashlib
import os
import pickle
import re
import subprocess
from functools import cache
from pathlib import Path

import pytest

import sinesmith
from sinesmith.checks.host import check_on_host
from sinesmith.emit.folder import plan_changes
from sinesmith.emit.manifest import read_folder
from sinesmith.emit.source import render_unit
from sinesmith.emit.units import Unit
from sinesmith.tools import STRICT_WARNINGS

ROOT = Path(__file__).resolve().parents[2]
SHELF = "SINESMITH_TEST_KERNELS"  # names a folder that lasts for one run


@cache
def kernel(**options):
    """Each is searched for once a run, by the first of the test processes that needs it."""
    spec = sinesmith.spec(**options)
    if SHELF not in os.environ:
        return sinesmith.generate(spec)
    name = hashlib.sha256(repr(spec).encode()).hexdigest()
    with Path(os.environ[SHELF], name).open("a+b") as slot:
        fcntl.flock(slot, fcntl.LOCK_EX)
        slot.seek(0)
        if stored := slot.read():
            return pickle.loads(stored)
        made = sinesmith.generate(spec)
        slot.write(pickle.dumps(made))
        return made


def kernels(table):
    """By name. Test processes start from opposite ends, so that one need not wait for the other."""
    backwards = os.environ.get("PYTEST_XDIST_WORKER", "0")[-1] in "13579"
    for name in sorted(table, reverse=backwards):
        kernel(name=name, **table[name])
    return [kernel(name=name, **options) for name, options in table.items()]


def long(*values):
    """A case that only `make test-long` runs."""
    return pytest.param(*values, marks=pytest.mark.long)


def write(folder, *made):
    plan_changes(list(made), folder).apply()
    return read_folder(folder)


def rendered(made):
    return render_unit(Unit((made,)))


def quiet(*_):
    pass


def quick_verify(folder, samples=1 << 15):
    return check_on_host(read_folder(folder), False, quiet, samples)


def alter_constant(source, by=1 << 20):
    """Change the largest entry of the third line of the last table."""
    text = source.read_text()
    if "_TABLE = {" not in text:  # a polynomial: its last long constant
        start, end = list(re.finditer(r"\b\d{7,}\b(?!\))|\b\d\.\d{5,}", text))[-1].span()
        source.write_text(f"{text[:start]}0{text[end:]}")
        return
    line = text[text.rindex("_TABLE = {") :].split("\n")[3]
    entry = max(re.findall(r"-?\d+", line), key=lambda number: abs(int(number)))
    changed = int(entry) - by if int(entry) > 0 else int(entry) + by
    source.write_text(text.replace(line, line.replace(entry, str(changed), 1), 1))


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, timeout=600, **options)
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")[-3000:]
    return done.stdout


def build_program(output, *arguments, compiler="gcc"):
    run(compiler, "-std=c99", "-O2", *STRICT_WARNINGS, *arguments, "-o", output, "-lm")
    return output


def cross_cmake(folder, target, libraries, flags=(), more=""):
    """Builds user.c, whose `user` is the entry, with the package in sine/, for bare metal."""
    (folder / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.13)\nproject(app C)\nadd_subdirectory(sine)\n"
        f"add_executable(app user.c)\ntarget_link_libraries(app {libraries})\n"
        f"target_link_options(app PRIVATE -nostartfiles -Wl,-e,user,--gc-sections)\n{more}"
    )
    settings = {
        "SYSTEM_NAME": "Generic",
        "C_COMPILER": f"{target.toolchain}gcc",
        "TRY_COMPILE_TARGET_TYPE": "STATIC_LIBRARY",
        "C_FLAGS": " ".join([*target.flags, *flags]),
    }
    run("cmake", "-B", "build", *(f"-DCMAKE_{k}={v}" for k, v in settings.items()), cwd=folder)
    run("cmake", "--build", "build", cwd=folder)
    return folder / "build" / "app"
