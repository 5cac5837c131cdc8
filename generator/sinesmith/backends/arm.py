"""What the Thumb instruction sets share: their calling convention, and where cycles come from."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sinesmith.backends import arm_mca
from sinesmith.backends.arm_timing import PIPELINES, decoder, modelled_cycles
from sinesmith.backends.base import Backend, Block, Emulation, Flash
from sinesmith.targets.abi import Abi
from sinesmith.targets.cores import Target

_IT_STATE = 0x0600FC00


class Arm(Backend):
    free_registers, pins_rows = 4, True
    c_library, has_cmsis, clang_triple = "newlib", True, "arm-none-eabi"
    other_libraries = ("picolibc",)

    def __init__(self, target: Target, flash: Flash) -> None:
        super().__init__(target, flash)
        if target.pipeline in PIPELINES:
            self.cycles_kind = "modelled"
        elif target.pipeline in arm_mca.CORES:
            self.cycles_kind = "by llvm-mca"
        arguments, floats = ("R0", "R1", "R2", "R3"), ("S0", "S1") if target.fpu else ()
        self.emulation = Emulation(
            "ARM",
            ("THUMB", "MCLASS"),
            arguments,
            "SP",
            "LR",
            1,
            floats,
            stale_after_reads=(("CPSR", _IT_STATE),),
        )

    def instruction_bytes(self, code: bytes) -> int:
        return 4 if code[1] >= 0xE8 else 2

    def emulation_for(self, abi: Abi) -> Emulation:
        """In its mode for the M profile, Unicorn always takes an M33, which has no doubles."""
        assert self.emulation is not None
        floats, doubles = (("S0", "S1"), ("D0", "D1")) if abi.passed_in_fpu else ((), ())
        own = replace(self.emulation, floats=floats, doubles=doubles, aligns_doubles=True)
        return replace(own, modes=("THUMB",), model="CORTEX_M7") if abi.has_doubles else own

    def addresses_in(self, code: bytes, address: int, global_pointer: int) -> Iterator[int]:
        low_halves: dict[str, int] = {}
        for _, _, name, operands in decoder().disasm_lite(code, address):
            register, mark, constant = operands.rpartition("#")
            if not mark or not constant.isalnum():
                continue
            if name.startswith("b") and not register:
                yield int(constant, 0)
            elif name.startswith("movw"):
                low_halves[register] = int(constant, 0)
            elif name.startswith("movt") and register in low_halves:
                yield int(constant, 0) << 16 | low_halves[register]

    def lacks_model(self) -> str:
        return arm_mca.obstacle() if self.target.pipeline in arm_mca.CORES else ""

    def cycles(self, trace: Sequence[Block]) -> float:
        core = self.target.pipeline
        return modelled_cycles(core, trace) if core in PIPELINES else arm_mca.cycles(core, trace)
