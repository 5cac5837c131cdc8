"""Builds the test agent together with the kernels of a folder."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sinesmith import tools
from sinesmith.backends.registry import backend_for, backend_of
from sinesmith.board import projects
from sinesmith.board.catalog import BOARDS, Board
from sinesmith.checks.probes import kernel_arguments, probe_source
from sinesmith.emit.manifest import Stored
from sinesmith.errors import CheckError, InputError
from sinesmith.files import resource
from sinesmith.targets.cores import TARGETS
from sinesmith.toolchains.choice import USUAL, Choice
from sinesmith.toolchains.compilers import Compiler, for_target
from sinesmith.toolchains.linking import Arguments, build, compile_object

ROOMY_BYTES = 8 << 10  # of RAM, whose stack then has room for long blocks


def default_board(kernels: Sequence[Stored], choice: Choice = USUAL) -> Board:
    """The emulated board whose core the user's flags, or else the first tuned kernel, are for."""
    targets = (stored.kernel.spec.target for stored in kernels)
    target = TARGETS[next((t for t in targets if t != "portable"), "portable")]
    if not choice.names_core:
        return BOARDS[target.board]
    core = choice.core(target)
    boards = (BOARDS[core.board], *BOARDS.values())
    return next(b for b in boards if b.qemu and TARGETS[b.target].runs(core))


def compiler_of(board: Board, choice: Choice = USUAL) -> Compiler | None:
    """None where the user's own tools build it."""
    if board.folder:
        own = TARGETS[board.target]
        if not own.runs(core := choice.core(own)):
            raise InputError(
                f"--cflags are for {core.core}, which the {own.core} of board {board.name} "
                "cannot run; change them, or --board"
            )
        return for_target(own, choice)
    if choice:
        raise InputError(f"board {board.name} is built by your own tools; drop --cc and --cflags")
    return None


def _converted(elf: Path, board: Board) -> dict[str, bytes]:
    objcopy = f"{TARGETS[board.target].toolchain}objcopy"
    if not shutil.which(objcopy):
        tools.need_extra("bench")
        image = flash_image(elf.read_bytes())
        return {
            "firmware.hex": image.as_ihex().encode(),
            "firmware.bin": bytes(image.as_binary(padding=b"\0")),
        }
    paths = {
        kind: elf.with_name(f"firmware.{end}") for end, kind in (("hex", "ihex"), ("bin", "binary"))
    }
    for kind, path in paths.items():
        tools.run([objcopy, "-O", kind, "-R", ".eeprom", elf, path], "converting the image")
    return {path.name: path.read_bytes() for path in paths.values()}


def flash_image(elf: bytes) -> Any:
    import bincopy

    image = bincopy.BinFile()
    image.add_elf(elf)
    return image


@contextmanager
def _naming_ram(kernels: Sequence[Stored], board: Board) -> Iterator[None]:
    """If the image does not fit, names the kernels that cannot read this board's flash."""
    try:
        yield
    except CheckError as error:
        names = [
            spec.name
            for stored in kernels
            if not backend_for(spec := stored.kernel.spec).has_program_memory
            and stored.kernel.program.tables
        ]
        is_full = "region `data'" in str(error)
        if not (names and is_full and backend_of(TARGETS[board.target]).has_program_memory):
            raise
        raise CheckError(
            f"board {board.name} has too little RAM: a kernel for another core keeps its tables "
            f"there; generate {', '.join(names)} with --target {board.target} or portable"
        ) from error


def firmware_files(
    kernels: Sequence[Stored], board: Board, compiler: Compiler | None = None
) -> dict[str, bytes]:
    """Everything that `sinesmith firmware` writes, by name.

    A project whose tools are not here comes without its image, since its user may have an IDE.
    """
    files = projects.files_of(kernels, board)
    if not board.folder and (not board.project or projects.lacking_tools(board)):
        return files
    with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch, _naming_ram(kernels, board):
        folder = Path(scratch)
        if board.project:
            elf = projects.built(board, files, folder)
        else:
            elf = _build_bare(kernels, board, compiler or for_target(TARGETS[board.target]), folder)
        if board.mend:
            board.mend(elf)
        files |= _converted(elf, board) | {"firmware.elf": elf.read_bytes()}
    if board.uf2_family:
        files["firmware.uf2"] = projects.as_uf2(files["firmware.bin"], board.uf2_family)
    return files


def _small_agent(compiler: Compiler, flags: Arguments, folder: Path) -> Path:
    """It is built for size, which leaves the most room for the kernels."""
    source, names = folder / "agent.c", sorted(resource("firmware", "agent").glob("*.c"))
    source.write_text("".join(f'#include "{path.name}"\n' for path in names))
    flags = [flag for flag in flags if not str(flag).startswith("-Wl,")]
    compile_object(compiler, [*flags, "-Os", source], folder / "agent.o", "building the agent")
    return folder / "agent.o"


def _build_bare(kernels: Sequence[Stored], board: Board, compiler: Compiler, folder: Path) -> Path:
    target, root = TARGETS[board.target], resource("firmware")
    boards, probes, elf = root / "boards", folder / "probes.c", folder / "firmware.elf"
    probes.write_text(probe_source(kernels))
    defines = (*board.defines, f'BOARD_NAME="{board.name}"', f'BOARD_CORE="{board.target}"')
    if board.memory and board.memory[3] >= ROOMY_BYTES:
        defines += ("SINESMITH_LONGEST_BLOCK=300u",)
    # GNU mode leaves float contraction on, as most firmware builds do.
    command: list[str | Path] = ["-std=gnu99", "-O2", "-g", *tools.DROP_UNUSED]
    if not compiler.choice:
        command += tools.STRICT_WARNINGS
    command += [f"-D{define}" for define in defines]
    command += [f"-I{root / 'agent'}", f"-I{boards}"]
    agent = _small_agent(compiler, command, folder)
    command += [probes, *kernel_arguments(kernels), agent, boards / "main.c"]
    command += [boards / board.folder / "board.c", *(boards / name for name in board.sources)]
    script = (boards / "sections.ld").read_text() if board.memory else ""
    names = ("flash_origin", "flash_length", "ram_origin", "ram_length")
    for name, value in zip(names, board.memory or (), strict=False):
        script = script.replace(name, hex(value))
    build(
        compiler,
        target,
        [*command, *projects.fmaf(kernels)],
        elf,
        "building the firmware",
        script=script,
    )
    return elf
