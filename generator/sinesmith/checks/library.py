"""Compiles the C files on disk for the host, and calls them through cffi."""

import contextlib
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from cffi import FFI

from sinesmith import tools
from sinesmith.checks import reference
from sinesmith.checks.probes import include_flags, probe_list, probe_source
from sinesmith.emit.manifest import Stored
from sinesmith.emit.templates import render
from sinesmith.errors import CheckError
from sinesmith.files import resource
from sinesmith.kernel.ir import Type
from sinesmith.kernel.model import Array

_DECLARATIONS = """
typedef struct {
    double nodes_high, nodes_low, limit, amplitude, peak, offset;
    int input_kind, output_kind, outputs, first_quarter;
    const double *nodes;
} scan_setup;
typedef struct { double worst; uint32_t worst_word, wild_word; int wild; } scan_findings;
int evaluate(unsigned probe, const uint32_t *inputs, uint32_t *outputs, size_t count, size_t *done);
int scan(unsigned probe, const scan_setup *setup, uint32_t first, uint32_t count, scan_findings *f);
double truth(const scan_setup *setup, double input, int quarter);
"""
_KINDS = (Type.U32, Type.I32, Type.I16, Type.F32)  # as numbered in the C


class Library:
    def __init__(self, kernels: Sequence[Stored], path: Path) -> None:
        self.probes = probe_list(kernels)
        self._ffi = FFI()
        self._ffi.cdef(_DECLARATIONS)
        try:
            self._c: Any = self._ffi.dlopen(str(path))
        except OSError as error:
            raise CheckError(
                f"loading the kernel failed: {str(error).split(': ', 2)[-1]}"
            ) from None

    def close(self) -> None:
        self._ffi.dlclose(self._c)

    def evaluate(self, probe: int, words: Array) -> Array:
        """Output bits: one row an input, one column an output."""
        entry = self.probes[probe][1]
        inputs = np.ascontiguousarray(words, np.uint32)
        outputs, done = np.zeros((len(inputs), 2), np.uint32), self._ffi.new("size_t *")
        buffers = (self._ffi.from_buffer("uint32_t[]", array.data) for array in (inputs, outputs))
        if self._c.evaluate(probe, *buffers, len(inputs), done):
            raise CheckError(f"{entry.symbol} crashed at input 0x{inputs[done[0]]:X}")
        return outputs[:, : len(entry.waves)]

    def _setup(self, probe: int) -> Any:
        kernel, entry = self.probes[probe]
        scale, domain = kernel.scale, entry.domain
        limit = float(np.float32(domain.limit or np.inf))
        reals = (
            *reference.nodes_per_unit(domain),
            limit,
            scale.amplitude,
            scale.peak,
            scale.offset,
        )
        kinds = (_KINDS.index(domain.type), _KINDS.index(scale.type))
        waves = (len(entry.waves), entry.waves[0] == "cos")
        nodes = self._ffi.from_buffer("double[]", reference.node_table().data)
        return self._ffi.new("scan_setup *", (*reals, *kinds, *waves, nodes))

    def scan(self, probe: int, first: int, count: int) -> list[int]:
        """Of a run of words: the one with the worst error, and the first that is out of range."""
        found: Any = self._ffi.new("scan_findings *")
        if self._c.scan(probe, self._setup(probe), first, count, found):
            raise CheckError(f"{self.probes[probe][1].symbol} crashed above input 0x{first:X}")
        return [found.worst_word, *[found.wild_word] * found.wild]

    def truth(self, probe: int, value: float, quarter: int) -> float:
        """The reference that `scan` uses."""
        return float(self._c.truth(self._setup(probe), value, quarter))


@contextlib.contextmanager
def compiled(kernels: Sequence[Stored], flags: Sequence[str] = ("-O2",)) -> Iterator[Library]:
    compiler = tools.host_compiler()
    with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
        host, output = Path(scratch) / "sinesmith_host.c", Path(scratch) / "kernels.so"
        host.with_name("sinesmith_probes.c").write_text(probe_source(kernels))
        sources = [path.name for stored in kernels for path in stored.sources]
        values = {"nodes": reference.NODES, "sources": sources, "probes": probe_list(kernels)}
        host.write_text(render("harness/host.c.j2", **values))
        command = [*compiler, *flags, "-shared", "-fPIC", "-fvisibility=hidden", str(host)]
        command += [f"-I{resource('firmware', 'agent')}", *include_flags(kernels)]
        tools.run([*command, "-o", output, "-lm"], "compiling the kernel", CheckError)
        with contextlib.closing(Library(kernels, output)) as library:
            yield library
