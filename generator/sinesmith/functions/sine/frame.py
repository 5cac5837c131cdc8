"""Joins a core, its angle reductions and the public functions into one program."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from sinesmith.formats import I32, NAN_BITS, U32, Domain, Scale
from sinesmith.functions.sine.angles import Phasing
from sinesmith.functions.sine.half_turns import HalfTurns
from sinesmith.functions.sine.interface import AHEAD
from sinesmith.functions.sine.levels import to_result
from sinesmith.functions.sine.wave import Core, Wave
from sinesmith.kernel import ir
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Body, Program, Routine
from sinesmith.shapes.base import Shape


@dataclass(frozen=True)
class Frame:
    """All that surrounds a core."""

    name: str
    wave: Wave
    scale: Scale
    entries: tuple[Entry, ...]
    reductions: Mapping[Domain, Phasing]
    shared: bool  # routines that are used twice are called, not copied

    def assemble(self, core: Core, shape: Shape) -> Program:
        own, floats = core.build(shape), core.floats
        routine = own.routines[0]
        if not (floats or core.is_finished):
            routine = to_result(routine, self.wave, self.scale)
        reductions = {} if floats else self.reductions
        tables = (*(table for item in reductions.values() for table in item.tables), *own.tables)
        only = self.entries[0]
        turn = Domain(routine.parameter.type, 1 << self.wave.phase_bits)
        if len(self.entries) == 1 and (only.function, only.domain) == ("sin", turn):
            routine = replace(routine, name=only.routine)  # the core is the public function
            return Program((routine,), tables, self.shared)
        note = f"The sine of a phase of {self.wave.phase_bits} bits."
        if floats:
            note = "The sine of an angle within a quarter turn of zero."
        uses = sum(len(entry.waves) for entry in self.entries)
        if len(routine.results) > 1:  # each caller drops what it does not need, and so copies it
            note, uses = f"The sine and the cosine of a phase of {self.wave.phase_bits} bits.", 1
        routine = self._static(replace(routine, name=f"{self.name}_core", note=note), uses)
        helpers = [
            self._static(reduction.routine, sum(entry.domain == domain for entry in self.entries))
            for domain, reduction in reductions.items()
        ]
        public = [self._entry(entry, routine, floats) for entry in self.entries]
        return Program((*helpers, routine, *public), tables, self.shared)

    def _static(self, routine: Routine, uses: int) -> Routine:
        return replace(routine, linkage="shared" if self.shared and uses > 1 else "inline")

    def lead(self, wave: str) -> int:
        """What is added to the phase for that wave. A third of a turn is off by 1/3 of a unit."""
        return (((AHEAD[wave] % 12) << self.wave.phase_bits) + 6) // 12

    def _entry(self, entry: Entry, core: Routine, floats: HalfTurns | None) -> Routine:
        body = Body(_parameter_name(entry), entry.domain.type)
        if entry.outside:
            _leave_with_nan(body, entry.domain)
        if floats:
            results = floats.write(body, core, entry.waves)
        else:
            phase = self._phase(body, entry.domain)
            if phase.op != "ref":
                phase = body.let("turn" if body.parameter.params[0] == "phase" else "phase", phase)
            results = [self._wave(core, phase, wave) for wave in entry.waves]
        routine = body.routine(entry.routine, *results)
        return replace(routine, linkage="inline") if entry.is_oscillator else routine

    def _wave(self, core: Routine, phase: Expr, wave: str) -> Expr:
        if len(core.results) > 1:
            return core.calls(phase)[AHEAD[wave] // 3]
        return core.call(_moved(phase, self.lead(wave)))

    def as_sines(self, program: Program) -> tuple[Program, list[str]]:
        """For the proofs: a routine for each result of the core, which is the sine of its phase."""
        routine = program.routines[-1 - len(self.entries) if program.routines[1:] else 0]
        if len(routine.results) == 1:
            return program, [routine.name]
        body = self.wave.body()
        behind = _moved(body.parameter, 3 * self.wave.quarter)
        sines = (
            body.routine("as_sine", routine.calls(body.parameter)[0]),
            body.routine("as_cosine", routine.calls(behind)[1]),
        )
        return replace(program, routines=program.routines + sines), [each.name for each in sines]

    def _phase(self, body: Body, domain: Domain) -> Expr:
        value, type = body.parameter, self.wave.body().parameter.type
        if domain.phase_bits is None:
            return self.reductions[domain].routine.call(value)
        shift = self.wave.phase_bits - domain.phase_bits
        if shift < 0:  # halve toward zero, which keeps the shaper odd
            return ir.cast((value + ir.cast(ir.cast(value, U32) >> 31, I32)) >> 1, U32)
        return ir.cast(ir.cast(value, U32) << shift if shift else value, type)


def _leave_with_nan(body: Body, domain: Domain) -> None:
    size = ir.bit_field(ir.float_bits(body.parameter), 0, 31)
    is_beyond = ir.less(ir.float_pattern(domain.far_limit or domain.limit or 0), size)
    nan = ir.bits_float(ir.barrier(ir.named("quiet_nan", NAN_BITS, U32)))
    body.leave(is_beyond, nan, "A NaN, an infinity, or another angle beyond the domain.")


def _moved(phase: Expr, lead: int) -> Expr:
    return ir.cast(ir.cast(phase, U32) + lead, phase.type) if lead else phase


def _parameter_name(entry: Entry) -> str:
    if entry.takes_triangle:
        return "triangle"
    return "phase" if entry.domain.type.low == 0 and entry.domain.phase_bits else "angle"
