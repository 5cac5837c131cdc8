"""What is measured: a function of ours or of a peer, and how to build and call it."""

import hashlib
import os
import sys
import tarfile
import tempfile
from dataclasses import dataclass
from pathlib import Path

from sinesmith import tools
from sinesmith.emit.templates import render
from sinesmith.errors import ToolError
from sinesmith.files import write_all
from sinesmith.kernel.contract import Domain, Entry, Kernel, Scale
from sinesmith.kernel.ir import F32, U32
from sinesmith.quantize.interface import entries_of, scale_of
from sinesmith.specs.spec import Spec
from sinesmith.targets import Target

_CMSIS_VERSION = "1.10.3"
_CMSIS_SHA256 = "307d32298faa7c58db912851027fce35f886fec7eb1a27c4b309ce1a97f47519"
_CMSIS_PARTS = (
    "Include",
    "PrivateInclude",
    "CommonTables",
    "FastMathFunctions",
    "ControllerFunctions",
)


@dataclass(frozen=True)
class Subject:
    origin: str
    entry: Entry
    scale: Scale
    arguments: tuple[str | Path, ...]  # for the compiler


def cmsis_sources() -> Path:
    """CMSIS-DSP's C, from PyPI's source archive of `cmsisdsp`, kept in the user's cache."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "sinesmith"
    root = cache / f"cmsisdsp-{_CMSIS_VERSION}"
    if (root / "complete").exists():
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
    write_all({**files, root / "complete": b""})
    return root


def peers_of(kernel: Kernel, entry: Entry, target: Target, scratch: Path) -> list[Subject]:
    """What a user would otherwise pick for this function."""
    spec, peers = Spec(format=kernel.spec.format), []
    function = {"osc": "sin", "shape": "sin", "quadrature": "sincos"}.get(
        entry.function, entry.function
    )
    if target.toolchain == "arm-none-eabi-":
        peers.append(_cmsis(spec, function, entry, scratch))
    if target.isa != "rv32" and not entry.is_oscillator:
        origin = "avr-libc" if target.isa == "avr" else "newlib"
        wave = "cos" if function == "cos" else "sin"
        symbol = wave if target.isa == "avr" else f"{wave}f"
        libm = Entry(wave, symbol, symbol, Domain(F32, None, 1024), (wave,))
        peers.append(Subject(origin, libm, scale_of(Spec(format="f32")), ()))
    return peers


def _cmsis(spec: Spec, function: str, ours: Entry, scratch: Path) -> Subject:
    function = "sin" if (function, spec.format) == ("sincos", "q15") else function
    (entry,) = entries_of(Spec(format=spec.format, api="cmsis", functions=(function,)))
    root, scale = cmsis_sources(), scale_of(spec)
    group = "ControllerFunctions" if function == "sincos" else "FastMathFunctions"
    arguments: tuple[str | Path, ...] = (
        "-D__GNUC_PYTHON__",
        f"-I{root / 'Include'}",
        f"-I{root / 'PrivateInclude'}",
        root / "Source" / group / f"{entry.symbol}.c",
        root / "Source" / "CommonTables" / "arm_common_tables.c",
    )
    if ours.is_oscillator:
        loop = scratch / f"{entry.symbol}_loop.c"
        loop.write_text(render("harness/peer_loop.c.j2", entry=entry, scale=scale))
        kind = "quadrature" if function == "sincos" else "osc"
        entry = Entry(kind, loop.stem, loop.stem, Domain(U32, 1 << 32), entry.waves)
        arguments += (loop,)
    return Subject("CMSIS-DSP", entry, scale, arguments)
