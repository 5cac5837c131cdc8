"""The page of an audit, with the error of each function beside that of its kernel."""

import base64

import numpy as np
from matplotlib.figure import Figure

from sinesmith.audit import text
from sinesmith.audit.meaning import OF_TWO, TAKING_ANGLES
from sinesmith.audit.rows import Row
from sinesmith.audit.run import Audit
from sinesmith.audit.sandbox import Floats
from sinesmith.audit.survey import Mask, Survey
from sinesmith.emit.templates import render
from sinesmith.figures import encoded, new_figure
from sinesmith.report.plots import ALERT, BANDS, INK


def _axis(survey: Survey) -> tuple[Floats, Mask, str]:
    """Where each input is drawn, which are, and the label. No text from the image goes here."""
    meaning, x, rows = survey.meaning, survey.positions, survey.held
    if meaning.kind == "pow":
        return (
            np.log2(survey.sizes / meaning.result.one + 1e-300),
            rows & (survey.sizes > 1e-37),
            "log2 of the result",
        )
    if meaning.kind in OF_TWO:
        directions = np.degrees(np.arctan2(*survey.inputs.T))
        return directions, rows, "direction of the two arguments, degrees"
    if meaning.kind in TAKING_ANGLES or survey.function.input.kind == "f":
        reach = meaning.input.turn or max(map(abs, meaning.window))
        rows = rows & ((abs(x) <= reach) | survey.wild)
    if x[rows].min() >= 0 and x[rows].max() > 2**17 and meaning.kind not in TAKING_ANGLES:
        return np.log2(x.clip(1)), rows, "log2 of the argument"
    return x, rows, "argument"


def _figure(row: Row) -> Figure:
    """Each band shows its extremes, so no spike is lost."""
    assert row.subject is not None and row.figures is not None
    survey, (figure, (axes,)) = row.subject.survey, new_figure(1, width=5.6)
    x, rows, label = _axis(survey)
    is_relative = row.figures.max_relative_error is not None
    curves = [("the original", survey.signed_errors(survey.got), ALERT)]
    curves += [("the kernel", row.showing.errors, INK)] if row.showing else []
    for name, errors, colour in curves:
        errors = errors / survey.sizes.clip(1e-38) if is_relative else errors
        (own,) = np.nonzero(rows & np.isfinite(errors))
        own = own[np.argsort(x[own], kind="stable")]
        starts = np.unique(np.searchsorted(x[own], np.linspace(x[own[0]], x[own[-1]], BANDS)))
        least, most = (each.reduceat(errors[own], starts) for each in (np.minimum, np.maximum))
        axes.fill_between(x[own][starts], least, most, color=colour, alpha=0.6, lw=1, label=name)
    unit = "relative error" if is_relative else "error, LSB" if survey.grain else "error"
    axes.set(xlabel=label, ylabel=unit)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


def page(audit: Audit, title: str) -> str:
    sections = [
        {
            "row": row,
            "cells": text.cells(row),
            "image": base64.b64encode(encoded(_figure(row), "svg")).decode(),
        }
        for row in audit.rows
        if row.subject
    ]
    unknown = [
        (r.function.full_name, r.function.place, r.reason) for r in audit.rows if not r.subject
    ]
    return render(
        "audit.html.j2", audit=audit, title=title, sections=sections, unknown=unknown, text=text
    )
