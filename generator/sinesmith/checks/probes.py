"""The C that gives every public function one signature, for the host check and the firmware."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sinesmith.emit.manifest import Stored, digest
from sinesmith.emit.templates import render
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.model import Array
from sinesmith.specs.spec import file_stem

MOST_OUTPUTS = 3  # as in sinesmith_probes.h

# The probe of a loop also tries blocks and retunings. If one goes wrong, it flips these bits.
LOOP_FAULTS = {
    "SAMPLES": (0x5A01, "a block differs from the same samples made one at a time"),
    "OVERRUN": (0x5A02, "a sample was written outside the block"),
    "STATE": (0x5A03, "the phase or the step is wrong after a block"),
    "STEP": (0x5A04, "set_frequency did not give the nearest step, or 0 where there is none"),
    "PHASE": (0x5A05, "set_frequency did not keep the phase"),
}


# A function with a status has these bits of its result flipped if that status is wrong.
WRONG_STATUS = (0x5A06, "the status is wrong")


def both_words(words: Array) -> Array:
    """What a probe takes: for each input, its low word and its high one."""
    return np.asarray(words.astype("<u8").view("<u4").reshape(-1, 2))


def probe_list(kernels: Sequence[Stored]) -> list[tuple[Kernel, Entry]]:
    """In the order of the C table."""
    return [(stored.kernel, entry) for stored in kernels for entry in stored.kernel.entries]


def source_digest(kernels: Sequence[Stored]) -> bytes:
    """Eight bytes that stand for the C files as they are on disk now."""
    digests = (digest(path.read_bytes()) for stored in kernels for path in stored.paths)
    return hashlib.sha256("".join(digests).encode()).digest()[:8]


def edited_files(kernels: Sequence[Stored]) -> tuple[str, ...]:
    """The names of the C files that are no longer what their manifests describe."""
    digests = {path: stored.digests[path.name] for stored in kernels for path in stored.paths}
    return tuple(path.name for path, old in digests.items() if digest(path.read_bytes()) != old)


def probe_source(kernels: Sequence[Stored]) -> str:
    return render(
        "harness/probes.c.j2",
        names=dict.fromkeys(file_stem(stored.kernel.spec) for stored in kernels),
        probes=probe_list(kernels),
        faults=LOOP_FAULTS,
        wrong_status=WRONG_STATUS[0],
        digest=source_digest(kernels),
    )


def builtin_flags(kernels: Sequence[Stored]) -> list[str]:
    """A compiler must call our sqrtf, say, rather than put its own in that one's place."""
    own = (entry.symbol for kernel, entry in probe_list(kernels) if kernel.spec.api == "libm")
    return [f"-fno-builtin-{symbol}" for symbol in own]


def include_flags(kernels: Sequence[Stored]) -> list[str]:
    folders = dict.fromkeys(f"-iquote{stored.folder.resolve()}" for stored in kernels)
    return [*folders, *builtin_flags(kernels)]


def kernel_arguments(kernels: Sequence[Stored]) -> list[str | Path]:
    """What a compiler needs to find and build the kernels. A .cpp file is valid C too."""
    sources = dict.fromkeys(path.resolve() for stored in kernels for path in stored.sources)
    return (
        [*include_flags(kernels), "-xc", *sources, "-xnone"]
        if sources
        else [*include_flags(kernels)]
    )
