"""The inputs of `verify` and of `sweep` reach every row of a table, and both sides of each edge."""

from dataclasses import replace

import numpy as np
import pytest

import sinesmith
from sinesmith.board.plan import plan_for
from sinesmith.checks import inputs
from sinesmith.checks.judge import Judge, expected_words
from support.kernels import kernel, quick_verify, write

M3 = {"target": "cortex-m3"}
STEEP = {"expression": "sqrt(abs(x-1/3))", "format": "q4.28", "max_error": 1e-5, **M3}
SPIKE = {
    "expression": "x/4 + (abs(x-1.2345)<2e-7 ? 1 : 0)",
    "format": "f32",
    "domain": "0.1,3.3",
    "max_error": 1e-5,
    "target": "cortex-m4f",
}
# Each has 32-bit inputs, and words of its method that show its layout.
LAYOUTS = {
    "even": ({"functions": "exp2", "format": "q16.16", "max_error": "0.01%", **M3}, "rows"),
    "searched": (STEEP, "uneven"),
    "spike": (SPIKE, "uneven"),
    "zoned": (
        {"expression": "1/(1+x)", "domain": "0,100", "format": "uq16.16", "max_error": 1e-4},
        "zones",
    ),
    "octaves": (
        {"functions": "log2", "format": "f32", "max_error": 1e-4, **M3},
        "the float's bits",
    ),
    "plain": ({"format": "q7", "angle": "phase32", "max_error": "4lsb", **M3}, "no interpolation"),
    "packed": ({"angle": "phase32", "max_error": 1.39e-4, **M3}, "in one word"),
    "quarter": ({"format": "q31", "method": "table", "degree": 2, "segments": 50}, "quarter"),
    "pairs": ({"functions": "atan2", "format": "q31", "max_error": 1e-4, **M3}, "rows"),
}


def with_a_broken_row(made, number, row):
    table = made.program.tables[number]
    rows = table.rows.copy()
    rows[row] ^= np.array([1 << column.type.bits - 2 for column in table.columns])
    tables = list(made.program.tables)
    tables[number] = replace(table, rows=rows)
    return replace(made, program=replace(made.program, tables=tuple(tables)))


def unnoticed_rows(made, words):
    """Those that can be broken with no change to any output for these inputs."""
    (entry,), tables = made.entries, made.program.tables
    right = expected_words(made, entry, words)
    return {
        (number, row)
        for number, table in enumerate(tables)
        if not table.name.endswith(("_starts", "_shifts"))  # which only lead to the rows
        for row in range(len(table.rows))
        if np.array_equal(expected_words(with_a_broken_row(made, number, row), entry, words), right)
    }


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_row_is_broken_in_turn_and_noticed(layout):
    options, mark = LAYOUTS[layout]
    made = kernel(**options)
    assert mark in made.method and made.program.tables, made.method
    (entry,) = made.entries
    with np.errstate(all="ignore"):
        assert not unnoticed_rows(made, plan_for(made, entry, 64, 1, 0).listed)
    tried = inputs.words_for(made, entry, 64)
    assert np.isin(inputs.boundary_words(made.program, entry.routine, entry.domain), tried).all()


def test_both_sides_of_a_jump_are_tried():
    made = kernel(**SPIKE)
    floats = np.float32(1.2345) + np.arange(-8, 8, dtype=np.float32) * np.spacing(np.float32(1))
    inside = np.flatnonzero(abs(floats.astype(float) - 1.2345) < 2e-7)
    sides = floats[[inside[0] - 1, inside[0], inside[-1], inside[-1] + 1]].view(np.uint32)
    assert np.isin(sides, plan_for(made, made.entries[0], 64, 1, 0).listed).all()


def test_verify_and_sweep_fail_on_the_narrowest_row(tmp_path):
    made = kernel(**STEEP)
    (stored,), table = write(tmp_path, made), made.program.tables[-1]
    narrowest = int(np.argmin(abs(table.rows[:, 0])))  # where the root is 0
    source, numbers = stored.sources[0], ", ".join(map(str, table.rows[narrowest]))
    broken = ", ".join(map(str, [table.rows[narrowest, 0] + 10**8, *table.rows[narrowest, 1:]]))
    text = " ".join(filter(None, source.read_text().split(" ")))
    assert numbers in text
    source.write_text(text.replace(numbers, broken, 1))
    assert not quick_verify(tmp_path, 1 << 8).passed
    assert not sinesmith.sweep(tmp_path, points=100, digest=0).passed


def verdict_on(made, promise, change):
    """As if the model and the C both gave these outputs, and the bound allowed them."""
    (entry,) = made.entries
    words = np.arange(1 << 8, dtype=np.uint32)
    (table,) = made.program.tables
    rows = table.rows.copy()
    change(rows)
    entry = replace(entry, max_error=1.0)
    program = replace(made.program, tables=(replace(table, rows=rows),))
    wrong = replace(made, program=program, entries=(entry,), properties=promise)
    judge = Judge(wrong, entry)
    judge.add(words, expected_words(wrong, entry, words))
    return judge.result().detail


def test_each_promise_beside_the_bound_is_checked():
    made = kernel(functions="tanh", input="q4.4", format="q15", max_error="0.5lsb")
    assert "table of all" in made.method

    def raising(row):
        def change(rows):
            rows[row] += 3000

        return change

    assert "must be exact" in verdict_on(made, (), raising(slice(None)))
    assert "not odd" in verdict_on(made, ("odd",), raising(128 + 9))
    assert "not monotonic" in verdict_on(made, ("monotonic",), raising(100))
