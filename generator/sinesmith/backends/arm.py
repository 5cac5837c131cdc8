"""What the Thumb instruction sets share: their calling convention, and where cycles come from."""

from collections.abc import Sequence

from sinesmith.backends import arm_mca
from sinesmith.backends.arm_timing import PIPELINES, modelled_cycles
from sinesmith.backends.base import Backend, Block, Emulation, Flash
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
        # A bare return is one taken branch. A pipeline of two stages refills in one cycle.
        refill = 1 if target.pipeline == "cortex-m23" else 2
        refill = PIPELINES[target.pipeline].refill if target.pipeline in PIPELINES else refill
        self.agent_defines = (
            f"SINESMITH_RETURN_TICKS={1 + refill}u",
            "SINESMITH_LONGEST_BLOCK=300u",
        )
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

    def lacks_model(self) -> str:
        return arm_mca.obstacle() if self.target.pipeline in arm_mca.CORES else ""

    def cycles(self, trace: Sequence[Block]) -> float:
        core = self.target.pipeline
        return modelled_cycles(core, trace) if core in PIPELINES else arm_mca.cycles(core, trace)
