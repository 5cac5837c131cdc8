"""Rewrites that change no bit, but steer GCC away from slow code on some core."""

from dataclasses import replace

from sinesmith.kernel.ir import I32, U32, Expr, bit_field, cast
from sinesmith.targets import Target


def _opaque(value: Expr) -> Expr:
    return cast(Expr("opaque", I32, (cast(value, I32),)), value.type)


def coax(expr: Expr, target: Target) -> Expr:
    """The top of `expr`, rewritten."""
    if target.isa == "thumb1" and expr.op in ("mul", "mul_word") and expr.type is I32:
        return replace(expr, args=tuple(_opaque(a) if a.op == "const" else a for a in expr.args))
    if target.isa != "avr":
        return expr
    # AVR moves whole bytes for nothing, but only when a shift is a multiple of 8.
    if expr.op in ("shl", "shr") and expr.args[1].op == "const":
        value, count = expr.args[0], int(expr.args[1].params[0])
        if 8 < count < 31 and count % 8:
            sign = 1 if expr.op == "shr" else -1
            return _opaque(value >> sign * (count & 24)) >> sign * (count & 7)
    if expr.op == "field":
        word, (low, width) = cast(expr.args[0], U32), expr.params
        if expr.type is I32 and (low, width) not in ((0, 8), (0, 16)):
            return coax(cast(word << (32 - low - width), I32) >> (32 - width), target)
        if low > 8 and low % 8:
            return bit_field(_opaque(word >> (low & 24)), low & 7, width)
    return expr
