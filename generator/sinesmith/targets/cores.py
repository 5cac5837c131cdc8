"""The cores that a kernel can be tuned for. A new target is one record."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Target:
    name: str
    backend: str  # its instruction set
    toolchain: str  # prefix of the GNU tools
    flags: tuple[str, ...]
    board: str  # the emulated board that `sweep --qemu` picks
    dsp: bool = False
    fpu: bool = False
    multiplier: bool = True
    zig: tuple[str, ...] = ()  # what zig cc takes in place of `flags`, if it has this core
    stand_in: str = ""  # a core that Unicorn has, and that runs this one's plain C
    instructions: frozenset[str] = frozenset()  # the sets of them that its code may use

    def runs(self, other: "Target") -> bool:
        """Whether code that is built for `other` works on this."""
        return self.toolchain == other.toolchain and self.instructions >= other.instructions

    @property
    def core(self) -> str:
        """What its costs are stated for."""
        return "cortex-m3" if self.name == "portable" else self.name

    @property
    def pipeline(self) -> str:
        """The core without its optional parts."""
        return self.core.removesuffix("f").split("+no")[0]

    @property
    def title(self) -> str:
        """With the optional parts that a kernel for it counts on, or does without."""
        if not self.multiplier:
            return f"{self.name}, with no multiplier"
        if self.backend == "helium":
            return f"{self.name}, with Helium and FPU"
        if self.backend != "thumb2" or self.core == "cortex-m3":
            return self.name
        dsp, fpu = ("with" if present else "without" for present in (self.dsp, self.fpu))
        return f"{self.name}, {dsp} DSP and {fpu} FPU"


_ARM_SETS = {
    "cortex-m0": "v6",
    "cortex-m0plus": "v6",
    "cortex-m23": "v6 v8",
    "cortex-m3": "v6 v7",
    "cortex-m4": "v6 v7",
    "cortex-m7": "v6 v7",
    "cortex-m33": "v6 v7 v8",
    "cortex-m55": "v6 v7 v8 v8.1",
}
# GCC's name of an FPU -> LLVM's, and its instructions.
_FPUS = {"fpv4-sp-d16": ("vfp4d16sp", "fpv4"), "fpv5-sp-d16": ("fp_armv8d16sp", "fpv4 fpv5")}


def _arm(cpu: str, backend: str, board: str, dsp: bool = False, fpu: str = "") -> Target:
    model = cpu.partition("+")[0]
    features, sets = [model.replace("-", "_")], _ARM_SETS[model].split()
    floats, triple = ["-mfloat-abi=soft"], "thumb-freestanding-eabi"
    if dsp:
        features.append("dsp")
        sets.append("dsp")
    if fpu:
        floats, triple = ["-mfloat-abi=hard", f"-mfpu={fpu}"], "thumb-freestanding-eabihf"
        features.append(_FPUS[fpu][0])
        sets += _FPUS[fpu][1].split()
    flags = (f"-mcpu={cpu}", "-mthumb", *floats)
    target = Target(cpu, backend, "arm-none-eabi-", flags, board, dsp, bool(fpu))
    zig = ("-target", triple, f"-mcpu={'+'.join(features)}")
    return replace(target, zig=zig, instructions=frozenset(sets))


def without_fpu(target: Target) -> Target:
    if not target.fpu:
        return target
    if target.name == "cortex-m4f":
        return TARGETS["cortex-m4"]
    cpu = target.flags[0].removeprefix("-mcpu=")
    plain = _arm(f"{cpu}+nofp", target.backend, target.board, target.dsp)
    return replace(plain, name=f"{target.name}+nofp", stand_in=target.stand_in)


def _rv32(name: str, abi: str) -> Target:
    flags = (f"-march={name}", f"-mabi={abi}", "-ffreestanding")
    features = "+".join(name.removeprefix("rv32")) + ("" if "i" in name else "-i")
    zig = ("-target", "riscv32-freestanding-none", f"-mcpu=generic_rv32+{features}", *flags[1:])
    prefix = "riscv64-unknown-elf-"
    return Target(name, "rv32", prefix, flags, "riscv-virt", multiplier="m" in name, zig=zig)


def _xtensa(name: str) -> Target:
    """Both are built for the LX106, the one Xtensa whose compiler Debian has."""
    return Target(name, name, "xtensa-lx106-elf-", ("-ffreestanding",), "xtensa-sim")


def _helium(name: str) -> Target:
    """Both are built as an M55, whose instructions an M85 has too; GCC 12.2 lacks the M85."""
    flags = ("-mcpu=cortex-m55", "-mthumb", "-mfloat-abi=hard")
    zig = ("-target", "thumb-freestanding-eabihf", "-mcpu=cortex_m55+mve_fp+fp_armv8d16")
    target = _arm("cortex-m55", "helium", "mps3-an547", dsp=True, fpu="fpv5-sp-d16")
    return replace(target, name=name, flags=flags, zig=zig, stand_in="cortex-m33")


_M3 = _arm("cortex-m3", "thumb2", "mps2-an385")
TARGETS = {
    target.name: target
    for target in (
        replace(_M3, name="portable"),
        _arm("cortex-m0", "thumb1", "microbit"),
        replace(_arm("cortex-m0plus", "thumb1", "microbit"), name="cortex-m0+"),
        _arm("cortex-m23", "thumb1", "microbit"),
        _M3,
        _arm("cortex-m4", "thumb2", "mps2-an386", dsp=True),
        replace(
            _arm("cortex-m4", "thumb2", "mps2-an386", dsp=True, fpu="fpv4-sp-d16"),
            name="cortex-m4f",
        ),
        _arm("cortex-m7", "thumb2", "mps2-an500", dsp=True, fpu="fpv5-sp-d16"),
        _arm("cortex-m33", "thumb2", "mps2-an505", dsp=True, fpu="fpv5-sp-d16"),
        _arm("cortex-m33+nofp", "thumb2", "mps2-an505", dsp=True),
        _arm("cortex-m33+nodsp", "thumb2", "mps2-an505", fpu="fpv5-sp-d16"),
        _arm("cortex-m33+nodsp+nofp", "thumb2", "mps2-an505"),
        _helium("cortex-m55"),
        _helium("cortex-m85"),
        _rv32("rv32imac", "ilp32"),
        _rv32("rv32imc", "ilp32"),
        _rv32("rv32ec", "ilp32e"),
        _xtensa("xtensa"),
        _xtensa("xtensa-lx106"),
        Target("avr", "avr", "avr-", ("-mmcu=atmega328p",), "uno"),
        Target("avr25", "avr", "avr-", ("-mmcu=attiny85",), "uno", multiplier=False),
    )
}
