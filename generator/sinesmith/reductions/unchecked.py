"""Keeps a position that nobody has checked within its rows, in fewer steps than a guard takes."""

from dataclasses import replace

import numpy as np

from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Body
from sinesmith.shapes.base import Shape, Value


def capped(body: Body, name: str, shape: Shape, position: Expr, ends: tuple[int, int]) -> Value:
    note = "Any input beyond the domain stays within the rows."
    if ends[0]:
        position = body.let("raised", ir.maximum(position, ends[0]), note=note)
    position = body.let("held", ir.minimum(position, ends[1]), note="" if ends[0] else note)
    return shape.write(body, name, position)


def masked(body: Body, name: str, shape: Shape, position: Expr, ends: tuple[int, int]) -> Value:
    """Only its low bits count, and the tables repeat their ends for all that those can reach."""
    start = len(body.steps)
    value = shape.write(body, name, ir.bit_field(position, 0, max(ends[1].bit_length(), 1)))
    for number, step in enumerate(body.steps[start:], start):
        index, skipped = step.value, 0
        if index.op == "sub" and index.args[1].op == "const":
            index, skipped = index.args[0], index.args[1].params[0]
        if step.name == "index" and index.op == "field" and index.args[0] == position:
            body.steps[number] = replace(step, value=index)
            beyond = (1 << index.params[1]) - 1 - (ends[1] >> index.params[0])
            for place, table in enumerate(body.tables):
                rows = np.pad(table.rows, ((skipped, beyond), (0, 0)), mode="edge")
                note = " Those beyond the domain repeat its ends." * bool(skipped or beyond)
                body.tables[place] = replace(table, rows=rows, note=table.note + note)
    return value
