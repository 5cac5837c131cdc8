"""The kernels that no other beats in error, cycles and bytes all at once."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from sinesmith.kernel.cost import cost_of
from sinesmith.search.budget import error_option
from sinesmith.search.cheapest import cheapest
from sinesmith.search.floors import least_error
from sinesmith.specs.spec import Spec, command_line, error_budget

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
    finest = least_error(spec) * (1 if spec.format == "q15" else 1.5)
    coarsest = max(error_budget(spec) or 0, finest)
    ladder = [finest * (coarsest / finest) ** (rung / (_RUNGS - 1)) for rung in range(_RUNGS)]
    middling = min(spec.max_bytes or 512, 512)
    styles = (("speed", spec.max_bytes), ("speed", middling), ("size", spec.max_bytes))
    requests = dict.fromkeys(
        replace(spec, max_error=error_option(error, spec), optimize=optimize, max_bytes=most)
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
