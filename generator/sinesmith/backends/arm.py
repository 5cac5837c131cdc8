"""What the Thumb instruction sets share: their calling convention, and the model of their cycles.

The model has zero wait states, and follows Arm's instruction timing tables. Where a table gives a
range it takes the middle. The pipeline refill of a branch is 2 cycles (1 on the Cortex-M0+), and
neighbouring loads get no credit for overlapping. Our code and the peers' share this meter.
"""

import re
from dataclasses import dataclass

from sinesmith.backends.base import Backend, Block, Emulation
from sinesmith.targets.cores import Target

_CONDITION = "(?:eq|ne|cs|hs|cc|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)?"
_SINGLE = r"(?:ldr|str)(?:s?[bh])?"

_COMMON = {_SINGLE: 2, r"ldrd|strd": 3, r"tb[bh]": 2, r"[su]div": 7}
_TABLES = {
    "cortex-m0": {_SINGLE: 2, "bl": 2},
    "cortex-m0+": {_SINGLE: 2, "bl": 2},
    "cortex-m4": _COMMON,
    "cortex-m3": {**_COMMON, r"ml[as]": 2, r"[su]mull": 4, r"[su]mlal": 5},
    "cortex-m4f": {
        **_COMMON,
        r"vldr|vstr": 2,
        r"vn?ml[as]|vfn?m[as]": 3,
        r"vdiv|vsqrt": 14,
    },
}


@dataclass(frozen=True)
class _Timing:
    falls_through: int
    branches: int


def _timing(core: str, mnemonic: str, operands: str) -> _Timing:
    name, refill = mnemonic.split(".")[0], 1 if core == "cortex-m0+" else 2
    if re.match(r"v?(push|pop|ldm|stm)", name):
        words = 0
        for register in re.findall(r"[^{]*\{(.*)\}", operands)[0].split(", "):
            words += 2 if register.startswith("d") else 1
        if "pc" in operands:  # not taken, a conditional return is a skipped instruction
            return _Timing(1, 1 + words + refill)
        return _Timing(1 + words, 1 + words)
    matches = (
        n for key, n in _TABLES[core].items() if re.fullmatch(f"(?:{key}){_CONDITION}", name)
    )
    cycles = 1 if name in ("bls", "blt", "ble", "blo") else next(matches, 1)
    if name == "vmov" and operands.count(",") >= 2:
        cycles = 2
    return _Timing(cycles, cycles + refill)


class Arm(Backend):
    free_registers = 4
    c_library, has_cmsis = "newlib", True
    agent_defines = ("SINESMITH_RETURN_TICKS=3u", "SINESMITH_LONGEST_BLOCK=300u")

    def __init__(self, target: Target) -> None:
        super().__init__(target)
        self.is_modelled = target.core in _TABLES
        arguments, floats = ("R0", "R1", "R2", "R3"), ("S0", "S1") if target.fpu else ()
        self.emulation = Emulation("ARM", ("THUMB", "MCLASS"), arguments, "SP", "LR", 1, floats)

    def block(self, code: bytes, address: int) -> Block:
        if not self.is_modelled:  # only lengths are needed
            count = offset = 0
            while offset < len(code):
                count, offset = count + 1, offset + (4 if code[offset + 1] >= 0xE8 else 2)
            return Block(count)
        import capstone  # of the `bench` extra

        decoder = capstone.Cs(
            capstone.CS_ARCH_ARM, capstone.CS_MODE_THUMB | capstone.CS_MODE_MCLASS
        )
        listing = list(decoder.disasm_lite(code, address))
        *body, last = (
            _timing(self.target.core, name, operands) for _, _, name, operands in listing
        )
        before = sum(item.falls_through for item in body)
        jumps = listing[-1][2] in ("b", "b.w", "bl", "bx", "blx")  # even to the next address
        passing = last.branches if jumps else last.falls_through
        return Block(len(listing), before + passing, before + last.branches)
