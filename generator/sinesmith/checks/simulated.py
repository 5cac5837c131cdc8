"""A kernel's build for an AVR, run under simavr."""

import struct
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sinesmith.checks.probes import both_words, kernel_arguments, probe_list, probe_source
from sinesmith.emit.manifest import Stored
from sinesmith.emit.templates import render
from sinesmith.emulation import simavr
from sinesmith.errors import CheckError, StartError, ToolError
from sinesmith.files import resource
from sinesmith.kernel.model import Array
from sinesmith.targets.cores import Target
from sinesmith.toolchains.compilers import Compiler
from sinesmith.toolchains.linking import Arguments

_CHIP = "atmega1284p"  # which has room for any kernel of an Uno, and for a batch
_BATCH = 3072  # inputs, which must lie in the first 64 kB of flash, beside the kernel's tables
_MARK = "the job is next:"
_BATCH_S = 30


class SimulatedLibrary:
    """Like the host's `Library`."""

    def __init__(self, kernels: Sequence[Stored], target: Target, compiler: Compiler) -> None:
        self.probes, self._core = probe_list(kernels), target.core
        headers = f"-I{resource('firmware', 'agent')}"
        with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
            main, probes = Path(scratch, "main.c"), Path(scratch, "probes.c")
            main.write_text(render("harness/avr_check.c.j2", mark=_MARK, batch=_BATCH))
            probes.write_text(probe_source(kernels))
            subject: Arguments = [headers, probes, *kernel_arguments(kernels)]
            symbol, folder = "sinesmith_find_probe", Path(scratch)
            elf = simavr.linked(target, _CHIP, [headers, main], subject, symbol, folder, compiler)
            self._elf = elf.read_bytes()

    def evaluate(self, probe: int, words: Array) -> Array:
        with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
            batches = (words[start : start + _BATCH] for start in range(0, len(words), _BATCH))
            return np.concatenate([self._batch(probe, each, Path(scratch)) for each in batches])

    def _batch(self, probe: int, words: Array, folder: Path) -> Array:
        entry, at = self.probes[probe][1], self._elf.index(_MARK.encode()) + len(_MARK)
        job = struct.pack("<HH", probe, len(words)) + both_words(words).tobytes()
        (elf := folder / "batch.elf").write_bytes(self._elf[:at] + job + self._elf[at + len(job) :])
        try:
            digits = "".join(simavr.printed(elf, _CHIP, _BATCH_S))
        except StartError:
            raise
        except ToolError:
            digits = ""
        if len(digits) != len(words) * len(entry.waves) * entry.scale.type.bits // 4:
            raise CheckError(
                f"{entry.symbol}, built for {self._core}, hung or crashed at an input from "
                f"0x{words[0]:X} to 0x{words[-1]:X}"
            )
        outputs = np.frombuffer(bytes.fromhex(digits), f">u{entry.scale.type.bits // 8}")
        return outputs.astype(np.uint32).reshape(len(words), -1)
