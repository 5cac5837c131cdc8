"""Around the angle of the first octant: from the arguments to an octant, and on to the result."""

from collections.abc import Callable

import numpy as np

from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.forms import Cells
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Body, Column, Program, Routine, Table
from sinesmith.reductions.atan2.octants import BELOW, LEFT, STEEP, Angles
from sinesmith.shapes.base import Value
from sinesmith.shapes.horner import fitting_q
from sinesmith.steps import pairs
from sinesmith.steps.leading_zeros import zeros_of
from sinesmith.steps.special_pairs import atan2_edge, leave_at_edges
from sinesmith.steps.words import MANTISSA, constant_result, float_result, integer_result

SIGN_BIT = BELOW.bit_length() - 1


def work_q(problem: Angles) -> int:
    """The result's own, unless a quarter turn is not whole in that and a word holds more."""
    quarter, most = problem.half_turn / 2, fitting_q(problem.half_turn / problem.one)
    if problem.is_float:
        return most
    is_whole = abs(quarter - round(quarter)) < 2.0**-16
    return problem.q if is_whole else min(max(most, problem.q), problem.q + 24)


def axis_word(problem: Angles, angle: Cells, q: int) -> Array:
    """The angle of an axis in Q(q): the nearest word that also rounds to the nearest result."""
    unit = 2.0 ** (q - problem.q)
    word, result = np.rint(angle * unit), np.floor(angle + 0.5) * unit
    if problem.is_float or unit == 1:
        return np.asarray(word)
    return np.asarray(np.clip(word, result - unit / 2, result + unit / 2 - 1))


def is_cut_off(problem: Angles) -> bool:
    return problem.reach != problem.unclipped or (
        not problem.is_float and problem.reach[1] + 1 > problem.limits[1]
    )


def mirrored(body: Body, problem: Angles, angle: Expr, q: int, octant: Expr) -> Expr:
    """To the upper half of the turn, by two choices."""
    half = problem.half_turn / problem.one * 2.0**q
    angle, note = (
        ir.cast(angle, I32 if half * 1.001 < I32.high else U32),
        "Mirror it at 45 and at 90 degrees.",
    )
    mirrors = [("quadrant", STEEP, problem.half_turn / 2)]
    if problem.is_signed:
        mirrors.append(("upper", LEFT, problem.half_turn))
    for name, bit, axis in mirrors:
        flips = ir.less(0, ir.bit_field(octant, bit.bit_length() - 1, 1))
        turn = f"{'half' if bit == LEFT else 'a quarter of'} a turn in Q{q}"
        end = ir.named("", float(axis_word(problem, axis, q)), angle.type, turn)
        end = problem.backend.hidden(end)
        angle = body.let(name, ir.select(flips, end - angle, angle), q, note)
        note = ""
    return angle


def by_choices(body: Body, problem: Angles, angle: Value, octant: Expr) -> Expr:
    """The result, in the least code. The format must hold every angle."""
    size, guard = mirrored(body, problem, angle.word, angle.q, octant), angle.q - problem.q
    if guard and not problem.is_float:
        size = body.let("size", (size + (1 << (guard - 1))) >> guard, problem.q)
    signed = ir.negate_if(size, octant, SIGN_BIT) if problem.is_signed else size
    if problem.is_float:
        return float_result(Value(signed, angle.q))
    return integer_result(body, problem.scale, signed)


def _octants(problem: Angles, q: int, is_signed: bool) -> Table:
    """Where the format cuts an octant off, the angle is first held to the part that it keeps."""
    starts, ways = problem.unfolding(integers(8 if problem.is_signed else 2))
    if not is_signed:
        starts, ways = abs(starts), np.where(integers(len(ways)) & BELOW, -ways, ways)
    unit = 2.0 ** (q - problem.q)
    starts = starts + np.where(starts + ways / 2 < 0, problem.scale.turn_excess, 0)
    starts = axis_word(problem, starts, q)
    half = 0 if problem.is_float else unit // 2
    columns = {
        Column("start", U32, f"Q{q}"): (starts + half) % 2**32,
        Column("way", I32, "1 or -1"): ways,
    }
    if is_cut_off(problem):
        ends = np.sort((np.array(problem.limits)[:, None] * unit - starts) * ways, axis=0)
        ends = np.clip(ends, -(2.0**40), 2.0**40)
        is_lost = (ends[1] < 0) | (ends[0] > I32.high)
        limits = np.clip(starts, problem.limits[0] * unit, problem.limits[1] * unit)
        cells = (np.where(is_lost, limits, starts) + half) % 2**32, ways * ~is_lost
        columns = dict(zip(columns, cells, strict=True))
        columns |= {
            Column(name, I32, f"Q{q}"): np.clip(end, 0, I32.high)
            for name, end in zip(("least", "most"), ends, strict=True)
        }
    note = (
        "Where each octant starts, as a word that wraps, and which way its angle runs from there."
    )
    if half:
        note += " The start has half a last place of the result added."
    return Table(
        f"{problem.name}_octants",
        note,
        tuple(columns),
        np.column_stack(list(columns.values())).astype(np.int64),
    )


def _soft_float(body: Body, problem: Angles, size: Expr, q: int) -> Expr:
    """Of a word that is not negative. A tie rounds up, which takes fewer steps than to even."""
    body.leave(ir.equal(size, 0), ir.const(0, F32))
    count = zeros_of(body, problem, size, I32.high, label="places")
    places = body.let(
        "places", count, note="As a float. The mantissa's leading one adds 1 to the exponent."
    )
    mantissa = body.let("mantissa", (((size << places) >> 7) + 1) >> 1, MANTISSA)
    return body.let(
        "result", ir.bits_float(((ir.const(157 - q, U32) - places) << MANTISSA) + mantissa)
    )


def by_table(body: Body, problem: Angles, angle: Value, octant: Expr) -> Expr:
    """The result, in the fewest cycles."""
    is_soft = problem.is_float and not problem.backend.target.fpu
    body.tables.append(table := _octants(problem, angle.q, not is_soft))
    start, way, *ends = (
        body.let(column.name, table.load(i, octant), note="" if i else "Into its octant.")
        for i, column in enumerate(table.columns)
    )
    word = ir.cast(angle.word, I32)
    if ends:
        word = body.let(
            "held",
            ir.minimum(body.let("raised", ir.maximum(word, ends[0]), angle.q), ends[1]),
            angle.q,
        )
    total = body.let("total", start + ir.cast(way * word, U32), angle.q)
    if is_soft:
        size = _soft_float(body, problem, total, angle.q)
        return ir.negate_if(size, octant, SIGN_BIT) if problem.is_signed else size
    if problem.is_float:
        return float_result(Value(total, angle.q))
    guard = angle.q - problem.q
    return integer_result(body, problem.scale, ir.cast(total, I32) >> guard if guard else total)


def _sign_bits(y: Expr, x: Expr) -> Expr:
    return ((y >> 31) << 1) + (x >> 31)


def _turned_signs(y: Expr, x: Expr) -> Expr:
    """The top bits of a short argument's word are all its sign."""
    return (y >> 29) ^ (x >> 30)


def _octant(body: Body, problem: Angles, pair: pairs.Pair) -> Expr:
    if pair.signs is None:
        return body.let("octant", pair.first_is_larger)
    if problem.counts_octants:
        note = "From 0 to 7 around the circle: y < 0, x < 0 and |y| > |x| each mirror the count."
        count = problem.backend.hidden(pair.signs ^ pair.first_is_larger)
        return body.let("octant", count, note=note)
    note = "4 if y is negative, 2 if x is, and 1 if |y| > |x|."
    return body.let("octant", (pair.signs << 1) + pair.first_is_larger, note=note)


def assembled(
    problem: Angles,
    angle: Routine,
    helpers: Program,
    arguments: Callable[[Body, pairs.Pair], list[Expr]],
) -> Program:
    """With the public function. `arguments` are those of `angle` before the octant."""
    signs_of = _turned_signs if problem.counts_octants else _sign_bits
    body, pair = pairs.begin("yx", problem, signs_of if problem.is_signed else None)
    # Where a shifted operand is free, the octant is quickly made, and that spares a register.
    edges = (atan2_edge(problem.name),) if problem.tolerance.ulps else ()
    early = _octant(body, problem, pair) if problem.backend.scales_indices or edges else None
    if early and edges:
        leave_at_edges(body, pair, edges[0], early)
    else:
        origin = constant_result(problem.scale, 0)
        body.leave(ir.equal(pair.large, 0), origin, "The origin has no angle.")
    octant = early or _octant(body, problem, pair)
    public = body.routine(problem.entry.routine, angle.call(*arguments(body, pair), octant))
    return Program((*helpers.routines, *edges, angle, public), (*body.tables, *helpers.tables))
