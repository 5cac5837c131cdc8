"""Code and tables lie where they were sent, in the linked image."""

import re

import pytest

import sinesmith
from sinesmith.bench.measure import bench
from sinesmith.targets.cores import TARGETS
from sinesmith.tools import STRICT_WARNINGS
from support.kernels import kernel, long, quick_verify, run, write

CODE, TABLES = 0x10000000, 0x10100000
SCRIPT = f"""SECTIONS {{
    .text 0x8000000 : {{ *(.literal* .text* .rodata* .srodata*) }}
    .fast {CODE:#x} : {{ *(.fast.literal) *(.fast) }}
    .lookup {TABLES:#x} : {{ *(.lookup) }}
    .irom0 0x40200000 : {{ *(.irom.text) }}
}}"""
# Between them: shared cores, a shared product, reduction tables, the software FMA, an oscillator.
KERNELS = {
    "shared": {
        "format": "q31",
        "functions": "sin,sincos,osc",
        "max_error": 2e-9,
        "max_bytes": 1200,
        "target": "cortex-m0",
    },
    "smallest": {
        "format": "q31",
        "functions": "sin,cos",
        "optimize": "size",
        "target": "cortex-m0",
    },
    "floats": {"format": "f32", "max_error": 1.2e-7, "target": "cortex-m3"},
    "fused": {"format": "f32", "degree": 7, "target": "cortex-m4f"},
    "risc": {"target": "esp32-c3", "functions": "sin3"},
    "xtensa": {"target": "esp8266"},
}


def linked(stored, folder, *flags, core=None):
    """Each function and table of the image, with its address."""
    target = TARGETS[core or stored.kernel.spec.target]
    (folder / "memory.ld").write_text(SCRIPT)
    command = [f"{target.toolchain}gcc", *target.flags, *STRICT_WARNINGS, *flags, "-nostdlib"]
    run(*command, "-T", folder / "memory.ld", *stored.sources, "-lgcc", "-o", folder / "image")
    listing = run(f"{target.toolchain}nm", "-S", folder / "image").decode()
    return {name: int(at, 16) for at, name in re.findall(r"(\w+) \w+ \w (\S+)", listing)}


def assert_placed(symbols):
    for name, address in symbols.items():
        start = TABLES if re.search("table|steps", name) else CODE
        assert start <= address < start + 0x10000, name


@pytest.mark.parametrize("level", ["-O0", long("-O2"), "-Os"])
@pytest.mark.parametrize("name", KERNELS)
def test_the_macros_move_everything_and_change_nothing_else(tmp_path, name, level):
    (stored,) = write(tmp_path, kernel(**KERNELS[name]))
    assert max(linked(stored, tmp_path, level).values()) not in range(CODE, TABLES + 0x10000)
    macros = ('-DWAVE_CODE_SECTION=".fast"', '-DWAVE_TABLE_SECTION=".lookup"')
    symbols = linked(stored, tmp_path, level, *macros)
    assert {entry.symbol for entry in stored.kernel.entries} <= symbols.keys()
    assert_placed(symbols)


def test_the_software_fma_follows_too(tmp_path):
    (stored,) = write(tmp_path, kernel(**KERNELS["fused"]))
    symbols = linked(stored, tmp_path, "-O0", '-DWAVE_CODE_SECTION=".fast"', core="cortex-m3")
    assert "wave_soft_fma" in symbols
    assert_placed({name: at for name, at in symbols.items() if name.startswith("wave")})


def test_the_options_do_it_with_no_flag_and_the_checks_still_run(tmp_path):
    made = kernel(**KERNELS["floats"], code_section=".fast", table_section=".lookup")
    (stored,) = write(tmp_path, made)
    assert_placed(linked(stored, tmp_path, "-O2"))
    assert linked(stored, tmp_path, "-O2", '-DWAVE_CODE_SECTION=".text"')["wave_sin"] < CODE
    assert quick_verify(tmp_path).passed
    assert sinesmith.sweep(tmp_path, points=200, digest=0).passed


@pytest.mark.parametrize(
    "options",
    [
        {"target": "esp8266"},
        {"format": "u8"},
        {"format": "q31", "target": "esp8266"},
        {"max_error": 1.39e-4},
    ],
    ids=str,
)
def test_an_esp8266_keeps_tables_in_flash_and_reads_them_by_words(tmp_path, options):
    (stored,) = write(tmp_path, kernel(**options))
    symbols = linked(stored, tmp_path, "-Os", "-DESP8266", core="xtensa-lx106")
    assert symbols["wave_table"] == 0x40200000
    code = run(
        "xtensa-lx106-elf-gcc", "-ffreestanding", "-Os", "-DESP8266", "-S", "-o-", *stored.sources
    )
    assert b"l32i" in code and not re.search(rb"l8ui|l16[su]i", code)


def test_bench_runs_avr_code_that_has_a_section(tmp_path):
    stored = write(tmp_path, kernel(format="u8", target="avr", code_section=".fast"))
    assert bench(stored, None, peers=False)[0].max_error <= stored[0].kernel.max_error


def test_what_a_section_cannot_hold_gets_a_warning(cli):
    assert "cannot move" in cli("generate --target ch32v003 --code-section .fast").err
    assert "has no table" in cli("generate --degree 5 --table-section .lookup").err


@pytest.mark.parametrize("compiler", ["clang", "clang-19"])
@pytest.mark.parametrize("number_format", ["q15", "q31"])
def test_clang_keeps_an_avr_table_in_flash(tmp_path, compiler, number_format):
    (stored,) = write(tmp_path, kernel(target="avr", format=number_format))
    flags = ("--target=avr", "-mmcu=atmega328p", "-isystem", "/usr/lib/avr/include", "-O2")
    run(compiler, *flags, "-Wall", "-Werror", "-c", *stored.sources, "-o", tmp_path / "wave.o")
    symbols = run("avr-objdump", "-t", tmp_path / "wave.o").decode()
    assert re.search(r"\.progmem\.data\s+\w+ wave_table", symbols) and "memcpy_P" in symbols
