"""Runs a program under simavr, which counts cycles as an AVR does."""

import re
from pathlib import Path

from sinesmith import tools
from sinesmith.emulation.image import COMPILE_FLAGS
from sinesmith.errors import CheckError
from sinesmith.targets.cores import Target
from sinesmith.toolchains.compilers import Compiler, for_target
from sinesmith.toolchains.linking import Arguments

_START_UP = ("__do_copy_data", "__do_clear_bss")


def linked(
    target: Target,
    chip: str,
    main: Arguments,
    subject: Arguments,
    symbol: str,
    folder: Path,
    compiler: Compiler | None = None,
) -> Path:
    """`main` is built for a chip with a UART and much memory. `subject`, which defines `symbol`, is
    built for its own core, and takes its run-time routines from that core's library."""
    compiler, own, elf = compiler or for_target(target), folder / "subject.o", folder / "main.elf"
    flags = ["-std=gnu99", *COMPILE_FLAGS]
    # simavr loads no section but the usual ones.
    alone = ["-Dsection(name)=unused", "-r", "-nostdlib", f"-Wl,-u,{symbol}", *subject]
    command = [*compiler.command, *flags, *alone, *compiler.own_flags, "-fno-lto", "-lm", "-lgcc"]
    tools.run([*command, "-o", own], "compiling", CheckError)
    # Its start-up code and the size of its flash must not take the place of the chip's.
    tools.run([f"{target.toolchain}objcopy", f"--keep-global-symbol={symbol}", own], "compiling")
    command = [compiler.command[0], f"-mmcu={chip}", *flags, "-fno-builtin", *main, own]
    command += [f"-Wl,-u,{name}" for name in _START_UP]
    tools.run([*command, "-Wl,--no-warn-mismatch", "-o", elf], "compiling", CheckError)
    return elf


def printed(elf: Path, chip: str, timeout_s: float) -> list[str]:
    """The lines that it sends, each without the = that it starts with."""
    done = tools.run(["simavr", "-m", chip, "-f", "16000000", elf], "simavr", timeout_s=timeout_s)
    return re.findall(r"=([0-9a-f ]+)", done.stdout + done.stderr)
