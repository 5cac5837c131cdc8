import csv
import json
import os
import re
import signal
import struct
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import sinesmith
from sinesmith.bench.measure import measure, subjects_of
from sinesmith.board import frames
from sinesmith.board.agent import Probe
from sinesmith.board.catalog import BOARDS
from sinesmith.board.firmware import firmware_files
from sinesmith.board.link import Command
from sinesmith.checks.inputs import timed_runs
from sinesmith.kernel import ir, model
from sinesmith.targets.cores import TARGETS
from sinesmith.tools import STRICT_WARNINGS
from support.kernels import ROOT, alter_constant, kernel, long, run, write

EMULATED = [name for name, board in BOARDS.items() if board.qemu]
ALIKE = ("mps2-an385", "mps2-an500", "mps2-an505", "netduinoplus2")  # others have their drivers
SWEPT_ELSEWHERE = ("arduino", "mps3-an547", "nucleo-f4", "xtensa-sim")
FORMATS = ("q15", "q31", "f32")


def pairs_for(folder, board):
    target = BOARDS[board].target
    write(folder, *(kernel(name=f, format=f, target=target, functions="sincos") for f in FORMATS))


@pytest.mark.parametrize(
    "board",
    [long(b) if b in (*ALIKE, *SWEPT_ELSEWHERE, "microbit", "riscv-virt") else b for b in EMULATED],
)
def test_every_format_passes_and_an_altered_constant_fails(tmp_path, board, sinesmith_sweep):
    pairs_for(tmp_path, board)
    result = sinesmith_sweep(tmp_path, board=board, points=1000, digest=3000)
    assert (result.board, result.emulated, result.emulator[:4]) == (board, True, "QEMU")
    timed = board != "xtensa-sim"  # whose clock is the host's
    assert all((f.ticks_per_call is not None) == timed for f in result.functions)
    for name in FORMATS:
        source = tmp_path / f"{name}.c"
        alter_constant(source, 1 << 20 if "int32_t c0" in source.read_text() else 1 << 12)
    result = sinesmith.sweep(tmp_path, board=board, points=1000, digest=3000)
    assert [function.verdict for function in result.functions] == ["differs from the model"] * 3


@pytest.mark.parametrize(
    "board", [long(b) if b in ALIKE else b for b in EMULATED if BOARDS[b].wiring]
)
def test_unicorn_runs_the_same_firmware(tmp_path, board, sinesmith_sweep):
    pairs_for(tmp_path, board)
    result = sinesmith_sweep(tmp_path, board=board, emulator="unicorn", points=300, digest=3000)
    assert (result.board, result.emulator[:7], result.timer) == (board, "Unicorn", None)


@pytest.mark.parametrize(
    ("fault", "outcome"),
    [
        ("return 7;", "differs from the model"),
        ("for (;;) {}", "silent"),
        ("__builtin_trap();", "silent"),
    ],
)
def test_unicorn_shows_a_wrong_sample_a_hang_and_a_crash(cli, fault, outcome):
    (stored,) = write(Path("generated"), kernel(target="cortex-m0"))
    head, brace, tail = stored.sources[0].read_text().rpartition("{\n")
    stored.sources[0].write_text(f"{head}{brace}if (phase == 0u) {{ {fault} }}\n{tail}")
    done = cli("sweep --emulator unicorn --points 50 --digest 0 --timeout 0.2")
    assert done.code and outcome in done.out + done.err


def test_kernels_of_other_targets_give_the_same_bits_where_int_has_16(tmp_path, sinesmith_sweep):
    write(
        tmp_path,
        kernel(name="a", target="cortex-m4f", max_error=1.39e-4, functions="cos,shape,quadrature"),
        kernel(name="b", format="q31", degree=7, target="cortex-m0"),
        kernel(name="c", format="f32", degree=7, target="cortex-m4f"),
        kernel(name="d", format="f32", preset="power-e", target="cortex-m4f"),
    )
    assert sinesmith_sweep(tmp_path, board="uno", points=300, digest=0).core == "avr"


def test_a_table_that_outgrows_the_ram_of_an_uno_is_named(tmp_path):
    options = {"max_error": "1lsb", "name": "large"}
    stored = write(tmp_path / "arm", kernel(target="cortex-m0", **options))
    with pytest.raises(sinesmith.CheckError, match="generate large with --target avr or portable"):
        firmware_files(stored, BOARDS["uno"])
    assert firmware_files(write(tmp_path / "any", kernel(**options)), BOARDS["uno"])


def test_signed_short_products_do_not_hang_the_emulated_uno(tmp_path):
    (stored,) = write(tmp_path, kernel(target="cortex-m4f", max_error=1.39e-4))
    assert b"smulhisi3" in firmware_files([stored], BOARDS["uno"])["firmware.elf"]
    assert sinesmith.sweep(tmp_path, board="uno", points=500).passed


def test_a_whole_q15_sweep_and_its_files(cli):
    cli("generate --target cortex-m0")
    outcome = cli("sweep --qemu")
    assert outcome.code == 0
    assert "65,536 streamed" in outcome.out and "emulated: no guide to real speed" in outcome.out
    stem = Path("generated/results/sweep-microbit")
    rows = list(csv.DictReader(stem.with_suffix(".csv").read_text().splitlines()))
    wanted = sinesmith.evaluate(kernel(target="cortex-m0"), np.arange(65536))
    assert [int(row["output"]) for row in rows] == wanted.tolist()
    assert json.loads(stem.with_suffix(".json").read_text())["verdict"] == "passed"
    suite = ElementTree.parse(stem.with_suffix(".xml")).find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("1", "0")


@pytest.mark.parametrize("board", ["microbit", "nucleo-f4", "riscv-virt", "uno"])
def test_the_agent_is_small_and_has_no_heap(tmp_path, board):
    target = TARGETS[BOARDS[board].target]
    made, prefix = kernel(max_error=1.39e-4, target=target.name), target.toolchain
    elf = tmp_path / "firmware.elf"
    elf.write_bytes(firmware_files(write(tmp_path, made), BOARDS[board])[elf.name])
    text, data, bss = map(int, run(f"{prefix}size", elf).split()[6:9])
    assert text + data - made.program.tables[0].bytes < 4096
    assert data + bss + stack_of_agent(BOARDS[board], tmp_path) < 1024
    assert not re.search(rb"malloc|sbrk", run(f"{prefix}nm", elf))


def stack_of_agent(board, folder):
    """The frames of all its functions together, which no chain of calls can exceed."""
    target = TARGETS[board.target]
    sources = (ROOT / "firmware" / "agent").glob("*.c")
    run(
        f"{target.toolchain}gcc",
        *target.flags,
        "-std=gnu99",
        "-O2",
        "-fstack-usage",
        "-c",
        *sources,
        cwd=folder,
    )
    return sum(
        int(line.split("\t")[1])
        for path in folder.glob("*.su")
        for line in path.read_text().splitlines()
    )


def emulators_of(folder):
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            words = path.read_bytes().split(b"\0")
        except OSError:
            continue
        if b"qemu-system" in words[0] and any(bytes(folder) in word for word in words):
            found.append(path)
    return found


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_qemu_never_outlives_the_command(tmp_path, number):
    write(tmp_path, kernel(format="q31"))
    command = [sys.executable, "-m", "sinesmith", "sweep", tmp_path, "--digest", str(1 << 32)]
    with subprocess.Popen(
        command,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_until(lambda: emulators_of(tmp_path))
        process.send_signal(number)
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == (-number if number == signal.SIGKILL else 130)
    wait_until(lambda: not emulators_of(tmp_path))


def test_the_firmwares_fmaf_rounds_as_the_model_does(tmp_path):
    (tmp_path / "main.c").write_text("""
        #include <stdio.h>
        float fmaf(float, float, float);
        int main(void) {
            float v[3];
            while (fread(v, 4, 3, stdin) == 3) {
                v[0] = fmaf(v[0], v[1], v[2]);
                fwrite(v, 4, 1, stdout);
            }
        }
    """)
    run("gcc", "-O1", "-ffreestanding", "main.c", ROOT / "firmware/boards/fmaf.c", cwd=tmp_path)
    random = np.random.default_rng(0)
    a, b = np.float32(random.normal(size=(2, 30000)) * 2.0 ** random.integers(-70, 9, (2, 30000)))
    c = np.float32(-a * b * random.choice([1, 1.001, 0, -3e7, 1e-9], 30000))
    got = np.frombuffer(
        run(tmp_path / "a.out", input=np.column_stack([a, b, c]).tobytes()), np.uint32
    )
    wanted = model.fused_multiply_add(a, b, c)
    assert np.array_equal(got, model.to_words(wanted, ir.F32))


def test_the_sketch_finds_serial_on_a_tinyusb_core(tmp_path):
    (tmp_path / "Adafruit_TinyUSB.h").write_text(
        "extern struct Port { int read(); void write(int); void begin(long); } Serial;"
    )
    (tmp_path / "Arduino.h").write_text("unsigned long micros();")
    sketch, agent = ROOT / "firmware/boards/arduino/sinesmith_sketch.ino", ROOT / "firmware/agent"
    flags = ["-DUSE_TINYUSB", "-I.", f"-I{agent}", "-include", "Arduino.h"]
    assert b"Serial" in run("g++", *flags, "-S", "-o-", "-xc++", sketch, cwd=tmp_path)


@pytest.mark.parametrize(
    ("core", "defines", "counter"),
    [
        ("cortex-m0", [], b"SysTick cycles"),
        ("cortex-m4f", [], b"DWT cycles"),
        ("xtensa", [], b"ccount"),
        ("rv32imc", [], b"core cycles"),
        ("rv32imc", ["-DESP_PLATFORM"], None),  # where mcycle would trap
        ("avr", [], b"Timer1 cycles"),
        ("avr25", [], None),
    ],
)
def test_each_core_gets_its_counter(core, defines, counter):
    target, source = TARGETS[core], ROOT / "firmware/agent/sinesmith_cycles.c"
    flags = ["-std=c99", *target.flags, *STRICT_WARNINGS, *defines]
    text = run(f"{target.toolchain}gcc", *flags, "-S", "-o-", source)
    assert counter in text if counter else b' cycles"' not in text
    assert b"unknown" not in text.partition(b".ident")[0]  # it names its core even with no counter


SCRIPTED_UNO = """
#define get real_get
#define put real_put
#define board_port real_port
#define board_init real_init
#include "uno/board.c"
#undef board_port
#undef board_init
#include <avr/pgmspace.h>
#include <avr/sleep.h>
static const uint8_t requests[] PROGMEM = {%s};
static int scripted(void) {
    static uint16_t at;
    if (at == sizeof requests) { put('\\n'); sleep_enable(); sleep_cpu(); }
    return pgm_read_byte(&requests[at++]);
}
static void in_hex(uint8_t byte) {
    put((uint8_t)"0123456789abcdef"[byte >> 4]);
    put((uint8_t)"0123456789abcdef"[byte & 15]);
    if (byte == 0u) put('\\n');
}
void board_init(void);
extern sinesmith_port board_port;
sinesmith_port board_port = {scripted, in_hex, "", "", 0, 0, 0u, 0};
void board_init(void) { real_init(); (void)sinesmith_count_cycles(&board_port); }
"""


@pytest.mark.parametrize(
    "options",
    [
        {"max_error": 1.39e-4},
        {"format": "q31", "functions": "sincos"},
        long({"format": "f32"}),
        {"functions": "osc"},
    ],
    ids=str,
)
def test_the_boards_timing_is_that_of_bench(tmp_path, options):
    """The Uno's firmware under simavr, which counts cycles as the chip does."""
    stored = write(tmp_path, made := kernel(target="avr", **options))
    runs = timed_runs(made.entries[0].domain)
    requests = (struct.pack("<BI", Command.TIME, 1) + Probe(0, 1, 2).request(r) for r in runs)
    (tmp_path / "board.c").write_text(
        SCRIPTED_UNO % ",".join(map(str, b"".join(map(frames.encode, requests))))
    )
    image = firmware_files(stored, replace(BOARDS["uno"], folder=str(tmp_path)))["firmware.elf"]
    (tmp_path / "image.elf").write_bytes(image)
    printed = run("sh", "-c", "simavr -m atmega328p -f 16000000 image.elf 2>&1", cwd=tmp_path)
    replies = [
        bytes.fromhex(text.decode()) for text in re.findall(rb"((?:[0-9a-f]{2}){17,})00", printed)
    ]
    busy, idle = np.sum([struct.unpack("<II", frames.decode(r)[5:]) for r in replies], axis=0)
    samples = sum(r.count for r in runs) * (8 if made.entries[0].is_oscillator else 1)
    (subject,) = subjects_of(stored[0], tmp_path)
    assert len(replies) == len(runs)
    assert (busy - idle) / samples == pytest.approx(measure(subject, TARGETS["avr"]).cycles, abs=2)
