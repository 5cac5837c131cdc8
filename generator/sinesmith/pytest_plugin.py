"""For pytest: the fixture `sinesmith_sweep`, under an emulator or on your board."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

import pytest

import sinesmith

_WAYS = ("port", "probe", "gdb")
_OPTIONS = (*_WAYS, "baud", "probe_id", "chip", "ram")
_OWN_WAY = ("probe", "gdb", "board", "emulator", "cc", "cflags")  # a test with these decides itself


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("sinesmith")
    group.addoption("--sinesmith-port", metavar="PORT", help="sweep this board, not an emulator")
    group.addoption("--sinesmith-baud", metavar="N", type=int, default=115200, help="of that port")
    group.addoption("--sinesmith-probe", action="store_true", help="sweep through a debug probe")
    group.addoption("--sinesmith-gdb", metavar="HOST:PORT", help="sweep through this GDB server")
    group.addoption("--sinesmith-probe-id", metavar="ID", help="which probe")
    group.addoption("--sinesmith-chip", metavar="NAME", help="pyOCD's name of the chip")
    group.addoption("--sinesmith-ram", metavar="ADDRESS,SIZE", help="for the probe or the server")


@pytest.fixture
def sinesmith_sweep(request: pytest.FixtureRequest) -> Callable[..., sinesmith.Result]:
    """Sweeps a folder, and fails the test unless all pass. Takes the keywords of sinesmith.sweep.

    A test that names a board, an emulator, a compiler or a debugger ignores pytest's options.
    """

    def sweep(folder: str | os.PathLike[str], **settings: Any) -> sinesmith.Result:
        __tracebackhide__ = True
        options = {key: request.config.getoption(f"sinesmith_{key}") for key in _OPTIONS}
        if any(options[key] for key in _WAYS) and settings.keys().isdisjoint(_OWN_WAY):
            settings = options | settings
        try:
            result = sinesmith.sweep(folder, **settings)
        except sinesmith.SinesmithError as error:
            raise pytest.fail.Exception(f"sinesmith: {error}", pytrace=False) from None
        faults = [f"{f.function}: {f.verdict}; {f.detail}" for f in result.functions if f.detail]
        if not result.passed:
            pytest.fail("\n".join([f"the sweep of {result.board} failed", *faults]), pytrace=False)
        return result

    return sweep
