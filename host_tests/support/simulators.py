"""Chips as others have modelled them: rp2040js and avr8js, which count cycles, and QEMU."""

import contextlib
import os
import socket
import subprocess

import sinesmith
from sinesmith.board.catalog import BOARDS
from sinesmith.board.firmware import firmware_files
from sinesmith.emit.manifest import read_folder
from support.kernels import ROOT

PACKAGES = ROOT / "build" / "simulators" / "node_modules"  # `make simulators` installs them
FEW = {"points": 200, "digest": 0, "timeout_s": 30}


@contextlib.contextmanager
def serving(script, *arguments):
    """Yields its address."""
    assert PACKAGES.is_dir(), "run `make simulators`"
    command = ["node", ROOT / "host_tests" / "support" / script, *arguments]
    settings = os.environ | {"NODE_PATH": str(PACKAGES)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=settings) as process:
        try:
            yield f"127.0.0.1:{int(process.stdout.readline())}"
        finally:
            process.kill()


def on_rp2040js(folder, *period):
    with serving("rp2040_server.cjs", *period) as address:
        return sinesmith.sweep(folder, gdb=address, ram="0x20000000,256k", **FEW)


def on_avr8js(folder, board="uno"):
    image = folder / "image.bin"
    image.write_bytes(firmware_files(read_folder(folder), BOARDS[board])["firmware.bin"])
    with serving("uno_server.cjs", image) as address:
        return sinesmith.sweep(folder, port=f"socket://{address}", **FEW)


@contextlib.contextmanager
def qemu(machine):
    """Yields the address of its server. It has no firmware."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        line = f"socket,id=gdb,fd={listener.fileno()},server=on,wait=off,nodelay=on"
        command = ["qemu-system-arm", "-M", machine, "-S", "-chardev", line, "-gdb", "chardev:gdb"]
        command += ["-display", "none", "-monitor", "none", "-serial", "none"]
        process = subprocess.Popen(command, pass_fds=[listener.fileno()], stderr=subprocess.DEVNULL)
        address = f"127.0.0.1:{listener.getsockname()[1]}"
    try:
        yield address, process
    finally:
        process.kill()
        process.wait()
