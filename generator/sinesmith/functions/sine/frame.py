"""Joins a core, its angle reductions and the public functions into one program."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from sinesmith.formats import F32, I32, U32, Domain, Scale
from sinesmith.functions.sine.angles import Reduction
from sinesmith.functions.sine.half_turns import HalfTurns
from sinesmith.functions.sine.wave import Wave
from sinesmith.kernel import ir
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.ir import Body, Expr, Program, Routine, Step


@dataclass(frozen=True)
class Frame:
    """All that surrounds a core."""

    name: str
    wave: Wave
    scale: Scale
    entries: tuple[Entry, ...]
    reductions: Mapping[Domain, Reduction]
    shared: bool  # routines that are used twice are called, not copied

    def assemble(self, core: Program, floats: HalfTurns | None = None) -> tuple[Program, str]:
        """The whole program, and the name that the core has in it."""
        routine = core.routines[0] if floats else self._with_output(core.routines[0])
        reductions = {} if floats else self.reductions
        tables = (*(table for item in reductions.values() for table in item.tables), *core.tables)
        only = self.entries[0]
        turn = Domain(routine.parameter.type, 1 << self.wave.phase_bits)
        if len(self.entries) == 1 and (only.function, only.domain) == ("sin", turn):
            routine = replace(routine, name=only.routine)  # the core is the public function
            return Program((routine,), tables, self.shared), routine.name
        note = f"The sine of a {self.wave.phase_bits}-bit phase."
        if floats:
            note = "The sine of an angle within a quarter turn of zero."
        uses = sum(len(entry.waves) for entry in self.entries)
        routine = self._static(replace(routine, name=f"{self.name}_core", note=note), uses)
        helpers = [
            self._static(reduction.routine, sum(entry.domain == domain for entry in self.entries))
            for domain, reduction in reductions.items()
        ]
        public = [self._entry(entry, routine, floats) for entry in self.entries]
        return Program((*helpers, routine, *public), tables, self.shared), routine.name

    def _static(self, routine: Routine, uses: int) -> Routine:
        return replace(routine, linkage="shared" if self.shared and uses > 1 else "inline")

    def _with_output(self, core: Routine) -> Routine:
        value, steps = core.results[0], core.steps
        if self.scale.type is F32:
            return replace(core, results=(ir.to_float(value, self.wave.q),))
        if self.scale.offset:
            shifted = Step("level", value + self.scale.offset, note="Add the offset.")
            value, steps = ir.ref(shifted.name, I32), (*steps, shifted)
        return replace(core, steps=steps, results=(ir.cast(value, self.scale.type),))

    def _entry(self, entry: Entry, core: Routine, floats: HalfTurns | None) -> Routine:
        body = Body(_parameter_name(entry), entry.domain.type)
        if floats:
            results = floats.write(body, core, entry.waves)
        else:
            phase = self._phase(body, entry.domain)
            if phase.op != "ref":
                phase = body.let("turn" if body.parameter.params[0] == "phase" else "phase", phase)
            quarter_on = ir.cast(ir.cast(phase, U32) + self.wave.quarter, phase.type)
            results = [core.call(quarter_on if wave == "cos" else phase) for wave in entry.waves]
        routine = body.routine(entry.routine, *results)
        return replace(routine, linkage="inline") if entry.is_oscillator else routine

    def _phase(self, body: Body, domain: Domain) -> Expr:
        value, type = body.parameter, self.wave.body().parameter.type
        if domain.is_float:
            return self.reductions[domain].routine.call(value)
        shift = self.wave.phase_bits - ((domain.per_turn or 0).bit_length() - 1)
        if shift < 0:  # halve toward zero, which keeps the shaper odd
            return ir.cast((value + ir.cast(ir.cast(value, U32) >> 31, I32)) >> 1, U32)
        return ir.cast(ir.cast(value, U32) << shift if shift else value, type)


def _parameter_name(entry: Entry) -> str:
    if entry.takes_triangle:
        return "triangle"
    return "phase" if entry.domain.type.low == 0 else "angle"
