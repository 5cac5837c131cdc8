"""What shifts, wraps and roundings do to a form. With `enclosure`, lemma 2 of docs/proof.md."""

from dataclasses import replace

import numpy as np

from sinesmith.kernel.forms import Cells, Form, constant, interval, select


def half_ulp(magnitude: Cells) -> Cells:
    """The most that rounding to float32 moves a number no larger than `magnitude`."""
    exponent = np.frexp(np.maximum(magnitude, 2.0**-125))[1]
    # Just above a power of two, the numbers below it can move further than those above.
    above = magnitude - np.ldexp(1.0, exponent - 1)
    return np.clip(above, np.ldexp(1.0, exponent - 26), np.ldexp(1.0, exponent - 25))


def floor_shift(value: Form, count: Cells) -> Form:
    if not np.ndim(count) and not count:
        return value.tightened(True)
    factor = np.ldexp(1.0, -np.asarray(count, np.int32))
    radius = np.maximum(1 - factor * 2.0**value.zeros, 0) / 2
    shifted = value.scaled(factor).rounded(radius, -radius)
    zeros = max(value.zeros - int(np.max(count)), 0)
    ends = {"low": np.floor(shifted.low), "high": np.floor(shifted.high)}
    return replace(shifted, zeros=zeros, **ends).tightened(True)


def wrapped_to(value: Form, low: int, bits: Cells) -> Form:
    span = np.ldexp(1.0, bits)
    first, last = np.floor((value.low - low) / span), np.floor((value.high - low) / span)
    if not np.count_nonzero(first) and not np.count_nonzero(last):
        return value
    moved = value + constant(-first * span)
    wrapped = select(first == last, moved, interval(np.float64(low), low + span - 1))
    return replace(wrapped, zeros=min(value.zeros, int(np.min(bits)))).tightened(True)


def round_float(value: Form) -> Form:
    value = value.tightened(False)
    ends = (np.asarray(end, np.float32).astype(np.float64) for end in (value.low, value.high))
    low, high = ends
    return replace(value.rounded(half_ulp(value.magnitude)), low=low, high=high).tightened(False)


def with_sign(value: Form, plus: Cells, minus: Cells) -> Form:
    """`value` where `plus`, its negative where `minus`, and either elsewhere."""
    either = interval(-value.magnitude, value.magnitude)
    return select(plus | minus, value.scaled(np.where(plus, 1.0, -1.0)), either)


def inverse(value: Form) -> Form:
    """Of a positive value: 1 / b = m (1 + d + d^2 + d^3 + d^4 / (1 - d)), where d = 1 - m b."""
    guess, one = constant(1 / np.maximum(value.cubic[0], 2.0**-200)), constant(1.0)
    d = (one - guess * value).tightened(False)
    square = d.magnitude * d.magnitude
    tail = 2 * square * square / np.maximum(1 - d.high, 2.0**-50)
    result = guess * (one + d * (one + d * (one + d)) + interval(-tail, tail))
    return replace(result, rises=value.falls, falls=value.rises)


def square_root(value: Form) -> Form:
    """sqrt(b) = r sqrt(1 + d), where d = b / r^2 - 1 for any r.

    For |d| <= 1/2, Lagrange's remainder after the cubic is below (5/128) 2^3.5 d^4 < d^4 / 2.
    """
    near = np.sqrt(np.maximum(value.cubic[0], 2.0**-200))
    d = (value * constant(1 / (near * near)) - constant(1.0)).tightened(False)
    square = d.magnitude * d.magnitude
    tail = np.where(square <= 0.25, square * square / 2 + 2.0**-50, 2.0**100)
    series = constant(1.0) + d * (constant(0.5) + d * (constant(-0.125) + d * constant(0.0625)))
    result = constant(near) * (series + interval(-tail, tail))
    low, high = np.sqrt(value.low) * (1 - 2.0**-50), np.sqrt(value.high) * (1 + 2.0**-50)
    return replace(result, low=low, high=high, rises=value.rises, falls=value.falls)


def float_of_bits(word: Form) -> Form:
    """Of a positive float's bits, which within an octave are a straight line.

    An ulp doubles above the octave and halves below it, so a value that lies d words outside is
    above that line by at most d ulps, as long as it stays within the next octave.
    """
    exponent = np.clip(np.floor(np.nan_to_num(word.cubic[0]) / 2**23), 1, 254)
    ulp, start = np.ldexp(1.0, exponent.astype(np.int32) - 150), exponent * 2**23
    below = np.where(exponent > 1, start - word.low, 0)  # the subnormals keep to the line
    outside = np.maximum(np.maximum(below, word.high - start - 2**23), 0)
    bend = interval(np.float64(0), np.where(outside <= 2**23, outside * ulp, 2.0**130))
    value = (word + constant(2**23 - start)).scaled(ulp) + bend
    return replace(value, rises=word.rises, falls=word.falls).tightened(False)
