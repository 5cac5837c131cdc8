"""The boards that firmware can be built for. A new board is one record and one folder."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from sinesmith.board.avr_patch import avoid_skipped_returns
from sinesmith.errors import unknown


@dataclass(frozen=True)
class Wiring:
    """What Unicorn must answer for a board's driver to run. All other registers read as 0."""

    send: int  # the address of a register of the UART, as are the next two
    receive: int
    status: int
    has_byte: int  # a bit of that
    constants: tuple[tuple[int, int], ...] = ()  # each address, with the bits that are always set


@dataclass(frozen=True)
class Board:
    name: str
    target: str
    about: str
    folder: str = ""  # under firmware/boards
    defines: tuple[str, ...] = ()
    memory: tuple[int, int, int, int] | None = None  # flash origin, length; RAM origin, length
    qemu: tuple[str, ...] = ()  # up to the image's name
    flasher: tuple[str, ...] = ()  # with {hex}, {uf2} and {port}
    sources: tuple[str, ...] = ()  # besides its folder's board.c
    mend: Callable[[Path], None] | None = None  # changes the linked image
    wiring: Wiring | None = None
    project: str = ""  # the build system that it takes, in place of a folder
    usb_vendors: tuple[int, ...] = ()  # of which its serial port has one
    uf2_family: int = 0


ARDUINO, PICO_SDK = "Arduino", "the Pico SDK"


_SERIAL = ("-serial", "chardev:uart")
CORTEX_M = ("cortex_m/startup.c",)


def _arm(machine: str, *serial: str) -> tuple[str, ...]:
    return ("qemu-system-arm", "-M", machine, *serial, *_SERIAL, "-kernel")


def _mps2(image: int, target: str, secure: bool = False) -> Board:
    name = f"mps2-an{image}"
    uart, clock_hz = (0x50200000, 20_000_000) if secure else (0x40004000, 25_000_000)
    flash, ram = (0x10000000, 0x38000000) if secure else (0, 0x20000000)
    defines = (f"UART_BASE={uart:#x}u", f"CLOCK_HZ={clock_hz}u")
    memory = (flash, 1 << 20, ram, 1 << 16)
    return Board(
        name,
        target,
        f"Arm MPS2, image AN{image}",
        "mps2",
        defines,
        memory,
        _arm(name),
        sources=CORTEX_M,
        wiring=Wiring(uart, uart, uart + 4, 2),
    )


def _pico(name: str, target: str, about: str, family: int) -> Board:
    flasher = ("picotool", "load", "-x", "{uf2}", "-f")
    return Board(
        name,
        target,
        about,
        flasher=flasher,
        project=PICO_SDK,
        usb_vendors=(0x2E8A,),
        uf2_family=family,
    )


def _usart(base: int) -> Wiring:
    return Wiring(base + 4, base + 4, base, 1 << 5, ((base, 1 << 7),))


_NRF51_READY = ((0x40000100, 1), (0x4000211C, 1), (0x10000064, 0x12345678))
_STM32_MEMORY = (0x08000000, 128 << 10, 0x20000000, 32 << 10)  # what every Nucleo-64 F4 has
_START_IN_FLASH = ("-device", "loader,addr=0x40000000,cpu-num=0")  # rather than in the boot ROM
_XTENSA_SIM = ("-M", "sim", "-cpu", "lx106", "-semihosting", *_START_IN_FLASH)
_OF_UNOS = (0x2341, 0x2A03, 0x1A86, 0x0403, 0x10C4)  # Arduino's, and those of the clones' bridges
_UNO = ("qemu-system-avr", "-M", "uno", *_SERIAL, "-bios")
_AVRDUDE = ("avrdude", "-p", "m328p", "-c", "arduino", "-P", "{port}", "-U", "flash:w:{hex}:i")

BOARDS = {
    board.name: board
    for board in (
        Board(
            "microbit",
            "cortex-m0",
            "BBC micro:bit v1",
            "microbit",
            memory=(0, 256 << 10, 0x20000000, 16 << 10),
            qemu=_arm("microbit"),
            usb_vendors=(0x0D28,),
            flasher=("pyocd", "flash", "--no-wait", "--target", "nrf51", "{hex}"),
            wiring=Wiring(0x4000251C, 0x40002518, 0x40002108, 1, _NRF51_READY),
            sources=CORTEX_M,
        ),
        _mps2(385, "cortex-m3"),
        _mps2(386, "cortex-m4f"),
        _mps2(500, "cortex-m7"),
        _mps2(505, "cortex-m33", secure=True),
        Board(
            "mps3-an547",
            "cortex-m55",
            "Arm MPS3, image AN547",
            "mps2",
            ("UART_BASE=0x59303000u", "CLOCK_HZ=32000000u"),
            (0, 512 << 10, 0x20000000, 512 << 10),
            _arm("mps3-an547"),
            sources=CORTEX_M,
        ),
        Board(
            "netduinoplus2",
            "cortex-m4f",
            "STM32F405, USART1",
            "stm32f4",
            ("USART=1",),
            _STM32_MEMORY,
            _arm("netduinoplus2"),
            wiring=_usart(0x40011000),
            sources=CORTEX_M,
        ),
        Board(
            "nucleo-f4",
            "cortex-m4f",
            "Nucleo-F401RE, F411RE or F446RE",
            "stm32f4",
            ("USART=2",),
            _STM32_MEMORY,
            _arm("netduinoplus2", "-serial", "null"),
            (
                "openocd",
                "-f",
                "board/st_nucleo_f4.cfg",
                "-c",
                "program {{{hex}}} verify reset exit",
            ),
            wiring=_usart(0x40004400),
            usb_vendors=(0x0483,),
            sources=CORTEX_M,
        ),
        Board(
            "riscv-virt",
            "rv32imac",
            "QEMU's RISC-V virt machine",
            "riscv_virt",
            memory=(0x80000000, 1 << 20, 0x80100000, 1 << 16),
            wiring=Wiring(0x10000000, 0x10000000, 0x10000005, 1, ((0x10000005, 0x20),)),
            qemu=(
                "qemu-system-riscv32",
                "-M",
                "virt",
                "-bios",
                "none",
                *_SERIAL,
                "-kernel",
            ),
        ),
        Board(
            "xtensa-sim",
            "xtensa-lx106",
            "QEMU's Xtensa simulator, with the ESP8266's core",
            "xtensa_sim",
            ("ESP8266",),
            memory=(0x40000000, 1 << 20, 0x3FFE8000, 1 << 16),
            qemu=("qemu-system-xtensa", *_XTENSA_SIM, *_SERIAL, "-kernel"),
            sources=("xtensa_sim/rom.c",),
        ),
        Board(
            "uno",
            "avr",
            "Arduino Uno, bare metal",
            "uno",
            qemu=_UNO,
            flasher=_AVRDUDE,
            mend=avoid_skipped_returns,
            usb_vendors=_OF_UNOS,
        ),
        Board(
            "arduino",
            "avr",
            "a sketch for any Arduino core",
            qemu=_UNO,
            flasher=_AVRDUDE,
            mend=avoid_skipped_returns,
            project=ARDUINO,
            usb_vendors=_OF_UNOS,
        ),
        _pico("pico", "cortex-m0+", "Raspberry Pi Pico, with an RP2040", 0xE48BFF56),
        _pico("pico2", "cortex-m33", "Raspberry Pi Pico 2, with an RP2350", 0xE48BFF59),
        Board("custom", "portable", "sources to link into your own firmware"),
    )
}


def board_named(name: str) -> Board:
    if name.lower() not in BOARDS:
        raise unknown("board", name, BOARDS)
    return BOARDS[name.lower()]
