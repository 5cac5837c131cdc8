"""Sweeps through QEMU's GDB server, and the choice of a way to the board."""

import socket
import threading
from pathlib import Path

import pytest

from sinesmith.emulation.gdb import GdbClient
from support.kernels import alter_constant, kernel, long, write
from support.simulators import qemu


@pytest.mark.parametrize(
    ("machine", "core"),
    [
        ("mps2-an386", "cortex-m4f"),
        long("microbit", "cortex-m0"),
        long("mps2-an385", "cortex-m3"),
        long("mps2-an500", "cortex-m7"),
        long("mps2-an505", "cortex-m33"),
        long("mps3-an547", "cortex-m55"),
    ],
)
def test_kernels_that_do_not_fit_together_go_one_by_one(cli, machine, core):
    tables = [
        kernel(name=name, target="cortex-m0", max_error="1lsb") for name in ("first", "second")
    ]
    others = {"format": "f32", "functions": "sincos,sin3", "max_error": 1e-3, "block": True}
    stored = write(Path("generated"), *tables, kernel(target=core, optimize="size", **others))
    with qemu(machine) as (address, _):
        result = cli(f"sweep --gdb {address} --points 300 --digest 300 --json").json
        assert (result["verdict"], result["core"], result["emulated"]) == ("passed", core, True)
        assert "one by one" in result["notes"][1] and len(result["functions"]) == 6
        assert not any(function["modelled_cycles"] for function in result["functions"])
        alter_constant(stored[1].sources[0])
        outcome = cli(f"sweep --gdb {address} --ram 0x20000000,16k --points 300 --digest 0 --json")
    failed = [each["kernel"] for each in outcome.json["functions"] if each["verdict"] != "passed"]
    assert outcome.code == 1 and failed == ["second"]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("__builtin_trap();", "took a HardFault"),
        (
            "volatile char deep[640]; for (int i = 0; i < 640; i++) deep[i] = 1; (void)deep;",
            "stack",
        ),
        long("for (;;) {}", "the kernel hangs"),
    ],
)
def test_a_fault_is_named(cli, fault, cause):
    (stored,) = write(Path("generated"), kernel(target="cortex-m0"))
    head, brace, tail = stored.sources[0].read_text().rpartition("{\n")
    stored.sources[0].write_text(f"{head}{brace}if (phase == 9000u) {{ {fault} }}\n{tail}")
    with qemu("mps2-an385") as (address, _):
        outcome = cli(f"sweep --gdb {address} --timeout 1")
    assert outcome.code == 3 and cause in outcome.err and "samples received" in outcome.err


def test_a_server_that_ends_or_is_absent(cli, sinesmith_sweep):
    write(Path("generated"), kernel(target="cortex-m0"))
    with qemu("mps2-an385") as (address, process):

        def progress(doing, done, _):
            if "streaming" in doing and done > 1000:
                process.kill()

        with pytest.raises(pytest.fail.Exception, match=r"is lost.*samples received"):
            sinesmith_sweep("generated", gdb=address, output="results", progress=progress)
    outcome = cli(f"sweep --gdb {address}")
    assert outcome.code == 3 and "no GDB server answers" in outcome.err


def test_the_client_takes_its_numbers_and_sizes_from_the_server():
    """This server shortens runs of a character, and prints to its console before it answers."""
    answers = {
        "qSupported": "PacketSize=40;qXfer:features:read+",
        "qXfer:features:read:target.xml:0": "m<xi:include href='c",
        "qXfer:features:read:target.xml:13": "lore.xml'/><reg name='xPSR'/>",
        "qXfer:features:read:core.xml": 'l<reg name="pc" regnum="41"/>',
        "p2a": '0*"01',
        "M": "OK",
    }
    ours, theirs = socket.socketpair()
    requests = []

    def serve():
        while data := theirs.recv(4096).decode():
            for request in (part.split("#")[0] for part in data.split("$")[1:]):
                requests.append(request)
                answer = next((a for start, a in answers.items() if request.startswith(start)), "")
                theirs.sendall(f"+$O6869#00${answer}#00".encode())

    threading.Thread(target=serve, daemon=True).start()
    with ours:
        client = GdbClient(ours.recv, ours.sendall)
        assert client.get("xpsr") == b"\0\0\0\1"
        client.write(0x20000000, bytes(100))
        ours.shutdown(socket.SHUT_RDWR)
    writes = [request for request in requests if request.startswith("M")]
    assert len(writes) == 7 and max(map(len, writes)) <= 0x40 - 4


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--probe --gdb 1", "--gdb does not go with --probe"),
        ("--probe --port x", "--port does not go with --probe"),
        ("--probe --qemu", "either --qemu or --probe"),
        ("--gdb 1 --chip x", "--chip does not go with --gdb"),
        ("--ram 0x20000000,8k", "--ram needs --probe or --gdb"),
        ("--gdb 1 --ram 8k", "takes ADDRESS,SIZE"),
        ("--gdb host", "takes HOST:PORT"),
        ("--flash", "needs --board"),
        ("--flash --board mps2-an385", "cannot flash"),
        ("--board pico", "--flash"),
    ],
)
def test_options_that_name_no_one_way(cli, words, cause):
    write(Path("generated"), kernel(target="cortex-m0"))
    outcome = cli(f"sweep {words}")
    assert outcome.code == 2 and cause in outcome.err
