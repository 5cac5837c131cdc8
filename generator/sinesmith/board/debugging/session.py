"""Takes over a chip for a sweep, and gives it back."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from sinesmith import tools
from sinesmith.board.agent import Agent
from sinesmith.board.debugging.chip import core_of, is_silicon, ram_of
from sinesmith.board.debugging.debugger import AccessError, Debugger
from sinesmith.board.debugging.images import images_of
from sinesmith.board.debugging.mailbox import Mailbox
from sinesmith.board.link import Link
from sinesmith.board.sweep import FAST_BAUD, Connection, Load
from sinesmith.checks.results import Progress
from sinesmith.emit.manifest import Stored
from sinesmith.errors import InputError, LinkError
from sinesmith.toolchains.choice import Choice
from sinesmith.toolchains.compilers import for_target

_DEMCR = 0xE000EDFC
_CATCHES = 1 << 0 | 1 << 10  # halt at a reset and at a HardFault, before any of the firmware runs
_LEAST_RUN_S = 2
_IN_RAM = "the kernels ran in RAM, where code may take other cycles than in flash"


@dataclass(frozen=True)
class Debugging:
    """--probe, or else --gdb."""

    gdb: str | None = None
    probe_id: str | None = None
    chip: str | None = None
    ram: range | None = None

    @property
    def name(self) -> str:
        """As the board of a result."""
        return "probe" if self.gdb is None else "gdb"


def _opened(way: Debugging, timeout_s: float) -> Debugger:
    if way.gdb is not None:
        from sinesmith.board.debugging.by_gdb import GdbDebugger

        return GdbDebugger(way.gdb, timeout_s)
    tools.need_extra("probe")
    from sinesmith.board.debugging.by_pyocd import PyocdDebugger

    return PyocdDebugger(way.probe_id, way.chip)


@contextlib.contextmanager
def _taken_over(chip: Debugger) -> Iterator[bool]:
    """Yields whether it is silicon. However that ends, the chip is reset if it can be reached."""
    catches = None

    def give_back() -> None:
        with contextlib.suppress(AccessError):
            if catches is not None:
                chip.set_word(_DEMCR, catches)
        chip.restart()

    try:
        chip.reset_and_halt()
        if is_silicon(chip):
            catches = chip.word(_DEMCR) & ~1
            chip.set_word(_DEMCR, catches | _CATCHES)
        yield catches is not None
    except BaseException:
        with contextlib.suppress(LinkError, AccessError):
            give_back()
        raise
    give_back()


@contextlib.contextmanager
def debugged(
    kernels: Sequence[Stored], way: Debugging, choice: Choice, timeout_s: float, progress: Progress
) -> Iterator[Connection]:
    progress("halting the chip", 0, 1)
    try:
        with contextlib.closing(_opened(way, timeout_s)) as chip, _taken_over(chip) as is_real:
            core, ram = core_of(chip), ram_of(chip, way.ram)
            if not core.runs(wanted := choice.core(core)):
                raise InputError(f"--cflags are for {wanted.core}, but the chip has a {core.name}")
            compiler = for_target(core, choice)
            progress(f"building for its {core.name}", 0, 1)
            images = images_of(kernels, way.name, core, compiler, ram)
            seconds = max(timeout_s, _LEAST_RUN_S)
            mailbox, room = Mailbox(chip, seconds), min(len(each.replies) for each in images)
            apart = f"they do not fit {len(ram):,} bytes of RAM together, so they went one by one"
            yield Connection(
                Agent(Link(mailbox, FAST_BAUD, 2 * seconds), room),
                FAST_BAUD,
                [Load(image.kernels, partial(mailbox.load, image)) for image in images],
                is_emulated=not is_real,
                emulator=chip.emulator,
                compiler=compiler.title,
                notes=(_IN_RAM, *[apart][: len(images) - 1], *chip.notes),
                is_in_ram=True,
            )
    except AccessError as error:
        raise LinkError(str(error)) from None
