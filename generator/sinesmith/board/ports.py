"""Opens a serial port or pyserial URL, and explains a failure."""

import errno
import os
import platform
import re
import sys

import serial
from serial.tools import list_ports

from sinesmith.errors import InputError, LinkError

_CURES = {
    errno.ENOENT: "it does not exist; plug the board in, or pick another",
    errno.EACCES: "permission denied; run `sudo usermod -aG dialout $USER`, and log in again",
    errno.EBUSY: "it is busy; close the serial monitor or other program that holds it",
    errno.EAGAIN: "it is busy; close the serial monitor or other program that holds it",
}


def serial_ports() -> dict[str, str]:
    return {port.device: port.description for port in sorted(list_ports.comports())}


def _missing_on_linux(name: str) -> str:
    if "microsoft" in platform.release().lower() or "WSL_DISTRO_NAME" in os.environ:
        return (
            "WSL does not see the USB ports of Windows. There, install usbipd-win and run `usbipd "
            "list`, `usbipd bind --busid ID` and `usbipd attach --wsl --busid ID`; the board is "
            "then /dev/ttyACM0 or /dev/ttyUSB0 here"
        )
    if re.fullmatch(r"(\\\\\.\\)?COM\d+:?", name, re.IGNORECASE):
        return "that is a Windows name; here a board is /dev/ttyACM0, /dev/ttyUSB0 or the like"
    return ""


def open_port(name: str, baud: int, dtr: bool, rts: bool) -> serial.SerialBase:
    try:
        port = serial.serial_for_url(name, baud, timeout=0.003, exclusive=True, do_not_open=True)
        port.dtr, port.rts = dtr, rts
        if not name.lower().startswith("rfc2217://"):  # which has no write timeout
            port.write_timeout = 2
        port.open()
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"cannot use port {name!r} at {baud} baud: {error}") from None
    except OSError as error:
        cause = _CURES.get(error.errno or 0, str(error))
        if error.errno == errno.ENOENT and sys.platform == "linux":
            cause = _missing_on_linux(name) or cause
        present = ", ".join(serial_ports()) or "none"
        raise LinkError(f"cannot open port {name}: {cause}. Serial ports here: {present}") from None
    return port
