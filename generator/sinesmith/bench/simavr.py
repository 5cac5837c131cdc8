"""Times a function under simavr, which counts cycles as the chip does."""

import re
import tempfile
from pathlib import Path

import numpy as np

from sinesmith import tools
from sinesmith.bench.subjects import Subject
from sinesmith.emit.templates import render
from sinesmith.emulation.image import COMPILE_FLAGS
from sinesmith.errors import CheckError
from sinesmith.kernel.model import Array, arguments_of, to_words
from sinesmith.targets.cores import Target


def simulate(subject: Subject, target: Target, chip: str, words: Array) -> tuple[float, Array]:
    """The mean cycles, and the output bits."""
    with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
        main, elf = Path(scratch) / "main.c", Path(scratch) / "main.elf"
        domain = subject.entry.domain
        rows = np.column_stack([to_words(x, domain.type) for x in arguments_of(domain, words)])
        values = {"entry": subject.entry, "scale": subject.entry.scale, "words": rows.tolist()}
        main.write_text(render("harness/avr_bench.c.j2", **values))
        compiler, own = f"{target.toolchain}gcc", Path(scratch) / "subject.o"
        # The subject takes its run-time routines from its own core's library, whatever the chip.
        # And simavr loads no section but the usual ones.
        alone = [
            "-Dsection(name)=unused",
            "-r",
            "-nostdlib",
            f"-Wl,-u,{subject.entry.symbol}",
            *subject.arguments,
        ]
        flags = ["-std=gnu99", *COMPILE_FLAGS]
        tools.run(
            [compiler, *target.flags, *flags, *alone, "-lm", "-lgcc", "-o", own],
            "compiling",
            CheckError,
        )
        tools.run(
            [
                compiler,
                f"-mmcu={chip}",
                *flags,
                "-fno-builtin",
                "-Wl,--no-warn-mismatch",
                main,
                own,
                "-o",
                elf,
            ],
            "compiling",
            CheckError,
        )
        done = tools.run(["simavr", "-m", chip, "-f", "16000000", elf], "simavr", timeout_s=60)
    lines = re.findall(r"=(\w{8}) (\w{8}) (\w{8}) (\w{8})", done.stdout + done.stderr)
    if len(lines) != len(words):
        raise CheckError(f"{subject.entry.symbol} did not finish under simavr")
    rows = np.array([[int(word, 16) for word in line] for line in lines], np.int64)
    return float(rows[:, 0].mean()), rows[:, 1 : 1 + len(subject.entry.waves)]
