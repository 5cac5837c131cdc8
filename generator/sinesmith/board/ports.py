"""Opens a serial port or pyserial URL, and explains a failure."""

import errno
import os
import platform
import re
import sys
import time
from pathlib import Path

import serial
from serial.tools import list_ports

from sinesmith.board.catalog import Board
from sinesmith.errors import InputError, LinkError

_BUSY = "it is busy; close the serial monitor or other program that holds it"
_CURES = {
    errno.ENOENT: "it does not exist; plug the board in, or pick another",
    errno.EACCES: "permission denied; run `sudo usermod -aG dialout $USER`, and log in again",
    errno.EBUSY: _BUSY,
    errno.EAGAIN: _BUSY,
}
_COM_PORT = r"(?i)(\\\\\.\\)?COM\d+:?"


def serial_ports() -> dict[str, str]:
    return {port.device: port.description for port in sorted(list_ports.comports())}


def port_of(board: Board, patience_s: float = 0, given: str | None = None) -> str:
    """The one port that such a board can have. It waits so long for that, or for the given one."""
    deadline = time.monotonic() + patience_s
    while True:
        ports = sorted(list_ports.comports())
        fitting = [port.device for port in ports if port.vid in board.usb_vendors]
        names = [port.device for port in ports]
        is_there = given and ("://" in given or Path(given).exists() or given in names)
        if is_there or (fitting and not given) or time.monotonic() >= deadline:
            break
        time.sleep(0.1)
    if given or len(fitting) == 1:
        return given or fitting[0]
    if fitting:
        raise InputError(
            f"{' and '.join(fitting)} may each be the {board.name}; pick one by --port"
        )
    present = ", ".join(names) or "none"
    raise LinkError(
        f"no serial port looks like that of a {board.name}; plug it in, or give --port. "
        f"Serial ports here: {present}"
    )


def _missing_on_linux(name: str) -> str:
    if "microsoft" in platform.release().lower() or "WSL_DISTRO_NAME" in os.environ:
        return (
            "WSL does not see the USB ports of Windows. There, install usbipd-win and run `usbipd "
            "list`, `usbipd bind --busid ID` and `usbipd attach --wsl --busid ID`; the board is "
            "then /dev/ttyACM0 or /dev/ttyUSB0 here"
        )
    if re.fullmatch(_COM_PORT, name):
        return "that is a Windows name; here a board is /dev/ttyACM0, /dev/ttyUSB0 or the like"
    return ""


def _cause(name: str, error: OSError) -> str:
    """On Windows, pyserial gives the number of an error only in its text."""
    quoted = re.search(r"Error\((\d+),", str(error))
    number = error.errno or (int(quoted[1]) if quoted else 0)
    if sys.platform == "win32" and number == errno.EACCES:
        return _BUSY
    if sys.platform == "win32" and number == errno.ENOENT and not re.fullmatch(_COM_PORT, name):
        return "here a board is COM3 or the like, as Device Manager shows under Ports"
    if sys.platform == "darwin" and number == errno.EACCES:
        return "permission denied; use its /dev/cu. name, and allow the accessory to connect"
    if sys.platform == "darwin" and number == errno.ENOENT and not name.startswith("/dev/cu."):
        return "here a board is /dev/cu.usbmodem1101, /dev/cu.usbserial-0001 or the like"
    if sys.platform == "linux" and number == errno.ENOENT and (cause := _missing_on_linux(name)):
        return cause
    return _CURES.get(number, str(error))


def open_port(name: str, baud: int, dtr: bool, rts: bool) -> serial.SerialBase:
    name = name.removesuffix(":").upper() if re.fullmatch(_COM_PORT, name) else name
    try:
        port = serial.serial_for_url(name, baud, timeout=0.003, exclusive=True, do_not_open=True)
        port.dtr, port.rts = dtr, rts
        if not name.lower().startswith("rfc2217://"):  # which has no write timeout
            port.write_timeout = 2
        port.open()
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"cannot use port {name!r} at {baud} baud: {error}") from None
    except OSError as error:
        cause, present = _cause(name, error), ", ".join(serial_ports()) or "none"
        raise LinkError(f"cannot open port {name}: {cause}. Serial ports here: {present}") from None
    return port
