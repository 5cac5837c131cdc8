"""Armv8.1-M with Helium, as on the Cortex-M55: Thumb-2, and four lanes of 32 bits for loops."""

from dataclasses import replace

from sinesmith.backends.base import Flash, Remote
from sinesmith.backends.helium_lanes import HeliumLanes
from sinesmith.backends.thumb2 import Thumb2
from sinesmith.targets.cores import Target

_CPACR, _THUMB_STATE = 0xE000ED88, 1 << 24
_QEMU = Remote(
    ("qemu-system-arm", "-M", "mps3-an547"),
    halves={"S0": ("d0", 0), "S1": ("d0", 1)},
    start={"XPSR": _THUMB_STATE, "R0": _CPACR, "R1": 0xF << 20},
    boot=bytes.fromhex("0160 bff36f8f 7047"),  # str r1, [r0]; isb; bx lr
    vectors=16,
)


class Helium(Thumb2):
    name, lanes = "helium", HeliumLanes()
    no_wait_states = "its model has only tightly coupled memory"

    def __init__(self, target: Target, flash: Flash) -> None:
        super().__init__(target, flash)
        assert self.emulation is not None
        self.emulation = replace(self.emulation, remote=_QEMU)
