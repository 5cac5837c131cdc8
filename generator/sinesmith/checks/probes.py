"""The C that gives every public function one signature, for the host check and the firmware."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from sinesmith.emit.manifest import Stored, digest
from sinesmith.emit.templates import render
from sinesmith.kernel.contract import Entry, Kernel


def probe_list(kernels: Sequence[Stored]) -> list[tuple[Kernel, Entry]]:
    """In the order of the C table."""
    return [(stored.kernel, entry) for stored in kernels for entry in stored.kernel.entries]


def source_digest(kernels: Sequence[Stored]) -> bytes:
    """Eight bytes that stand for the C files as they are on disk now."""
    digests = (digest(path.read_bytes()) for stored in kernels for path in stored.paths)
    return hashlib.sha256("".join(digests).encode()).digest()[:8]


def probe_source(kernels: Sequence[Stored]) -> str:
    return render(
        "harness/probes.c.j2",
        names=[stored.kernel.spec.name for stored in kernels],
        probes=probe_list(kernels),
        digest=source_digest(kernels),
    )


def include_flags(kernels: Sequence[Stored]) -> list[str]:
    return list(dict.fromkeys(f"-iquote{stored.folder.resolve()}" for stored in kernels))


def kernel_arguments(kernels: Sequence[Stored]) -> list[str | Path]:
    """What a compiler needs to find and build the kernels."""
    sources = [path.resolve() for stored in kernels for path in stored.sources]
    return [*include_flags(kernels), *sources]
