"""A kernel's promises in words, for its header, the command line and the report."""

from dataclasses import replace

from sinesmith.formats import F32, Domain
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.metrics.error import error_text, plain_text, rounded_down, rounded_up
from sinesmith.specs.spec import format_of

_PROPERTIES = {
    "exact-axes": "exact at multiples of 90 degrees",
    "odd": "exactly odd",
    "monotonic": "monotonic between peaks",
}
_ROUNDINGS = {"floor": "the true value down", "nearest": "to nearest, with a half away from 0"}


def error_words(entry: Entry) -> str:
    if entry.max_ulps:
        return f"{rounded_up(entry.max_ulps, 3):g} ulp"
    if not entry.domain.interval:
        return error_text(entry.max_error, entry.scale)
    absolute = plain_text(entry.error_floor or entry.max_error, entry.scale, entry.units)
    if entry.max_relative_error is None:
        return absolute
    share = f"{rounded_up(entry.max_relative_error, 3):g} of the true value"
    if entry.error_floor:
        return f"{share}, or {absolute} if that is more"
    return (
        f"{share} (or 1.2e-38, where that is no normal float)" if entry.scale.type is F32 else share
    )


def bound_text(entry: Entry) -> str:
    how = "proved for every input"
    if entry.basis == "exhaustive":
        every = f"all {1 << entry.domain.type.bits} inputs tried"
        how = "tried for every input" if entry.is_narrowed else every
    where = " of the domain" if entry.domain.is_float or entry.is_narrowed else ""
    if entry.max_ulps and not entry.is_narrowed:
        where = ""
    if entry.rounding:
        return f"none but that of rounding {_ROUNDINGS[entry.rounding]}; {how}{where}"
    return f"at most {error_words(entry)}; {how}{where}"


def facts(kernel: Kernel) -> list[tuple[str, list[tuple[str, str]]]]:
    """For the periodic functions together, and for each other one: its symbols and its promises."""
    groups = []
    if waves := kernel.periodic:
        rows = [("Error", bound_text(max(waves, key=lambda entry: entry.max_error)))]
        if kernel.spec.rounding == "floor":
            rows = [
                (
                    "Error",
                    f"it is rounded down, so of the true value less half an LSB, {rows[0][1]}",
                )
            ]
        rows += [("Domain", domain)] if (domain := _domain_text(kernel)) else []
        spur = (
            f"largest spur {-(kernel.sfdr_db or 0):.1f} dBc, over {kernel.spectrum_points} evenly "
            "spaced phases"
        )
        rows += [("Output", _output_text(kernel)), ("Spectrum", spur)]
        groups.append((", ".join(entry.title for entry in waves), rows))
    for entry in (e for e in kernel.entries if e.domain.interval and not e.is_block):
        symbols = ", ".join(e.title for e in kernel.entries if e.routine == entry.routine)
        groups.append((symbols, [("Error", bound_text(entry)), *entry.remarks]))
    return groups


def _property_texts(kernel: Kernel) -> dict[str, str]:
    texts = dict(_PROPERTIES)
    if any(entry.domain.per_turn is None for entry in kernel.periodic):
        texts["exact-axes"] = "exact at 0"
    if kernel.periodic[0].scale.amplitude % 1 or kernel.periodic[0].scale.offset % 1:
        texts["exact-axes"] += ", with halves rounded up"
    if any(len(entry.waves) == 3 for entry in kernel.entries):
        texts["exact-axes"] += " (of three phases, the first)"
        texts["odd"] += " (of three phases, the first)"
    return {name: texts[name] for name in kernel.properties}


def _output_text(kernel: Kernel) -> str:
    scale = kernel.periodic[0].scale
    number_format = format_of(kernel.spec).title
    swing = f"{number_format}, never outside {scale.low} to {scale.high}"
    return "; ".join([swing, *_property_texts(kernel).values()])


def _range_text(domain: Domain) -> str:
    if domain.unit is None:
        return "-1 to 1"
    return f"+-{rounded_down(domain.limit or 0)} {domain.unit}"


def _domain_text(kernel: Kernel) -> str:
    """For which floats the bound holds, and what the others give. Empty if it takes none."""
    domains = list(dict.fromkeys(e.domain for e in kernel.periodic if e.domain.is_float))
    if not domains:
        return ""
    text = f"the bound holds within {' or '.join(map(_range_text, domains))}"
    if far := [replace(domain, limit=domain.far_limit) for domain in domains if domain.far_limit]:
        text += f"; on to {' or '.join(map(_range_text, far))}, add two ulps of the angle"
    beyond = "NaN" if kernel.periodic[0].outside else "in range but is not the sine"
    return f"{text}. Beyond that, and for NaN, the result is {beyond}"


def guarantees(kernel: Kernel) -> list[tuple[str, str]]:
    """Each promise, with how it was established."""
    tried = all(entry.basis == "exhaustive" for entry in kernel.entries)
    every_input = "Exhaustive: the bit-exact model ran on every input."
    proof = (
        "Proved: the curve and every rounding are enclosed or tried, over all inputs of the domain."
    )
    rows = [
        (
            f"{entry.symbol}: error at most {error_words(entry)}",
            every_input if entry.basis == "exhaustive" else proof,
        )
        for entry in kernel.entries
    ]
    if domain := _domain_text(kernel):
        rows.append((domain[0].upper() + domain[1:], "Proved, with the angle reduction's bound."))
    safety = every_input if tried else "Proved, by range analysis of each step."
    if any(entry.domain.arguments > 1 for entry in kernel.entries):
        safety = (
            "Proved: by a lemma for the steps on both arguments, and by range analysis of the "
            "others."
        )
    rows.append(("No overflow, no read outside a table, never out of range", safety))
    for entry in kernel.entries:
        how_known = (
            every_input if entry.basis == "exhaustive" else "Proved; the exact results were tried."
        )
        rows += [
            (f"{entry.symbol}, {label.lower()}: {text}", how_known) for label, text in entry.remarks
        ]
    if kernel.sfdr_db is None:
        return rows
    how = {
        "exact-axes": (
            "Exhaustive: the model ran on each such input, or on those of a turn that repeats "
            "exactly."
        ),
        "odd": every_input if tried else "By construction: the sign is applied last.",
        "monotonic": every_input if tried else "Proved within each row; tried at every edge.",
    }
    rows += [(text.capitalize(), how[name]) for name, text in _property_texts(kernel).items()]
    sampled = f"Sampled: an FFT of the model at {kernel.spectrum_points:,} evenly spaced phases."
    return [*rows, (f"Largest spur {-kernel.sfdr_db:.1f} dBc", sampled)]
