from fractions import Fraction

import numpy as np
import pytest

from sinesmith.formats import F32, I32, U32
from sinesmith.functions.sine.truth import TrueSine
from sinesmith.kernel import bounds, ir, model
from sinesmith.kernel.program import Body, Column, Program, Table

TABLE = Table("table", "", (Column("value", I32, ""),), np.arange(255)[:, None])
CUTS = np.arange(1025) << 22


def program(type, build):
    body = Body("x", type)
    return Program((body.routine("f", build(body.parameter)),), (TABLE,))


def spike(x):
    """1 at one input out of 2^32, and 0 at all others."""
    return ir.const(1) - ir.cast(ir.minimum(x - 0x12345678, 1), I32)


FAULTS = {
    "overflow at one input": lambda x: spike(x) + I32.high,
    "product": lambda x: ir.cast(x >> 16, I32) * 32769,
    "negating the least int": lambda x: ir.absolute(ir.cast(x, I32)),
    "table index": lambda x: TABLE.load(0, x >> 24),
    "shift count": lambda x: ir.cast(x >> ((x >> 27) + 1), I32),
    "clz of zero": lambda x: ir.cast(ir.leading_zeros(x - 77777), I32),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_range_analysis_finds(fault):
    with pytest.raises(model.UnsafeError, match="leaves the range"):
        bounds.error_bound(
            program(U32, FAULTS[fault]), "f", CUTS, TrueSine(0, 0, 0, 0), (-1e10, 1e10)
        )


def test_the_bound_covers_one_bad_input_in_four_billion():
    spiky = program(U32, lambda x: spike(x) * 1000)
    assert bounds.error_bound(spiky, "f", CUTS, TrueSine(0, 0, 0, 0), (0, 1000)) == 1000
    with pytest.raises(model.UnsafeError, match="output leaves"):
        bounds.error_bound(spiky, "f", CUTS, TrueSine(0, 0, 0, 0), (0, 999))


def test_monotonicity_is_refuted_by_one_input():
    assert bounds.is_monotonic(program(U32, lambda x: x >> 9), "f", CUTS[:-1], rising=True)
    dented = program(U32, lambda x: ir.cast(x >> 9, I32) - spike(x))
    assert not bounds.is_monotonic(dented, "f", CUTS[:-1], rising=True)


def test_a_reduction_that_can_leave_its_table_is_unsafe():
    def lookup(last):
        return program(F32, lambda x: TABLE.load(0, ir.minimum(ir.float_bits(x) >> 23, last)))

    assert bounds.is_safe(lookup(254), "f")
    assert not bounds.is_safe(lookup(255), "f")


def test_fma_rounds_once():
    # The exact sum lies just above a tie. Rounded to a double first, it would fall to even.
    a, b = 2.0**-12 * (1 + 2.0**-12), 2.0**-12 * (1 - 2.0**-12 + 2.0**-24)
    assert 0 < Fraction(a) * Fraction(b) - Fraction(2**-24) < 2**-54
    fused = program(F32, lambda x: ir.fma(x, ir.const(b, F32), ir.const(1, F32)))
    assert model.run(fused, "f", np.float32([a]))[0][0] == np.float32(1 + 2.0**-23)
