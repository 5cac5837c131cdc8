"""For pytest: the fixture `sinesmith_sweep`, under an emulator or on the board at a port."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

import pytest

import sinesmith


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("sinesmith")
    group.addoption("--sinesmith-port", metavar="PORT", help="sweep this board, not an emulator")
    group.addoption("--sinesmith-baud", metavar="N", type=int, default=115200, help="of that port")


@pytest.fixture
def sinesmith_sweep(request: pytest.FixtureRequest) -> Callable[..., sinesmith.Result]:
    """Sweeps a folder, and fails the test unless all pass. Takes the keywords of sinesmith.sweep.

    A test that names a board, an emulator or a compiler stays under emulation.
    """

    def sweep(folder: str | os.PathLike[str], **settings: Any) -> sinesmith.Result:
        __tracebackhide__ = True
        port, baud = map(request.config.getoption, ("sinesmith_port", "sinesmith_baud"))
        if port and not settings.keys() & {"board", "emulator", "cc", "cflags"}:
            settings = {"port": port, "baud": baud} | settings
        try:
            result = sinesmith.sweep(folder, **settings)
        except sinesmith.SinesmithError as error:
            raise pytest.fail.Exception(f"sinesmith: {error}", pytrace=False) from None
        faults = [f"{f.function}: {f.verdict}; {f.detail}" for f in result.functions if f.detail]
        if not result.passed:
            pytest.fail("\n".join([f"the sweep of {result.board} failed", *faults]), pytrace=False)
        return result

    return sweep
