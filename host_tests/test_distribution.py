"""Installed by pip, sinesmith works far from its checkout, and with no other tool."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from support.kernels import ROOT, long, run

PARTS = "generator templates firmware pyproject.toml README.md LICENSE .gitignore"
PIP = (sys.executable, "-m", "pip")
# Takes from Python what Windows lacks. There, pyserial has other modules in place of these two.
WITHOUT_POSIX = """
import os, signal, sys, types
for name in "pty fcntl termios tty resource grp pwd".split():
    sys.modules[name] = None
for name in "fork forkpty openpty setsid killpg mkfifo".split():
    delattr(os, name)
for name in "SIGHUP SIGALRM SIGUSR1 SIGCHLD alarm pthread_kill setitimer".split():
    delattr(signal, name)
for name in ("serial.serialposix", "serial.tools.list_ports_posix"):
    sys.modules[name] = stand_in = types.ModuleType(name)
    stand_in.Serial = stand_in.PosixPollSerial = stand_in.VTIMESerial = None
    stand_in.comports = list
def refuse_shells(event, arguments):
    if event == "os.system" or event == "subprocess.Popen" and str(arguments[0]).endswith("/sh"):
        raise OSError("there is no shell here")
sys.addaudithook(refuse_shells)
"""


def copy_of_source(folder):
    for name in PARTS.split():
        copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
        copy(ROOT / name, folder / name)
    return folder


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = copy_of_source(tmp_path_factory.mktemp("source"))
    run(sys.executable, "-m", "build", "--no-isolation", source)  # by way of the sdist
    (path,) = source.glob("dist/*.whl")
    return path


def environment_with(wheel, folder, is_fresh):
    """Unless it is fresh, it borrows the dependencies from this one."""
    venv.create(folder, symlinks=True)
    pip = (*PIP, "--python", folder / "bin/python", "install", "--quiet", "--no-compile")
    run(*pip, *([f"{wheel}[toolchain]"] if is_fresh else ["--no-deps", "--no-index", wheel]))
    (site,) = folder.glob("lib/*/site-packages")
    if not is_fresh:
        (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    (site / "without_posix.py").write_text(WITHOUT_POSIX)
    (site / "without_posix.pth").write_text("import without_posix")
    own = {key: value for key, value in os.environ.items() if key not in ("CC", "PYTHONPATH")}
    return own | {"PATH": str(folder / "bin"), "PYTHONIOENCODING": "cp1252"}


@pytest.mark.parametrize(
    ("is_fresh", "targets"),
    [(False, ["cortex-m0"]), long(True, ["cortex-m4f", "cortex-m7", "cortex-m55", "rv32imc"])],
)
def test_the_toolchain_extra_is_all_it_takes(wheel, tmp_path, is_fresh, targets):
    environment = environment_with(wheel, tmp_path / "my venv", is_fresh)

    def sinesmith(*words):
        return run("sinesmith", *words, cwd=tmp_path, env=environment).decode("cp1252")

    script = "from sinesmith.files import resource; print(resource('templates'))"
    assert run("python", "-c", script, env=environment).startswith(bytes(tmp_path))
    for target in targets:
        folder = f"my kernels/\u6ce2 {target}"
        assert "\\u6ce2" in sinesmith("generate", "--target", target, "-o", folder)
        for command in ("verify", "sweep"):
            result = json.loads(sinesmith(command, folder, "--json"))
            assert result["passed"] and result["compiler"].startswith("zig cc")
            assert result["emulator"].startswith("Unicorn")
            assert bool(result["notes"]) == (target == "cortex-m55")
        assert result["functions"][0]["streamed"] == 65536
        assert "built by zig" in sinesmith("firmware", folder, "-o", "an image")
        assert Path(tmp_path, "an image/firmware.hex").read_text().startswith(":")
        rows = json.loads(sinesmith("bench", folder, "--json"))["rows"]
        assert [row["origin"] for row in rows[1:]] == ["CMSIS-DSP"] * ("cortex" in target)
        assert rows[0]["max_error"] < 3.1e-5 and rows[0]["compiler"].startswith("zig cc")
    advice = sinesmith("doctor")
    assert "Cortex-M compiler  zig cc" in advice and "apt-get install qemu-system-arm" in advice


@pytest.mark.long
def test_an_install_from_git(tmp_path):
    (source := tmp_path / "source").mkdir()
    copy_of_source(source)
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for words in (("init",), ("add", "."), (*identity, "commit", "-m", "all")):
        run("git", *words, cwd=source)
    alone = ("--no-deps", "--no-build-isolation", "--no-index")
    run(*PIP, "install", *alone, "--target", site := tmp_path / "site", f"git+file://{source}")
    shutil.rmtree(source)
    there = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    run(site / "bin" / "sinesmith", "generate", **there)
    assert b"PASSED" in run(site / "bin" / "sinesmith", "verify", **there)


@pytest.mark.long
@pytest.mark.parametrize("platform", ["win_amd64", "macosx_14_0_arm64"])
def test_every_dependency_has_a_wheel_for(wheel, tmp_path, platform):
    wanted = ("--only-binary", ":all:", "--platform", platform, "--python-version", "3.12")
    run(*PIP, "download", *wanted, "-d", tmp_path, f"{wheel}[toolchain,report]")
    (zig,) = tmp_path.glob("ziglang*.whl")
    assert platform.rpartition("_")[2] in zig.name


def test_generate_imports_only_what_it_needs(tmp_path):
    script = (
        "import sys; from sinesmith.cli.main import run; run(['generate']); print(*sys.modules)"
    )
    loaded = set(run(sys.executable, "-c", script, cwd=tmp_path).decode().split())
    others = (
        "bincopy capstone cffi cobs elftools flint highspy matplotlib pytest rich serial unicorn"
    )
    assert "mpmath" in loaded and not loaded & {*others.split(), "ziglang"}


def test_provide_prints_the_line_to_run_where_it_cannot_install(tmp_path):
    (tmp_path / "sh").symlink_to(shutil.which("sh"))
    command = ["sh", ROOT / ".ci" / "provide", "cortex-m0"]
    done = subprocess.run(command, env={"PATH": str(tmp_path)}, capture_output=True, text=True)
    assert done.returncode == 3
    assert (
        "apt-get install gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system-arm" in done.stderr
    )
    assert "brew install gcc-arm-embedded qemu" in done.stderr


def test_verify_does_not_import_the_serial_ports(tmp_path):
    script = "import sys; from sinesmith.cli.main import run; run(['generate', '--format', 'q7']); "
    script += "assert not run(['verify']); print(*sys.modules)"
    assert "serial" not in run(sys.executable, "-c", script, cwd=tmp_path).decode().split()
