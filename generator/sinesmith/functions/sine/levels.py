"""Between a wave and a result: which waves can serve a scale, and the steps that finish one.

A wave is an integer that swings evenly about zero. A result may have an offset, an amplitude or an
offset that is a half, and ends at which it saturates.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sinesmith.backends.base import Backend
from sinesmith.formats import F32, I32, U32, Scale
from sinesmith.functions.sine.wave import Wave
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array
from sinesmith.kernel.program import Body, Routine

_WIDEST_Q = 30  # of a wave whose 1.0 must fit
_FEW_GUARD_BITS = 3
_FLOAT_BITS, _LEAST_FLOAT_Q = 24, 14


def _bits(scale: Scale) -> int:
    """The Q format in which the amplitude is at most 1: the result's own, where it has one."""
    has_point = math.frexp(scale.full_scale)[0] == 0.5
    one = max(scale.amplitude, scale.full_scale) if has_point else scale.amplitude
    return min((math.ceil(one) - 1).bit_length(), 31)


def wave_of(scale: Scale, backend: Backend, phase_bits: int, guard: int = 0) -> Wave:
    if scale.type is F32:
        q = guard or _WIDEST_Q
        return Wave(backend, q, 1 << q, 1 << q, phase_bits, q)
    amplitude = peak = int(scale.amplitude * 2**guard)  # with no guard bit, a half is left out
    if not guard and max(scale.amplitude - 1, -scale.trough) <= scale.peak:
        peak = int(scale.peak)
    q = _bits(scale) + guard
    if q > _WIDEST_Q and guard:
        q = max((amplitude - 1).bit_length(), _WIDEST_Q)
    return Wave(backend, q, amplitude, min(peak, I32.high), phase_bits, guard)


def guards(scale: Scale, is_fine: bool) -> Iterator[int]:
    """The counts of guard bits worth trying, in rising order. `is_fine` asks for the most too."""
    whole_bits = int(scale.amplitude).bit_length()
    most = max(_WIDEST_Q - whole_bits, 1) if whole_bits <= _WIDEST_Q else 0
    if (scale.amplitude + scale.offset) % 1 == 0:
        yield 0
    if scale.type is F32 or not most:
        return
    few = min(max(15 - whole_bits, _FEW_GUARD_BITS), most)
    if not scale.is_whole:
        yield few
    if is_fine and (scale.is_whole or most > few):
        yield most


def exact_float_guards(error: float, backend: Backend) -> list[int]:
    """Of a wave that is fine enough for that error, and that a float holds with no rounding."""
    q = min(max(1 - math.frexp(min(error, 1) / 2.5)[1], _LEAST_FLOAT_Q), _FLOAT_BITS - 1)
    q |= 7 if backend.word_bits == 8 else 0  # with its sign, it fills whole bytes
    return [q] if error > 2.0**-q else []


def unit(wave: Wave, scale: Scale) -> float:
    """The wave's full scale, as a share of the result's."""
    return 2.0 ** (wave.q - wave.guard) / scale.full_scale


def finishing_error(wave: Wave, scale: Scale) -> float:
    """What `to_result` adds, as a share of the result's full scale.

    With halves and no guard bit, the wave's amplitude is short by 1/2, and `to_result` moves it
    by 1/2 away from the middle. That is right at the peaks, and off by 1/2 at the crossings.
    """
    if scale.type is F32:
        return 2.0**-25 if wave.q >= _FLOAT_BITS else 0
    return 0.5 / scale.full_scale if wave.guard or not scale.is_whole else 0


def correctly_rounded(scale: Scale, sines: Array) -> Array:
    """The nearest results, with halves rounded up."""
    if scale.type is F32:
        return sines.astype(np.float32)
    swing = np.clip(scale.amplitude * sines, scale.trough, scale.peak)
    whole, half = divmod(scale.offset, 1)  # a large offset would cost the sum its last bits
    return np.asarray(np.floor(swing + (half + 0.5)), np.int64) + int(whole)


def to_result(core: Routine, wave: Wave, scale: Scale) -> Routine:
    body, prefixes = Body("", I32), ("sine_", "cosine_") if len(core.results) > 1 else ("",)
    results = tuple(
        _result(body, prefix, value, wave, scale)
        for prefix, value in zip(prefixes, core.results, strict=True)
    )
    return replace(core, steps=(*core.steps, *body.steps), results=results)


def _result(body: Body, prefix: str, value: Expr, wave: Wave, scale: Scale) -> Expr:
    if scale.type is F32:
        return ir.to_float(ir.cast(value, I32), wave.q, within_one=True)
    if value.type is not scale.type or wave.guard or scale.offset:
        value = ir.cast(value, I32)
    base = math.ceil(scale.offset)
    if wave.guard and base == scale.offset:
        rounded = (value + (1 << (wave.guard - 1))) >> wave.guard
        value = body.let(f"{prefix}swing", rounded, note="Round off the guard bits.")
    elif wave.guard:
        note = "Drop the guard bits. With the offset's half, that rounds to nearest."
        value = body.let(f"{prefix}swing", value >> wave.guard, note=note)
    elif base != scale.offset:
        note = "The middle lies between two results, so the lower half moves down by one."
        value = body.let(f"{prefix}swing", value + (value >> 31), note=note)
    note, reach = "Stop at the ends of the format.", wave.peak / 2**wave.guard
    if scale.peak < reach:
        value, note = (
            body.let(f"{prefix}capped", ir.minimum(value, scale.high - base), note=note),
            "",
        )
    if scale.trough > -reach:
        value = body.let(f"{prefix}saturated", ir.maximum(value, scale.low - base), note=note)
    if base:
        wide = ir.cast(value, U32) if scale.type is U32 else value
        value = body.let(f"{prefix}level", wide + base, note="Add the offset.")
    return ir.cast(value, scale.type)
