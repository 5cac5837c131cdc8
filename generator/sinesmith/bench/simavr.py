"""Times a function under simavr, which counts cycles as the chip does."""

import tempfile
from pathlib import Path

import numpy as np

from sinesmith.bench.subjects import Subject
from sinesmith.emit.templates import render
from sinesmith.emulation import simavr
from sinesmith.errors import CheckError
from sinesmith.kernel.model import Array, arguments_of, to_words
from sinesmith.targets.cores import Target


def simulate(subject: Subject, target: Target, chip: str, words: Array) -> tuple[float, Array]:
    """The mean cycles, and the output bits."""
    with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
        main = Path(scratch) / "main.c"
        domain = subject.entry.domain
        rows = np.column_stack([to_words(x, domain.type) for x in arguments_of(domain, words)])
        values = {"entry": subject.entry, "scale": subject.entry.scale, "words": rows.tolist()}
        main.write_text(render("harness/avr_bench.c.j2", **values))
        symbol = subject.entry.symbol
        elf = simavr.linked(target, chip, [main], subject.arguments, symbol, Path(scratch))
        lines = [line.split() for line in simavr.printed(elf, chip, 60)]
    if len(lines) != len(words):
        raise CheckError(f"{subject.entry.symbol} did not finish under simavr")
    rows = np.array([[int(word, 16) for word in line] for line in lines], np.int64)
    return float(rows[:, 0].mean()), rows[:, 1 : 1 + len(subject.entry.waves)]
