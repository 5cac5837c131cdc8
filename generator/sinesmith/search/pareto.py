"""The kernels that no other beats in error, cycles and bytes all at once."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from sinesmith.backends.cost import cost_of
from sinesmith.functions.registry import budget_of, function_of
from sinesmith.metrics.error import error_option
from sinesmith.search.cheapest import cheapest
from sinesmith.specs.spec import Spec, command_line

_RUNGS = 8


@dataclass(frozen=True)
class Point:
    max_error: float
    estimated_cycles: float
    estimated_bytes: int
    sfdr_db: float
    method: str
    command: str


def pareto_front(spec: Spec, progress: Callable[[str, int, int], None]) -> list[Point]:
    """Search a ladder of budgets, from the Spec's own down to the format's limit."""
    function = function_of(spec)
    scale, floors = function.scale(spec), function.floors(spec)
    # Where the last rounding cannot be met exactly, the kernels next to it take long to find.
    finest = floors.practical_error * (1 if floors.practical_error == floors.error else 1.5)
    coarsest = max(budget_of(spec) if spec.max_error else 0, finest)
    ladder = [finest * (coarsest / finest) ** (rung / (_RUNGS - 1)) for rung in range(_RUNGS)]
    middling = min(spec.max_bytes or 512, 512)
    styles = (("speed", spec.max_bytes), ("speed", middling), ("size", spec.max_bytes))
    requests = dict.fromkeys(
        replace(spec, max_error=error_option(error, scale), optimize=optimize, max_bytes=most)
        for error in ladder
        for optimize, most in styles
    )
    points: dict[tuple[float, float, int], Point] = {}
    for done, request in enumerate(requests):
        progress("searching", done, len(requests))
        if kernel := cheapest(request):
            cost = cost_of(kernel)
            command = " ".join(["sinesmith generate", *command_line(request)])
            figures = (kernel.max_error, round(cost.cycles, 1), cost.bytes)
            points.setdefault(figures, Point(*figures, kernel.sfdr_db, kernel.method, command))

    def beaten(price: tuple[float, ...]) -> bool:
        others = (other for other in points if other != price)
        return any(all(a <= b for a, b in zip(other, price, strict=True)) for other in others)

    return [points[price] for price in sorted(points) if not beaten(price)]
