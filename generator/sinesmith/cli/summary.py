"""What `generate` and `build` say of a kernel: enough for its user to see a misunderstanding."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sinesmith.backends.cost import cost_of
from sinesmith.cli import console
from sinesmith.emit import prose
from sinesmith.formats import I32, U32
from sinesmith.kernel import model
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.search.budget import cautions
from sinesmith.specs.formula import calls_of, written_formula
from sinesmith.specs.readings import bracketed
from sinesmith.specs.spec import file_stem
from sinesmith.targets.cores import TARGETS
from sinesmith.targets.names import core_named

Row = tuple[str, str]  # a label and its text
_LEAST_LEVEL_SHARE = 1e-3  # a finer relative budget is never thought of as a level in dB


def _promises(kernel: Kernel) -> Iterator[Row]:
    groups = prose.facts(kernel)
    for symbols, rows in groups:
        for label, text in rows:
            if label != "Output":
                text = text.partition(", over")[0] if label == "Spectrum" else text
                yield label.lower(), f"{symbols}: {text}" if len(groups) > 1 else text


def _examples(kernel: Kernel, entry: Entry) -> list[tuple[float, float]]:
    """Real inputs, at both ends of the usual ones and at round ones between, with their results."""
    interval = entry.domain.interval
    assert interval is not None
    low, high = (end / interval.one for end in interval.usual)
    between = [float(f"{low + (high - low) * share:.2g}") for share in (0.25, 0.5, 0.75)]
    inputs = np.array([x for x in (low, 0, 1, *between, high) if low <= x <= high]) * interval.one
    inputs = np.unique(inputs.astype(np.float32) if entry.domain.is_float else np.rint(inputs))
    results = model.run(kernel.program, entry.routine, inputs)[0] / entry.scale.full_scale
    return list(zip((inputs / interval.one + 0.0).tolist(), results.tolist(), strict=True))


def _of_formula(kernel: Kernel, document: dict[str, Any]) -> Iterator[Row]:
    for entry in (each for each in kernel.entries if each.is_users and not each.is_block):
        reading, examples = bracketed(written_formula(entry.formula)), _examples(kernel, entry)
        document["formula"] = {"read_as": reading, "examples": examples}
        digits = 10 if entry.scale.type in (I32, U32) else 6
        yield "read as", reading
        if calls_of("log", written_formula(entry.formula)):
            yield "where", "log is the natural logarithm; log10 is that to base 10"
        yield "gives", ", ".join(f"{y:.{digits}g} at {x:.6g}" for x, y in examples)


def _of_data(kernel: Kernel, document: dict[str, Any]) -> Iterator[Row]:
    if not (points := kernel.spec.data):
        return
    from sinesmith.checks.references.curve import smoothing

    (gap, where), count = smoothing(points), len(points.inputs)
    spans = [(min(column), max(column)) for column in (points.inputs, points.results)]
    document["data"] = {
        "source": points.source,
        "origin": points.origin,
        "points": count,
        "input_span": spans[0],
        "result_span": spans[1],
        "straight_to_smooth": gap,
    }
    yield (
        "data",
        f"{count} points" + (f" of {points.source}: {points.origin}" * bool(points.source)),
    )
    inputs, results = (f"{low:.10g} to {high:.10g}" for low, high in spans)
    yield "span", f"their inputs run from {inputs}, and their results from {results}"
    taken, other = ("smooth", "straight") if points.is_smooth else ("straight", "smooth")
    apart = f"differs by up to {gap:.3g}, at {where:.6g}, so the data say no more than that"
    is_apart = gap > 1e-12 * max(map(abs, spans[1]))
    yield (
        "curve",
        f"{taken} between the points; a {other} one {apart if is_apart else 'is the same'}",
    )


def _of_relative_budget(kernel: Kernel) -> Iterator[Row]:
    if (share := kernel.spec.max_relative_error or 0) >= _LEAST_LEVEL_SHARE:
        level = f"which is {20 * math.log10(1 + share):.3g} dB in level"
        yield "budget", f"{100 * share:.3g} % of the true value, {level}"


def _of_linking(kernel: Kernel) -> Iterator[Row]:
    """For the cores that a Raspberry Pi Pico's kernel may be made for."""
    spec, cores = kernel.spec, ("portable", "cortex-m0", core_named("rp2040"), core_named("rp2350"))
    if spec.api != "libm" or spec.target.partition("+no")[0] not in cores:
        return
    package = f"link sinesmith::{file_stem(spec)}"
    if spec.package != "cmake":
        package = (
            f"generate with --package cmake and {package}, or use the flags at the top of "
            f"{file_stem(spec)}.c"
        )
    yield (
        "linking",
        f"the Pico SDK's --wrap flags send these calls to its own; to undo that, {package}",
    )


def _estimate(kernel: Kernel) -> str:
    spec, cost = kernel.spec, cost_of(kernel)
    calls = f" for one {'sample' if spec.block else 'call'} of each"
    if len({entry.routine for entry in kernel.entries}) == 1:
        calls = " a sample" if spec.block else ""
    return f"{cost.cycles:.0f} cycles{calls} and {cost.bytes} bytes on {TARGETS[spec.target].core}"


def _of_rivals(rivals: dict[str, Kernel], document: dict[str, Any]) -> Iterator[Row]:
    for label, rival in rivals.items():
        cost, option = cost_of(rival), "speed" if label == "fastest" else "size"
        document[label] = {
            "method": rival.method,
            "estimated_cycles": cost.cycles,
            "estimated_bytes": cost.bytes,
        }
        figures = f"{cost.cycles:.0f} cycles and {cost.bytes} bytes"
        if all(document[key] == value for key, value in document[label].items()):
            yield label, "this one"
        elif label != "smaller" or "smallest" not in rivals:
            yield label, f"{figures} with --optimize {option}: {rival.method}"


def describe(kernel: Kernel, rivals: dict[str, Kernel]) -> tuple[dict[str, Any], list[str]]:
    """As JSON and as lines, with the kernel's rivals. It prints the warnings."""
    spec, cost = kernel.spec, cost_of(kernel)
    document: dict[str, Any] = {
        "name": spec.name,
        "format": spec.format,
        "target": spec.target,
        "method": kernel.method,
        "functions": [entry.symbol for entry in kernel.entries],
        "max_error": kernel.max_error,
        "max_relative_error": kernel.max_relative_error,
        "max_ulps": kernel.max_ulps,
        "sfdr_db": kernel.sfdr_db,
        "estimated_cycles": cost.cycles,
        "estimated_bytes": cost.bytes,
        **dict.fromkeys(("smaller", "fastest", "smallest")),
        "warnings": cautions(kernel),
    }
    for text in document["warnings"]:
        console.warn(f"{spec.name}: {text}")
    rows = [("core", TARGETS[spec.target].title)] if spec.target != "portable" else []
    rows += _of_data(kernel, document)
    rows += [*_of_formula(kernel, document), *_of_relative_budget(kernel), *_promises(kernel)]
    rows += [("estimate", _estimate(kernel)), *_of_linking(kernel)]
    rows += _of_rivals(rivals, document)
    heading = f"{', '.join(entry.title for entry in kernel.entries)}: {kernel.method}"
    return document, [heading, *(f"  {label:<9} {text}" for label, text in rows)]
