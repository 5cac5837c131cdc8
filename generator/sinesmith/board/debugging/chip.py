"""What a chip tells of itself: its core, and where its RAM is."""

import re
from collections.abc import Sequence

from sinesmith.board.debugging.debugger import AccessError, Debugger, Region
from sinesmith.errors import InputError
from sinesmith.targets.cores import TARGETS, Target

_CPUID, _ID_ISAR3, _MVFR0, _MVFR1 = 0xE000ED00, 0xE000ED6C, 0xE000EF40, 0xE000EF44
_DHCSR, _HALTED_IN_DEBUG, _RESERVED = 0xE000EDF0, 0x00020001, 0x0000FF00
_BASELINES = {0xC60: "cortex-m0+", 0xD20: "cortex-m23"}  # by the part number in CPUID
_M4, _M7, _WITH_HELIUM = 0xC24, 0xC27, {0xD22: "cortex-m55", 0xD23: "cortex-m85"}
_VERSION_8 = (0xD21, 0xD24, 0xD31, 0x132, *_WITH_HELIUM)

USUAL_RAM = range(0x20000000, 0x20002000)
_LARGEST_RAM = 8 << 20  # a larger region is only a server's word for "all the rest"
_USUAL_FLASH = (range(0x00800000), range(0x08000000, 0x10000000))
_ALIGNMENT = 256  # of a table of vectors


def core_of(chip: Debugger) -> Target:
    """The target that uses the most of what it has. An unknown core counts as an M0 or an M3."""
    cpuid = chip.word(_CPUID)
    part, is_mainline = cpuid >> 4 & 0xFFF, cpuid >> 16 & 0xF == 0xF
    if not is_mainline:
        return TARGETS[_BASELINES.get(part, "cortex-m0")]
    if part not in (_M4, _M7, *_VERSION_8):
        return TARGETS["cortex-m3"]
    has_fpu = bool(chip.word(_MVFR0) & 0xF0)
    if part in (_M4, _M7):
        return TARGETS["cortex-m4" if not has_fpu else "cortex-m7" if part == _M7 else "cortex-m4f"]
    if part in _WITH_HELIUM and chip.word(_MVFR1) >> 8 & 0xF == 2:  # lanes of floats too
        return TARGETS[_WITH_HELIUM[part]]
    has_dsp = chip.word(_ID_ISAR3) >> 4 & 0xF == 3
    return TARGETS["cortex-m33" + "+nodsp" * (not has_dsp) + "+nofp" * (not has_fpu)]


def answers(chip: Debugger) -> bool:
    try:
        return bool(chip.word(_CPUID))
    except AccessError:
        return False


def is_silicon(chip: Debugger) -> bool:
    """Of a halted core. Emulators leave out the register that a real debugger halts it by."""
    return chip.word(_DHCSR) & (_HALTED_IN_DEBUG | _RESERVED) == _HALTED_IN_DEBUG


def read_ram(text: str) -> range:
    """As --ram has it."""
    number = r"\s*(0x[\da-f]+|\d+)\s*"
    match = re.fullmatch(rf"{number},{number}(?:([km])i?b?)?\s*", text.lower())
    if match:
        start, size = (int(each, 16 if "x" in each else 10) for each in match.groups()[:2])
        span = range(start, start + (size << {"k": 10, "m": 20}.get(match[3], 0)))
    if not match or not span or span.stop > 1 << 32:
        raise InputError(f"--ram takes ADDRESS,SIZE, such as 0x10000000,16k, and not {text!r}")
    return span


def _overlap(first: range, second: range) -> bool:
    return first.start < second.stop and second.start < first.stop


def _from_the_map(known: Sequence[range], regions: Sequence[Region]) -> range:
    """Code runs best from 0x20000000 up. A map that only guesses there is a guess everywhere."""
    if usual := next((each.span for each in regions if USUAL_RAM.start in each.span), None):
        return range(USUAL_RAM.start, usual.stop) if usual in known else USUAL_RAM
    return max(known, key=len, default=USUAL_RAM)


def ram_of(chip: Debugger, given: range | None) -> range:
    """Some servers program flash when they are told to write there, so it is never such a place."""
    regions = chip.regions()
    known = [each.span for each in regions if each.is_ram and len(each.span) <= _LARGEST_RAM]
    ram = given or _from_the_map(known, regions)
    is_known = any(ram.start in span and ram[-1] in span for span in known)
    flash = [each.span for each in regions if not each.is_ram]
    if any(_overlap(ram, span) for span in (*flash, *_USUAL_FLASH * (not is_known))):
        raise InputError(
            f"{ram.start:#x} to {ram[-1]:#x} may be flash, which a sweep never writes; give the "
            "chip's RAM with --ram ADDRESS,SIZE"
        )
    return range(-(-ram.start // _ALIGNMENT) * _ALIGNMENT, ram.stop & -8)
