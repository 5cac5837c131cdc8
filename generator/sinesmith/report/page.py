"""One self-contained HTML page for a design review."""

import base64
from collections.abc import Sequence

from matplotlib.figure import Figure

from sinesmith import tools
from sinesmith.backends.cost import cost_of
from sinesmith.checks.probes import edited_files, source_digest
from sinesmith.checks.results import RESULTS_FOLDER, Result
from sinesmith.checks.shelf import read_results
from sinesmith.emit import prose
from sinesmith.emit.manifest import Stored
from sinesmith.emit.templates import render
from sinesmith.errors import SinesmithError
from sinesmith.figures import encoded
from sinesmith.formats import F32
from sinesmith.kernel.contract import Kernel
from sinesmith.kernel.model import integers
from sinesmith.metrics.spectrum import CYCLE
from sinesmith.report import plots, tone
from sinesmith.report.numbers import number_figures
from sinesmith.specs.spec import command_line
from sinesmith.targets.cores import TARGETS


def _measurements(stored: Stored, peers: bool) -> tuple[Sequence[object], str]:
    """The bench's rows, or why there are none."""
    try:
        tools.need_extra("bench")
        from sinesmith.bench.measure import bench

        return bench([stored], None, peers), ""
    except SinesmithError as error:
        return [], str(error)


def _wave_figures(kernel: Kernel) -> dict[str, Figure]:
    entry = kernel.periodic[0]
    cycle, errors = tone.sample(kernel, integers(CYCLE) / CYCLE - 0.5)
    bound, points = entry.max_error * entry.scale.full_scale, entry.domain.period or CYCLE
    turn, _ = tone.sample(kernel, (integers(points) - points // 2) / points)
    return plots.kernel_figures(
        cycle, turn, errors, bound, "" if entry.scale.type is F32 else ", LSB"
    )


def _section(stored: Stored, results: Sequence[Result], peers: bool) -> dict[str, object]:
    kernel = stored.kernel
    figures = _wave_figures(kernel) if kernel.periodic else {}
    for entry in kernel.entries:
        figures |= (
            number_figures(kernel, entry) if entry.domain.interval and not entry.is_block else {}
        )
    measurements, no_bench = _measurements(stored, peers)
    sources = {path.name: path.read_bytes() for path in stored.paths}
    return {
        "kernel": kernel,
        "command": " ".join(["sinesmith generate", *command_line(kernel.spec)]),
        "edited": edited_files([stored]),
        "guarantees": prose.guarantees(kernel),
        "figures": {
            title: base64.b64encode(encoded(figure, "svg")).decode()
            for title, figure in figures.items()
        },
        "checks": [
            (result, function)
            for result in results
            for function in result.functions
            if function.kernel == kernel.spec.name
        ],
        "core": TARGETS[kernel.spec.target].core,
        "estimate": cost_of(kernel),
        "measurements": measurements,
        "no_bench": no_bench,
        "sources": {name: data.decode(errors="replace") for name, data in sources.items()},
    }


def page(kernels: Sequence[Stored], peers: bool) -> str:
    stored_results = read_results(kernels[0].folder / RESULTS_FOLDER).values()
    results = sorted(stored_results, key=lambda result: result.check != "host")
    return render(
        "report.html.j2",
        sections=[_section(stored, results, peers) for stored in kernels],
        digest=source_digest(kernels).hex(),
    )
