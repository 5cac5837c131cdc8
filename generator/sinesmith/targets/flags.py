"""From a compiler's flags to the core that they build for."""

import re
from collections.abc import Mapping, Sequence

from sinesmith.errors import InputError
from sinesmith.targets.cores import TARGETS, Target, without_fpu

_CPU_KEYS = ("-mcpu", "-march", "-mmcu")
_CORE_KEYS = (*_CPU_KEYS, "-mfloat-abi", "-mfpu", "-mabi")
# GCC's name of each, or of its architecture -> the target that has all its optional parts.
_ARM_NAMES = {
    **{f"cortex-m{number}": f"cortex-m{number}" for number in (0, 3, 7, 23, 33, 55, 85)},
    "cortex-m0plus": "cortex-m0+",
    "cortex-m1": "cortex-m0",
    "cortex-m4": "cortex-m4f",
    "cortex-m35p": "cortex-m33",
    "armv6-m": "cortex-m0",
    "armv6s-m": "cortex-m0",
    "armv7-m": "cortex-m3",
    "armv7e-m": "cortex-m4f",
    "armv8-m.base": "cortex-m23",
    "armv8-m.main": "cortex-m33",
    "armv8.1-m.main": "cortex-m55",
}
_EXTENSIONS = r"_?(zicsr|zifencei|zmmul)[\dp]*"
_OWN_BUILD = "for that core, build the sources of `sinesmith firmware --board custom` yourself"


def is_for_core(flag: str) -> bool:
    return flag.partition("=")[0] in _CORE_KEYS


def without_extensions(flag: str) -> str:
    """Those of RISC-V that have names, and add nothing to a library."""
    return re.sub(_EXTENSIONS, "", flag)


def settings_of(flags: Sequence[str]) -> dict[str, str]:
    """The last of each counts."""
    return dict(flag.partition("=")[::2] for flag in flags if is_for_core(flag))


def left_by(flags: Sequence[str], target: Target) -> tuple[str, ...]:
    """The target's flags that `flags` do not replace. Given both, GCC links a wrong library."""
    taken = set(settings_of(flags))
    if taken.intersection(_CPU_KEYS):
        taken.update(_CPU_KEYS)
    return tuple(flag for flag in target.flags if flag.partition("=")[0] not in taken)


def named_cpu(flags: Sequence[str]) -> str:
    """Empty if they name none."""
    given = settings_of(flags)
    return next((given[key] for key in _CPU_KEYS if key in given), "")


def core_of(flags: Sequence[str], usual: Target) -> Target:
    """The target nearest to what they build; `usual`, as far as they are silent."""
    given, cpu = settings_of(flags), named_cpu(flags)
    if not given:
        return usual
    cpu = cpu or named_cpu(usual.flags)
    if "-mmcu" in given:
        if cpu != named_cpu(TARGETS["avr"].flags):
            raise InputError(f"the only AVR here is the Uno's, and not {cpu}; {_OWN_BUILD}")
        return TARGETS["avr"]
    if cpu.startswith("rv"):
        return _risc_v(cpu, given.get("-mabi", ""))
    return _arm(cpu, given, usual) if cpu and not cpu.startswith("at") else usual


def _risc_v(cpu: str, abi: str) -> Target:
    cpu = without_extensions(cpu)
    if not re.fullmatch("rv32[ie]m?a?c?", cpu) or abi not in ("", "ilp32", "ilp32e"):
        raise InputError(f"no emulated core has all of {cpu} {abi}".strip() + f"; {_OWN_BUILD}")
    if cpu in ("rv32e", "rv32ec"):
        return TARGETS["rv32ec"]
    return TARGETS["rv32imac" if "a" in cpu else "rv32imc"]


def _arm(cpu: str, given: Mapping[str, str], usual: Target) -> Target:
    model, *parts = cpu.replace(".small-multiply", "").split("+")
    if model not in _ARM_NAMES:
        raise InputError(f"no emulated core is {model}; {_OWN_BUILD}")
    name = _ARM_NAMES[model]
    if model == "armv7e-m" and re.search(r"fpv5|fp\.dp", cpu + given.get("-mfpu", "")):
        name = "cortex-m7"
    if name == "cortex-m33" and (
        "nodsp" in parts or (model.startswith("arm") and "dsp" not in parts)
    ):
        name += "+nodsp"
    target = TARGETS[name]
    # As in the compilers, a core that is named has soft floats until another flag says otherwise.
    is_named = not given.keys().isdisjoint(_CPU_KEYS)
    abi = given.get("-mfloat-abi", "hard" if usual.fpu and not is_named else "soft")
    has_fpu = target.fpu and "nofp" not in parts and given.get("-mfpu") != "none"
    if abi == "hard" and not has_fpu:
        raise InputError(f"-mfloat-abi=hard needs an FPU, and {cpu} has none; add your -mcpu")
    return target if has_fpu and abi != "soft" else without_fpu(target)
