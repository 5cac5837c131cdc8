"""Cycles of the in-order Cortex-M cores, from Arm's timing tables and their footnotes.

Where a table gives a range, this takes the middle. Our code and the peers' share the model.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from sinesmith.backends.base import Block

_CONDITION = "(?:eq|ne|cs|hs|cc|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)?"
_LOAD, _STORE = r"ldr(?:s?[bh])?", r"str[bh]?"
_ACCESS = r"v?(?:ldr|str)\w*"
_FLOAT_SUMS = r"vn?ml[as]|vfn?m[as]"
_FLOAT_ARITHMETIC = rf"{_FLOAT_SUMS}|vadd|vsub|vn?mul|vdiv|vsqrt|vcvt\w?"
_PRODUCTS = r"ml[as]|[su]mull|[su]mlal|umaal|sm[mul]\w+"
_JUMPS = ("b", "bl", "bx", "blx")  # which refill the pipeline even for the next address


@dataclass(frozen=True)
class Pipeline:
    cycles: Mapping[str, int]  # of each instruction that takes more than one
    refill: int  # after a branch that is taken
    overlaps: bool = False  # it has the footnotes of the Cortex-M3 on loads and stores
    folds_it: bool = False  # onto a 16-bit instruction before it
    late: str = _FLOAT_ARITHMETIC  # their result costs the next instruction a cycle, if it needs it


_THUMB1 = {f"{_LOAD}|{_STORE}|bl": 2}
_FPU = {r"vldr|vstr": 2, _FLOAT_SUMS: 3, r"vdiv|vsqrt": 14}
_THUMB2 = {f"{_LOAD}|{_STORE}|tb[bh]": 2, r"ldrd|strd": 3, r"[su]div": 7, **_FPU}
_M4 = Pipeline(_THUMB2, refill=2, overlaps=True, folds_it=True)
PIPELINES = {
    "cortex-m0": Pipeline(_THUMB1, refill=2),
    "cortex-m0+": Pipeline(_THUMB1, refill=1),
    "cortex-m3": replace(_M4, cycles={**_THUMB2, r"ml[as]": 2, r"[su]mull": 4, r"[su]mlal": 5}),
    "cortex-m4": _M4,
    # It resolves branches and makes addresses a stage before the M4 does, and finishes loads and
    # wide products a stage after its other operations.
    "cortex-m33": Pipeline(
        {r"ldrd|strd|tb[bh]": 2, r"[su]div": 7, **_FPU, r"vldr|vstr": 1},
        refill=1,
        folds_it=True,
        late=rf"{_FLOAT_ARITHMETIC}|{_PRODUCTS}|v?ldr\w*",
    ),
}


@dataclass(frozen=True)
class _Instruction:
    name: str
    operands: str
    size: int
    writes: frozenset[str]

    def is_a(self, pattern: str) -> bool:
        return bool(re.fullmatch(f"(?:{pattern}){_CONDITION}", self.name))

    @property
    def address(self) -> set[str]:
        """The registers that make it."""
        inside = re.search(r"\[(.*)\]", self.operands)
        return set(re.findall(r"\b(?!lsl)[a-z]\w+", inside[1])) if inside else set()

    @property
    def reads(self) -> set[str]:
        """But for what a product is added to, which is needed a cycle later."""
        words = re.findall(r"\b[a-z]\w+", self.operands)
        is_input = self.is_a(r"v?(?:str|stm|push|cmp)\w*|cmn|tst|teq|cbn?z|bl?x") or (
            len(words) < 3 and self.is_a(r"(?:add|adc|sub|sbc|and|orr|eor|bic|[al]s[lr])s?|bfi")
        )
        return set(words if is_input else words[1:])


_NOTHING = _Instruction("", "", 4, frozenset())


@cache
def decoder() -> Any:
    import capstone  # of the `bench` extra

    modes = capstone.CS_MODE_THUMB | capstone.CS_MODE_MCLASS | capstone.CS_MODE_V8
    found = capstone.Cs(capstone.CS_ARCH_ARM, modes)
    found.skipdata = True  # it would stop at an instruction that it does not know
    return found


def _decoded(code: bytes) -> list[_Instruction]:
    found = []
    for _, size, mnemonic, operands in decoder().disasm_lite(code, 0):
        plain = _Instruction(mnemonic.split(".")[0], operands, size, frozenset())
        words, results = re.findall(r"\b[a-z]\w+", operands), 1
        if plain.is_a(r"v?(?:str|stm|push|pop|ldm|cmp)\w*|cmn|tst|teq|cbn?z|bl?x?|it[te]*"):
            results = 0
        elif plain.is_a(r"ldrd|[su]mull|[su]mlal|umaal"):
            results = 2
        found.append(replace(plain, writes=frozenset(words[:results])))
    return found


def _alone(pipeline: Pipeline, instruction: _Instruction) -> int:
    if re.match(r"v?(push|pop|ldm|stm)", instruction.name):
        listed = instruction.operands.partition("{")[2].split(", ")
        return 1 + sum(2 if register.startswith("d") else 1 for register in listed)
    if instruction.name == "vmov" and instruction.operands.count(",") >= 2:
        return 2
    return next((n for pattern, n in pipeline.cycles.items() if instruction.is_a(pattern)), 1)


def _after(pipeline: Pipeline, before: _Instruction, this: _Instruction) -> int:
    cycles = _alone(pipeline, this)
    if re.fullmatch("it[te]*", this.name):
        return 0 if pipeline.folds_it and before.size == 2 else 1
    if before.is_a(pipeline.late) and before.writes & this.reads:
        cycles += 1
    if not pipeline.overlaps or not this.is_a(_ACCESS):
        return cycles
    needs_result = bool(before.writes & this.address)
    stall = 1 if needs_result and not before.is_a(_ACCESS) else 0
    if this.is_a(_STORE) and len(this.address) == 1:
        return 1 + stall
    if before.is_a(_LOAD) and this.is_a(f"{_LOAD}|{_STORE}") and not needs_result:
        cycles -= 1
    return cycles + stall


@cache
def _block(core: str, before: _Instruction, block: Block) -> tuple[int, _Instruction]:
    """Its cycles, and the instruction that the next block then follows."""
    pipeline, total = PIPELINES[core], 0
    for this in _decoded(block.code):
        cycles = _after(pipeline, before, this)
        total, before = total + cycles, this
    if block.branches or before.name in _JUMPS:
        return total + pipeline.refill, _NOTHING
    if "pc}" in before.operands:  # a conditional return that is not taken is a skipped instruction
        total -= cycles - 1
    return total, before


def modelled_cycles(core: str, trace: Sequence[Block]) -> int:
    total, before = 0, _NOTHING
    for block in trace:
        cycles, before = _block(core, before, block)
        total += cycles
    return total
