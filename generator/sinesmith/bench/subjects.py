"""What is measured: a function of ours or of a peer, and how to build and call it."""

import hashlib
import os
import sys
import tarfile
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from sinesmith import tools
from sinesmith.backends.registry import backend_of
from sinesmith.emit.templates import render
from sinesmith.emulation.cpu import SCRATCH
from sinesmith.errors import ToolError
from sinesmith.files import resource, write_all
from sinesmith.functions.base import Peer
from sinesmith.functions.registry import function_of, parts_of
from sinesmith.kernel.contract import Entry
from sinesmith.specs.spec import Spec
from sinesmith.targets.cores import Target
from sinesmith.toolchains.choice import Choice
from sinesmith.toolchains.compilers import GCC, Compiler, for_target

_CMSIS_VERSION = "1.10.3"
_CMSIS_SHA256 = "307d32298faa7c58db912851027fce35f886fec7eb1a27c4b309ce1a97f47519"
_CMSIS_PARTS = (
    "Include",
    "PrivateInclude",
    "CommonTables",
    "FastMathFunctions",
    "ControllerFunctions",
    "ComplexMathFunctions",
    "BasicMathFunctions",
)


_CMSIS_TUNINGS = ((), ("-O3", "-ffast-math", "-DARM_MATH_LOOPUNROLL"))


@dataclass(frozen=True)
class Subject:
    origin: str
    entry: Entry
    arguments: tuple[str | Path, ...]  # for the compiler
    tunings: tuple[tuple[str, ...], ...] = ((),)  # further flags; the fastest build counts
    takes_arrays: bool = False
    compiler: str = "gcc"  # the target's usual one; or else as in --cc
    wait_states: int = 0
    fast_sections: tuple[str, ...] = ()  # which have none
    comes_built: bool = False  # it is a C library's

    def compiler_for(self, target: Target) -> Compiler:
        """A C library's functions come built, and are linked by the compiler that has them."""
        is_usual = self.compiler == GCC or self.comes_built
        return for_target(target, Choice(None if is_usual else self.compiler))


def cmsis_sources() -> Path:
    """CMSIS-DSP's C, from PyPI's source archive of `cmsisdsp`, kept in the user's cache."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "sinesmith"
    root = cache / f"cmsisdsp-{_CMSIS_VERSION}"
    mark, parts = root / "complete", " ".join(_CMSIS_PARTS).encode()
    if mark.exists() and mark.read_bytes() == parts:
        return root
    with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
        command = [sys.executable, "-m", "pip", "download", "--no-deps", "--no-binary", "cmsisdsp"]
        tools.run(
            [*command, "-d", scratch, f"cmsisdsp=={_CMSIS_VERSION}"],
            "fetching CMSIS-DSP (--no-peers does without)",
        )
        (archive,) = Path(scratch).glob("*.tar.gz")
        if hashlib.sha256(archive.read_bytes()).hexdigest() != _CMSIS_SHA256:
            raise ToolError(f"{archive.name} does not have the expected checksum")
        with tarfile.open(archive) as tar:
            files = {
                cache / member.name: stream.read()
                for member in tar
                if set(Path(member.name).parts[1:3]) & set(_CMSIS_PARTS)
                and (stream := tar.extractfile(member))
            }
    write_all({**files, mark: parts})
    return root


def peers_of(spec: Spec, entry: Entry, target: Target, scratch: Path) -> list[Subject]:
    """What a user would otherwise pick for this function."""
    backend = backend_of(target)
    (part,) = (part for part in parts_of(spec) if entry.function in part.functions)
    return [
        _wrapped(
            _of_cmsis(peer) if peer.sources else _of_library(peer, backend.c_library or ""),
            peer,
            scratch,
        )
        for peer in function_of(part).peers(part, entry, backend)
        if peer.sources or _has_library(target, peer.library)
    ]


def _has_library(target: Target, name: str) -> bool:
    """With no name, the compiler's own."""
    compiler = for_target(target)
    if compiler.kind != GCC or not name:
        return compiler.kind == GCC
    command = [compiler.command[0], f"-print-file-name={name}.specs"]
    return Path(tools.run(command, f"finding {name}").stdout.strip()).is_absolute()


def _of_library(peer: Peer, own: str) -> Subject:
    places = (
        f"-Wl,--defsym=__flash=0x8000,--defsym=__ram={SCRATCH + 0x40000}"  # where it is emulated
    )
    specs = (f"--specs={peer.library}.specs", places) if peer.library else ()
    return Subject(peer.library or own, peer.entry, specs, comes_built=True)


def _of_cmsis(peer: Peer) -> Subject:
    root = cmsis_sources()
    arguments: tuple[str | Path, ...] = (
        f"-I{resource('templates', 'harness', 'peers')}",
        "-Wno-implicit-function-declaration",  # its headers name intrinsics that these never use
        f"-I{root / 'Include'}",
        f"-I{root / 'PrivateInclude'}",
        *(
            root / "Source" / source
            for source in (*peer.sources, "CommonTables/arm_common_tables.c")
        ),
    )
    return Subject("CMSIS-DSP", peer.entry, arguments, _CMSIS_TUNINGS, peer.takes_arrays)


def _wrapped(subject: Subject, peer: Peer, scratch: Path) -> Subject:
    if not peer.wrapper:
        return subject
    source = scratch / f"{peer.entry.symbol}.c"
    from_cmsis = bool(peer.sources)
    source.write_text(
        render(peer.wrapper, entry=peer.entry, calls=peer.calls, from_cmsis=from_cmsis)
    )
    return replace(subject, arguments=(*subject.arguments, source))
