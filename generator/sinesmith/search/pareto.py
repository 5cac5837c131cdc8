"""The kernels that no other beats in error, cycles and bytes all at once."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from sinesmith.backends.cost import cost_of
from sinesmith.errors import BudgetError
from sinesmith.functions.registry import budget_of, entries_of, function_of, parts_of
from sinesmith.kernel.contract import Kernel
from sinesmith.metrics.error import error_option, rounded_up
from sinesmith.search.cheapest import cheapest
from sinesmith.search.joining import joined
from sinesmith.specs.spec import Spec, command_line, ulps_of

_RUNGS = 8
_FINEST_SHARE = 2.5e-7


@dataclass(frozen=True)
class Point:
    max_error: float
    estimated_cycles: float
    estimated_bytes: int
    sfdr_db: float | None
    method: str
    command: str
    max_relative_error: float | None = None  # where the front is of this
    max_ulps: float | None = None  # or of this

    @property
    def bound_name(self) -> str:
        relative = "error bound" if self.max_relative_error is None else "relative error bound"
        return "bound in ulps" if self.max_ulps else relative

    @property
    def bound(self) -> float:
        plain = self.max_error if self.max_relative_error is None else self.max_relative_error
        return self.max_ulps or plain


def _ladder(coarsest: float, finest: float) -> list[float]:
    return [finest * max(coarsest / finest, 1) ** (rung / (_RUNGS - 1)) for rung in range(_RUNGS)]


def _budgets(spec: Spec) -> list[Spec]:
    """From the Spec's own down to the format's limit; of several functions, the coarsest."""
    if spec.rounding:
        return [spec]
    if ulps := ulps_of(spec.max_error):
        return [replace(spec, max_error=f"{round(count)}ulp") for count in _ladder(ulps, 1)]
    if spec.max_relative_error:
        shares = _ladder(spec.max_relative_error, _FINEST_SHARE)
        return [replace(spec, max_relative_error=rounded_up(share, 3)) for share in shares]
    finest = coarsest = 0.0
    for part in parts_of(spec):
        floors = function_of(part).floors(part)
        # Where the last rounding cannot be met exactly, the kernels next to it take long to find.
        least = floors.practical_error * (1 if floors.practical_error == floors.error else 1.5)
        finest, coarsest = (
            max(finest, least),
            max(coarsest, budget_of(part) if part.max_error else 0),
        )
    scales = {entry.scale for entry in entries_of(spec)}
    errors = _ladder(coarsest, finest)
    if len(scales) > 1:  # whose last places differ
        return [replace(spec, max_error=f"{rounded_up(error, 3):g}") for error in errors]
    return [replace(spec, max_error=error_option(error, *scales)) for error in errors]


def _found(spec: Spec) -> Kernel | None:
    if len(parts_of(spec)) == 1:
        return cheapest(spec)

    def of_part(part: Spec) -> Kernel:
        if kernel := cheapest(part):
            return kernel
        raise BudgetError

    try:
        return joined(spec, of_part)
    except BudgetError:
        return None


def pareto_front(spec: Spec, progress: Callable[[str, int, int], None]) -> list[Point]:
    """Search a ladder of budgets."""
    middling = min(spec.max_bytes or 512, 512)
    styles = (("speed", spec.max_bytes), ("speed", middling), ("size", spec.max_bytes))
    requests = dict.fromkeys(
        replace(budget, optimize=optimize, max_bytes=most)
        for budget in _budgets(spec)
        for optimize, most in styles
    )
    points: dict[tuple[float, float, int], Point] = {}
    for done, request in enumerate(requests):
        progress("searching", done, len(requests))
        if kernel := _found(request):
            cost = cost_of(kernel)
            command = " ".join(["sinesmith generate", *command_line(request)])
            relative = kernel.max_relative_error if spec.max_relative_error else None
            price = (round(cost.cycles, 1), cost.bytes)
            point = Point(
                kernel.max_error,
                *price,
                kernel.sfdr_db,
                kernel.method,
                command,
                relative,
                kernel.max_ulps,
            )
            points.setdefault((point.bound, *price), point)

    def beaten(price: tuple[float, ...]) -> bool:
        others = (other for other in points if other != price)
        return any(all(a <= b for a, b in zip(other, price, strict=True)) for other in others)

    return [points[price] for price in sorted(points) if not beaten(price)]
