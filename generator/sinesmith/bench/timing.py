"""Modelled cycles of Arm instructions: zero wait states, after Arm's instruction timing tables.

Where a table gives a range this takes its middle. The pipeline refill of a branch is 2 cycles,
and neighbouring loads get no credit for overlapping. Our code and the peers' share this meter.
"""

import re
from dataclasses import dataclass

_REFILL = 2
_CONDITION = "(?:eq|ne|cs|hs|cc|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)?"
_SINGLE = r"(?:ldr|str)(?:s?[bh])?"

_COMMON = {_SINGLE: 2, r"ldrd|strd": 3, r"tb[bh]": 2, r"[su]div": 7}
_TABLES = {
    "cortex-m0": {_SINGLE: 2, "bl": 2},
    "cortex-m3": {**_COMMON, r"ml[as]": 2, r"[su]mull": 4, r"[su]mlal": 5},
    "cortex-m4f": {
        **_COMMON,
        r"vldr|vstr": 2,
        r"vn?ml[as]|vfn?m[as]": 3,
        r"vdiv|vsqrt": 14,
    },
}
MODELLED = tuple(_TABLES)


@dataclass(frozen=True)
class Timing:
    falls_through: int
    branches: int


def timing(core: str, mnemonic: str, operands: str) -> Timing:
    name = mnemonic.split(".")[0]
    if re.match(r"v?(push|pop|ldm|stm)", name):
        words = 0
        for register in re.findall(r"[^{]*\{(.*)\}", operands)[0].split(", "):
            words += 2 if register.startswith("d") else 1
        if "pc" in operands:  # not taken, a conditional return is a skipped instruction
            return Timing(1, 1 + words + _REFILL)
        return Timing(1 + words, 1 + words)
    matches = (
        n for key, n in _TABLES[core].items() if re.fullmatch(f"(?:{key}){_CONDITION}", name)
    )
    cycles = 1 if name in ("bls", "blt", "ble", "blo") else next(matches, 1)
    if name == "vmov" and operands.count(",") >= 2:
        cycles = 2
    return Timing(cycles, cycles + _REFILL)
