"""A floor under the price of steps that have not been written yet."""

from dataclasses import dataclass
from functools import cache

from sinesmith.backends.base import Backend

# Each kind of step, with the items that it may come to. It costs at least the cheapest of them.
_ITEMS = {
    "product": ("mul", "mul_short", "mul_byte", "mul_halves", "mul_long", "mul_round"),
    "narrow": ("mul", "mul_short", "mul_halves"),
    "word": ("mul_word",),
    "high": ("mul_long", "called_product"),
    "round": ("mul_round",),
    "byte": ("mul_byte",),
    "fma": ("fma",),
    "sum": ("add", "accumulate", "short_add"),
    "shift": ("shift", "folded_shift", "field", "short_field"),
    "variable_shift": ("variable_shift",),
    "constant": ("medium", "literal"),
    "float_constant": ("float_literal", "float_immediate"),
    "table": ("table",),
    "address": ("address",),
    "any_load": ("load", "load_short", "load_byte"),
    "any_next_load": ("next_load", "next_load_short", "load_short", "load_byte"),
    **{item: (item,) for item in ("load", "next_load", "next_load_short", "window")},
    "load_short": ("load_short", "load"),
}
_KEPT_LOADED = ("constant", "float_constant", "table")


@dataclass(frozen=True)
class Work:
    steps: tuple[str, ...] = ()
    table_bytes: int = 0

    def __add__(self, other: "Work") -> "Work":
        return Work(self.steps + other.steps, self.table_bytes + other.table_bytes)

    def repeated(self, times: int) -> tuple[str, ...]:
        """The steps of that many runs in one routine, which loads its constants only once."""
        again = tuple(step for step in self.steps if step not in _KEPT_LOADED)
        return self.steps + again * (times - 1) if times else ()


def reading(columns: int, table_bytes: int = 0) -> Work:
    """The work of finding a table's row, and of loading that many of its entries."""
    return Work(("shift", "table", "any_load", *["any_next_load"] * (columns - 1)), table_bytes)


def reading_row(words: int, halves: int, table_bytes: int) -> Work:
    """The same for a row of that many entries of 32 bits and of 16."""
    loads = [
        *["load", *["next_load"] * words][:words],
        *["load_short", *["next_load_short"] * halves][:halves],
    ]
    return Work(("shift", "table", *loads), table_bytes)


def _in_a_loop(step: str, backend: Backend) -> tuple[str, ...]:
    """A loop may keep its constants loaded, and may work on several samples at once."""
    if step in _KEPT_LOADED:
        return ()
    if not backend.lanes:
        return _ITEMS[step]
    return () if step in ("address", "sum", "window") else ("lane_product",)


@cache
def least_price(steps: tuple[str, ...], backend: Backend, is_loop: bool) -> tuple[float, float]:
    """Cycles, and bytes of code."""

    def least(items: tuple[str, ...], unit: int) -> float:
        return min((backend.prices[item][unit] for item in items if backend.has(item)), default=0)

    cycles = sum(least(_in_a_loop(step, backend) if is_loop else _ITEMS[step], 0) for step in steps)
    return cycles, sum(least(_ITEMS[step], 1) for step in steps)
