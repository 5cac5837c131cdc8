"""The small functions that a kernel's steps call, such as a product that a core lacks."""

from collections import Counter
from dataclasses import dataclass

from sinesmith.backends.base import Backend
from sinesmith.emit.templates import render_first

# Each with the helpers that it calls, which come before it.
_HELPERS = {
    "float_bits": (),
    "bits_float": (),
    "confine": ("float_bits", "bits_float"),
    "admit": ("float_bits", "bits_float"),
    "isolate": (),
    "high_half": (),
    "flip": (),
    "clz": (),
    "even_clz": (),
    "scale": ("float_bits", "bits_float"),
    "float_quotient": (),
    "float_abs": ("float_bits", "bits_float"),
    "mul_add": ("isolate",),
    "root": ("float_bits", "bits_float"),
    "any_root": ("float_bits", "bits_float"),
    "to_fixed": ("float_bits",),
    "to_q": ("float_bits", "to_fixed"),
    "from_q": ("bits_float",),
    "exact_q": ("bits_float",),
    "scaled_q": ("bits_float",),
    "fma": ("float_bits", "bits_float", "isolate"),
    "divide": (),
    "fraction": (),
    "root_by_squares": (),
    "root_by_digits": (),
    "root_by_bits": (),
    "root_by_division": (),
    "mul_byte": (),
    "mul_halves": (),
    "mul_word": (),
    "mul_high": (),
    "mul_shift": ("mul_high",),
    "mul_round": (),
    "mul_round_add": (),
    "mul_round_sub": (),
}
# Those that share the template of another.
_VARIANTS = {
    "any_root": "root",
    "even_clz": "clz",
    "exact_q": "from_q",
    "mul_round_add": "mul_round",
}


@dataclass(frozen=True)
class _Helper:
    kind: str
    name: str  # its kind, and any Q format or width
    shared: bool

    @property
    def adds(self) -> bool:
        return self.kind.endswith("_add")

    @property
    def template(self) -> str:
        return _VARIANTS.get(self.kind, self.kind)

    @property
    def exact(self) -> bool:
        return self.kind.startswith("exact_")

    @property
    def even(self) -> bool:
        return self.kind.startswith("even_")

    @property
    def q(self) -> int:
        return int(self.name.removeprefix(self.kind) or 0)


def _text(helper: _Helper, name: str, values: dict[str, object]) -> str:
    backend = values["backend"]
    assert isinstance(backend, Backend)
    static = f"{name.upper()}_{'SHARED' if helper.shared else 'INLINE'}"
    folders = (f"backends/{backend.folder}", "kernel/helpers")
    templates = [f"{folder}/{helper.template}.c.j2" for folder in folders]
    symbol = f"{name}_{helper.name}"
    return render_first(templates, **values, helper=helper, symbol=symbol, static=static)


def helper_texts(
    uses: list[str], name: str, is_sharing: bool, values: dict[str, object]
) -> list[str]:
    """`uses` has each helper once for each call. `is_sharing` makes one copy of a long product."""
    counts = Counter(uses)
    for each, count in list(counts.items()):
        counts.update(dict.fromkeys(_HELPERS[each.rstrip("0123456789")], count))
    helpers = (
        _Helper(kind, each, shared=is_sharing and kind == "mul_high" and count > 1)
        for kind in _HELPERS
        for each, count in sorted(counts.items())
        if each.rstrip("0123456789") == kind
    )
    return [_text(helper, name, values) for helper in helpers]
