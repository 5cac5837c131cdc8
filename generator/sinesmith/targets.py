"""The cores that a kernel can be tuned for. A new target is one record."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    name: str
    backend: str  # its instruction set
    toolchain: str  # prefix of the GNU tools
    flags: tuple[str, ...]
    board: str  # the emulated board that `sweep --qemu` picks
    dsp: bool = False
    fpu: bool = False

    @property
    def core(self) -> str:
        """What its costs are stated for."""
        return "cortex-m3" if self.name == "portable" else self.name


def _arm(name: str, backend: str, board: str, cpu: str, fpu: str = "") -> Target:
    floats = ("-mfloat-abi=hard", f"-mfpu={fpu}") if fpu else ("-mfloat-abi=soft",)
    flags = (f"-mcpu={cpu}", "-mthumb", *floats)
    return Target(name, backend, "arm-none-eabi-", flags, board, dsp=bool(fpu), fpu=bool(fpu))


TARGETS = {
    target.name: target
    for target in (
        _arm("portable", "thumb2", "mps2-an385", "cortex-m3"),
        _arm("cortex-m0", "thumb1", "microbit", "cortex-m0"),
        _arm("cortex-m3", "thumb2", "mps2-an385", "cortex-m3"),
        _arm("cortex-m4f", "thumb2", "mps2-an386", "cortex-m4", "fpv4-sp-d16"),
        _arm("cortex-m7", "thumb2", "mps2-an500", "cortex-m7", "fpv5-sp-d16"),
        _arm("cortex-m33", "thumb2", "mps2-an505", "cortex-m33", "fpv5-sp-d16"),
        Target(
            "rv32imac",
            "rv32",
            "riscv64-unknown-elf-",
            ("-march=rv32imac", "-mabi=ilp32", "-ffreestanding"),
            "riscv-virt",
        ),
        Target("avr", "avr", "avr-", ("-mmcu=atmega328p",), "uno"),
    )
}
