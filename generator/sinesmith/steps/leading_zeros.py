"""Counts leading zeros: by the core's instruction, by halving, or from a table of a byte's."""

import numpy as np

from sinesmith.formats import U8, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.model import integers
from sinesmith.kernel.program import Body, Column, Table
from sinesmith.problems.base import Problem

_ROOMY = 1024  # bytes for tables, of which this one may take a quarter


def zeros_of(
    body: Body, problem: Problem, word: Expr, most: int, even: bool = False, label: str = "zeros"
) -> Expr:
    """Of a word from 1 to `most`. If `even`, the count is rounded down to that."""
    bits = most.bit_length()
    halved = ir.leading_zeros(word, max(8, 1 << (bits - 1).bit_length()), even)
    wanted = problem.spec.optimize != "size" and problem.table_bytes >= _ROOMY
    if problem.backend.counts_zeros or not wanted or bits <= 8:
        return halved
    low = 8 if bits <= 16 else bits - (8 if problem.table_bytes > 2 * _ROOMY else 6)
    tops = integers(256 if bits <= 16 else (most >> low) + 1).tolist()
    counts = [32 - low - top.bit_length() for top in tops]
    note = f"The leading zeros of each index times 2^{low}"
    if even:
        counts = [count & ~1 for count in counts]
        note += ", rounded down to an even count"
    note += "."
    table = Table(
        f"{problem.name}_{label}",
        note,
        (Column("count", U8, ""),),
        np.array(counts, np.int64)[:, None],
    )
    body.tables.append(table)
    top = body.let(f"{label}_top", word >> low)
    other = ir.cast(table.load(0, word), U32) + 8 if bits <= 16 else halved
    return ir.select(ir.equal(top, 0), other, ir.cast(table.load(0, top), U32), Odds.RARE)
