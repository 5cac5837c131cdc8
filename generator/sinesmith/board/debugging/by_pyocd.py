"""A chip behind a probe that pyOCD drives: an ST-LINK, a J-Link, or any CMSIS-DAP."""

import contextlib
import logging
import time
from collections.abc import Iterator
from typing import Any

from pyocd.core import exceptions
from pyocd.core.helpers import ConnectHelper
from pyocd.core.session import Session

from sinesmith.board.debugging.debugger import AccessError, Debugger, Region
from sinesmith.errors import InputError, LinkError

_ANY_CHIP = "cortex_m"
# These come before any in a pyocd.yaml.
_OPTIONS = {
    "auto_unlock": False,  # which would erase a locked chip
    "pack.debug_sequences.disabled_sequences": ["DebugDeviceUnlock"],  # and so may this
    "cache.enable_memory": False,  # so that what is read back comes from the chip
    "cache.enable_register": False,
    "resume_on_disconnect": True,
}
_LOCKED = (
    "the chip is locked against debuggers. sinesmith never unlocks one, since that erases its "
    "flash; use your vendor's tool, or sweep over serial"
)
_FAILURES = (exceptions.Error, OSError)  # of which USB's are the second kind

logging.getLogger("pyocd").addHandler(logging.NullHandler())


def _listed(probes: list[Any]) -> str:
    return ", ".join(f"{probe.unique_id} ({probe.description})" for probe in probes)


def _the_probe(wanted: str | None) -> Any:
    probes = ConnectHelper.get_all_connected_probes(blocking=False, unique_id=wanted)
    if len(probes) > 1:
        raise InputError(f"there are several probes; pick one with --probe-id: {_listed(probes)}")
    if probes:
        return probes[0]
    if wanted and (others := ConnectHelper.get_all_connected_probes(blocking=False)):
        raise InputError(f"no probe has the ID {wanted}; there are {_listed(others)}")
    raise LinkError(
        "no debug probe was found; plug it in with a cable that carries data. On Linux it also "
        "needs pyOCD's udev rules, and under WSL `usbipd attach`"
    )


def _session(probe: Any, chip: str | None) -> Any:
    """A board may name a chip whose pack is not installed. RAM needs no pack."""
    try:
        return Session(probe, options=_OPTIONS | ({"target_override": chip} if chip else {}))
    except exceptions.TargetSupportError:
        if chip:
            raise InputError(
                f"pyOCD knows no chip {chip}; `pyocd list --targets` names them, and most work "
                "with no --chip"
            ) from None
        return _session(probe, _ANY_CHIP)


class PyocdDebugger(Debugger):
    def __init__(self, probe_id: str | None, chip: str | None) -> None:
        try:
            self._session = _session(_the_probe(probe_id), chip)
        except _FAILURES as error:
            raise LinkError(f"pyOCD cannot use the probe: {error}") from None
        self._target, cause = self._session.target, None
        try:
            self._session.open()
        except Exception as error:  # at a locked nRF52, pyOCD's is a KeyError
            cause = error
        is_locked = False
        with contextlib.suppress(Exception):  # it may not have got far enough to tell
            is_locked = self._target.is_locked()
        if is_locked or cause:
            self.close()
            raise LinkError(_LOCKED if is_locked else _unreachable(cause))

    @contextlib.contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except exceptions.TransferFaultError as error:
            raise AccessError(f"the chip refused the debugger: {error}") from None
        except _FAILURES as error:
            raise LinkError(
                f"the probe lost the chip ({error}); is a cable unplugged, or the power off?"
            ) from None

    def reset_and_halt(self) -> None:
        with self._talking():
            self._target.reset_and_halt()

    def regions(self) -> list[Region]:
        return [
            Region(range(each.start, each.end + 1), each.is_ram)
            for each in self._target.memory_map
            if each.is_executable
        ]

    def read(self, address: int, size: int) -> bytes:
        with self._talking():
            return bytes(self._target.read_memory_block8(address, size))

    def write(self, address: int, data: bytes) -> None:
        with self._talking():
            self._target.write_memory_block8(address, data)
            self._target.flush()

    def get(self, register: str) -> int:
        with self._talking():
            return int(self._target.read_core_register(register))

    def set(self, register: str, word: int) -> None:
        with self._talking():
            self._target.write_core_register(register, word)

    def run(self, stop: int, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        with self._talking():
            self._target.resume()
            while time.monotonic() < deadline:
                if not self.is_running():
                    return True
                time.sleep(1e-3)
            self._target.halt()
        return False

    def is_running(self) -> bool:
        with self._talking():
            return bool(self._target.get_state() != self._target.State.HALTED)

    def restart(self) -> None:
        with self._talking():
            self._target.reset_and_halt()  # and closing lets it go, with no debugger left in it

    def close(self) -> None:
        with contextlib.suppress(*_FAILURES):
            self._session.close()


def _unreachable(cause: Exception | None) -> str:
    if isinstance(cause, exceptions.ProbeError | OSError):
        return f"the probe cannot be opened ({cause}); close any other program that uses it"
    return (
        f"the probe finds no core ({cause}). Check the chip's power and wires; an RP2040 or RP2350 "
        "needs --chip. The chip may also be locked, and sinesmith never unlocks one, since that "
        "erases its flash"
    )
