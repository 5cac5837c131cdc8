"""How code that others have built uses its core, by their flags or by an image's attributes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from sinesmith.errors import InputError
from sinesmith.targets.cores import TARGETS, Target
from sinesmith.targets.flags import core_of, named_cpu, settings_of

# By the values of Tag_CPU_arch and Tag_FP_arch, in the addenda to Arm's ABI.
_ARCHITECTURES = {10: "armv7-m", 11: "armv6-m", 12: "armv6-m", 13: "armv7e-m"}
_ARCHITECTURES |= {16: "armv8-m.base", 17: "armv8-m.main", 21: "armv8.1-m.main"}
_FPUS = {5: "fpv4", 6: "fpv4", 7: "fpv5", 8: "fpv5"}
_RISC_V_ABIS = {0: "ilp32", 2: "ilp32f", 4: "ilp32d", 8: "ilp32e"}  # by bits 1 to 3 of e_flags


@dataclass(frozen=True)
class Abi:
    target: Target  # the nearest, with the flags that build code which links with theirs
    passed_in_fpu: tuple[int, ...] = ()  # the widths of the floats that are
    has_doubles: bool = False  # in its FPU
    stands_in_for: str = ""  # a core that Unicorn lacks

    @property
    def tuned_for(self) -> str:
        """The --target of kernels for it."""
        name = self.target.name
        return name if name in TARGETS else "cortex-m4"


def _of_risc_v(flags: Sequence[str], usual: Target) -> Abi:
    given = settings_of([*usual.flags, *flags])
    letters = re.sub(r"\d+p\d+|_[zxs]\w+|_", "", given["-march"].removeprefix("rv32"))
    letters = "".join(each for each in "iemafdc" if each in letters.replace("g", "imafd"))
    abi, has_product = given["-mabi"], "m" in letters
    near = (
        TARGETS["rv32imac" if "a" in letters else "rv32imc"] if has_product else TARGETS["rv32ec"]
    )
    own = (f"-march=rv32{letters}", f"-mabi={abi}", *near.flags[2:])
    features = "+".join(letters) + ("" if "i" in letters else "-i")
    zig = (*near.zig[:2], f"-mcpu=generic_rv32+{features}", *own[1:])
    widths = {"ilp32f": (32,), "ilp32d": (32, 64)}.get(abi, ())
    return Abi(replace(near, flags=own, zig=zig), widths, "d" in letters)


def abi_of(flags: Sequence[str], usual: Target) -> Abi:
    """`usual` counts as far as the flags are silent."""
    if (named_cpu(flags) or named_cpu(usual.flags)).startswith("rv32"):
        return _of_risc_v(flags, usual if usual.backend == "rv32" else TARGETS["rv32imc"])
    core, given = core_of(flags, usual), settings_of(flags)
    if not core.instructions:
        raise InputError(
            f"audit runs code for Cortex-M and RV32, and not for {core.name}; to learn the errors, "
            "audit the sources with --target cortex-m0, and time a kernel with `sinesmith sweep`"
        )
    target = TARGETS[core.stand_in + "+nofp" * (not core.fpu)] if core.stand_in else core
    fpu = given.get("-mfpu", "" if "-mcpu" in given else "sp") + named_cpu(flags)
    has_doubles = core.fpu and bool(re.match(r"fpv5-d16|cortex-m7$|.*\+fp\.dp", fpu))
    if given.get("-mfloat-abi") == "softfp" and target.fpu:
        own = tuple(flag.replace("=hard", "=softfp") for flag in target.flags)
        target = replace(target, flags=own, zig=tuple(w.removesuffix("hf") for w in target.zig))
    widths = (32, 64) if "-mfloat-abi=hard" in target.flags else ()
    return Abi(target, widths, has_doubles, core.name if core.stand_in else "")


def arm_flags(tags: Mapping[str, object]) -> list[str]:
    """From build attributes. Raises KeyError unless they are of a Cortex-M."""
    numbers = {key: value for key, value in tags.items() if isinstance(value, int)}
    architecture = _ARCHITECTURES[numbers["TAG_CPU_ARCH"]]
    if numbers.get("TAG_CPU_ARCH_PROFILE", ord("M")) != ord("M"):
        raise KeyError(architecture)
    flags = [f"-march={architecture}{'+dsp' * numbers.get('TAG_DSP_EXTENSION', 0)}"]
    if not (fpu := _FPUS.get(numbers.get("TAG_FP_ARCH", 0))):
        return [*flags, "-mfloat-abi=soft"]
    precision = "-sp" if numbers.get("TAG_ABI_HARDFP_USE") == 1 else ""
    passing = "hard" if numbers.get("TAG_ABI_VFP_ARGS") == 1 else "softfp"
    return [*flags, f"-mfpu={fpu}{precision}-d16", f"-mfloat-abi={passing}"]


def risc_v_flags(tags: Mapping[str, object], header_flags: int) -> list[str]:
    abi = _RISC_V_ABIS[header_flags & 0xE]
    return [f"-march={tags.get('TAG_ARCH', 'rv32ec' if 'e' in abi else 'rv32imc')}", f"-mabi={abi}"]
