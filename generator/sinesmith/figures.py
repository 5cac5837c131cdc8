"""Figures, with matplotlib but not pyplot: nothing here needs a display or keeps state."""

import io
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sinesmith.errors import InputError
from sinesmith.files import write_all


def new_figure(columns: int, rows: int = 1, width: float = 4.6) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(width * columns, 3.0 * rows), layout="constrained")
    panels = [figure.add_subplot(rows, columns, index + 1) for index in range(rows * columns)]
    for axes in panels:
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def encoded(figure: Figure, kind: str) -> bytes:
    stream = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "sinesmith"}):
        figure.savefig(
            stream, format=kind, dpi=110, metadata={"Date": None} if kind == "svg" else {}
        )
    return stream.getvalue()


def save(figure: Figure, path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"a plot is saved as .png, .svg or .pdf, not as {path.name!r}")
    write_all({path: encoded(figure, path.suffix.lower()[1:])})
