"""The sine as a Function."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from sinesmith.backends.base import Backend
from sinesmith.engine.reduction import Reduction
from sinesmith.formats import UNITS_PER_TURN, Scale
from sinesmith.functions.base import Floors, Function, Peer
from sinesmith.functions.sine import defaults, floors, interface, peers, reductions, scales, slips
from sinesmith.functions.sine.options import CURVE_OPTIONS, FUNCTIONS
from sinesmith.kernel.contract import Entry
from sinesmith.specs.spec import Spec


class Sine(Function):
    names, folder = FUNCTIONS, "sine"
    requirable = ("odd", "monotonic")
    options = frozenset(
        {
            "angle",
            "max_angle",
            "amplitude",
            "offset",
            "struct",
            "min_sfdr",
            *(o.key for o in CURVE_OPTIONS),
        }
    )

    alone_options = frozenset({"outside"})

    @property
    def symbols(self) -> tuple[str, ...]:
        return (*self.names, "set_frequency")

    def leave_to_others(self, given: dict[str, Any]) -> None:
        if given.get("angle", "radians") not in UNITS_PER_TURN:  # which has a type of its own
            given.pop("input", None)

    def coarse_budget(self, spec: Spec) -> dict[str, Any]:
        return {"max_error": defaults.for_amplitude("0.001", scales.scale_of(spec))}

    def settle(self, given: dict[str, Any], folder: Path) -> None:
        defaults.settle_curve(given, folder)
        defaults.settle_interface(given)
        defaults.settle_budget(given)

    def check(self, spec: Spec) -> None:
        interface.check_angle(spec)
        interface.check_names(spec)
        interface.check_outside(spec)
        interface.check_rounding(spec)
        scales.check_scale(spec)

    def slips(self, spec: Spec) -> list[str]:
        return slips.slips(spec)

    def scale(self, spec: Spec) -> Scale:
        return scales.scale_of(spec)

    def entries(self, spec: Spec) -> tuple[Entry, ...]:
        return interface.entries_of(spec)

    def in_ulps(self) -> Function:
        from sinesmith.functions.sine.in_ulps import SineInUlps  # Arb is slow to load

        return SineInUlps()

    def reductions(self, spec: Spec) -> Iterable[Reduction]:
        return reductions.reductions(spec)

    def floors(self, spec: Spec) -> Floors:
        return floors.floors_of(spec)

    def peers(self, spec: Spec, entry: Entry, backend: Backend) -> list[Peer]:
        return peers.peers_for(spec, entry, backend)
