"""Reads prices.toml."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

from sinesmith.files import parse_toml

Prices = Mapping[str, tuple[float, float]]  # an item -> its cycles and its bytes
PATH = Path(__file__).with_name("prices.toml")


@cache
def tables() -> Mapping[str, Prices]:
    return parse_toml(PATH.read_text("utf-8"))


def merged(names: tuple[str, ...]) -> Prices:
    return {item: price for name in names for item, price in tables().get(name, {}).items()}
