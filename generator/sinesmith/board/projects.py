"""The agent as a project of another build system: an Arduino sketch, or one for the Pico SDK."""

import os
import shutil
import struct
from collections.abc import Mapping, Sequence
from pathlib import Path

from sinesmith import tools
from sinesmith.board.catalog import ARDUINO, PICO_SDK, Board
from sinesmith.checks.probes import builtin_flags, probe_source
from sinesmith.emit.manifest import Stored
from sinesmith.emit.templates import render
from sinesmith.emit.units import units_of
from sinesmith.errors import CheckError, ToolError
from sinesmith.files import resource, write_all

_SKETCH, _PICO = "sinesmith_sketch", "sinesmith_pico"
_ARDUINO_HARDWARE = Path("/usr/share/arduino/hardware")
_PICO_FLASH, _UF2_PAGE = 0x10000000, 256


def agent_sources(kernels: Sequence[Stored]) -> dict[str, bytes]:
    """The agent and the kernels, as one flat folder."""
    paths = [*resource("firmware", "agent").iterdir(), *(p for k in kernels for p in k.paths)]
    sources = {path.name.removesuffix("pp"): path.read_bytes() for path in paths}  # all as C
    return sources | {"sinesmith_probes.c": probe_source(kernels).encode()}


def fmaf(kernels: Sequence[Stored]) -> list[Path]:
    """The float polynomials of format version 1 call it on a core without FMA."""
    if any(stored.version == 1 and stored.kernel.program.uses("fma") for stored in kernels):
        return [resource("firmware", "boards", "fmaf.c")]
    return []


def files_of(kernels: Sequence[Stored], board: Board) -> dict[str, bytes]:
    """The sources that its user gets; none, of a board that sinesmith builds by itself."""
    if not board.project:
        return {} if board.folder else agent_sources(kernels)
    folder, main = (_SKETCH, f"arduino/{_SKETCH}.ino")
    if board.project == PICO_SDK:
        folder, main = _PICO, f"pico/{_PICO}.c"
    own = (resource("firmware", "boards", main), *fmaf(kernels))
    files = agent_sources(kernels) | {path.name: path.read_bytes() for path in own}
    if board.project == PICO_SDK:
        files["CMakeLists.txt"] = render(
            "harness/pico_project.j2",
            board=board.name,
            sources=sorted(name for name in files if name.endswith(".c")),
            flags=builtin_flags(kernels),
            units=units_of([stored.kernel for stored in kernels]),
        ).encode()
    return {f"{folder}/{name}": data for name, data in files.items()}


def lacking_tools(board: Board) -> ToolError | None:
    """What keeps its project from being built here."""
    if board.project == ARDUINO:
        is_here = shutil.which("arduino-builder") and _ARDUINO_HARDWARE.is_dir()
        return None if is_here else tools.missing("arduino-builder")
    if board.project == PICO_SDK:
        sdk = os.environ.get("PICO_SDK_PATH")
        if not (sdk and Path(sdk, "pico_sdk_init.cmake").is_file()):
            cause = (
                f"PICO_SDK_PATH is {sdk}, which holds no Pico SDK" if sdk else "no Pico SDK is set"
            )
            return ToolError(f"{cause}; set PICO_SDK_PATH to the folder of the SDK")
        absent = (name for name in ("cmake", "arm-none-eabi-g++") if not shutil.which(name))
        return next(map(tools.missing, absent), None)
    return None


def built(board: Board, files: Mapping[str, bytes], folder: Path) -> Path:
    """Returns the ELF file."""
    write_all({folder / name: data for name, data in files.items()})
    if board.project == ARDUINO:
        return build_sketch(folder / _SKETCH / f"{_SKETCH}.ino", folder / "build")
    # With no picotool at hand, the SDK would download and build one, only to write the UF2 file.
    configure: list[str | Path] = ["cmake", "-S", folder / _PICO, "-B", folder / "build"]
    configure += ["-DPICO_NO_PICOTOOL=1", *(["-GNinja"] if shutil.which("ninja") else [])]
    tools.run(configure, "setting up the Pico SDK")
    jobs = str(os.cpu_count() or 1)
    tools.run(
        ["cmake", "--build", folder / "build", "-j", jobs], "building for the Pico", CheckError
    )
    return folder / "build" / "firmware.elf"


def build_sketch(sketch: Path, folder: Path, libraries: Path | None = None) -> Path:
    """For the Uno, with Debian's Arduino core. Returns the ELF file."""
    folder.mkdir()
    command: list[str | Path] = ["arduino-builder", "-compile", "-fqbn", "arduino:avr:uno"]
    command += ["-hardware", "/usr/share/arduino-builder", "-hardware", _ARDUINO_HARDWARE]
    command += ["-tools", "/usr/bin", "-build-path", folder.resolve()]
    # Debian's avr-g++ 5 hides DECIMAL_DIG from C++, and the core's WString.cpp needs it.
    command += ["-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"]
    command += ["-libraries", libraries] if libraries else []
    tools.run([*command, sketch], "building the sketch", CheckError)
    return folder / f"{sketch.name}.elf"


def as_uf2(image: bytes, family: int) -> bytes:
    """The file that a Pico's boot ROM takes: a block of 512 bytes for each page of flash."""
    starts, has_family = range(0, len(image), _UF2_PAGE), 0x2000
    return b"".join(
        struct.pack(
            "<4s7I476sI",
            *(b"UF2\n", 0x9E5D5157, has_family),
            *(_PICO_FLASH + start, _UF2_PAGE, number, len(starts), family),
            image[start : start + _UF2_PAGE],
            0x0AB16F30,
        )
        for number, start in enumerate(starts)
    )
