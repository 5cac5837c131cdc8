"""explore."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

import sinesmith
from sinesmith import tools
from sinesmith.cli import console
from sinesmith.errors import BudgetError, InputError, ToolError
from sinesmith.files import write_all
from sinesmith.options.table import KERNEL_OPTIONS

if TYPE_CHECKING:
    from sinesmith.bench.measure import Measurement


def _peers(spec: sinesmith.Spec) -> list[Measurement]:
    tools.need_extra("bench")
    from sinesmith.bench.measure import measured_peers
    from sinesmith.functions.registry import entries_of

    found = (peer for entry in entries_of(spec) for peer in measured_peers(spec, entry))
    return list({(peer.origin, peer.function): peer for peer in found}.values())


@click.command()
@console.spec_options(option for option in KERNEL_OPTIONS if option.key != "optimize")
@click.option("--peers", is_flag=True, help="Also measure CMSIS-DSP and libm, and mark them.")
@click.option(
    "--html", type=console.PATH, metavar="FILE", help="Write a page to filter and copy from."
)
@console.plot_option
@console.json_option
def explore(
    peers: bool, html: Path | None, plot: Path | None, as_json: bool, **options: object
) -> None:
    """List the kernels that no other beats in error, cycles and bytes at once.

    --max-error is the coarsest error of interest: by default 1e-3 of the amplitude or the span.

    \b
    Example:
      sinesmith explore --format q15 --target cortex-m0 --peers --plot front.png
    """
    from sinesmith.functions.registry import function_of, parts_of
    from sinesmith.search.pareto import pareto_front

    spec = sinesmith.spec(**options)
    if not any(options[key] for key in ("max_error", "max_relative_error", "rounding")):
        first = parts_of(spec)[0]
        spec = sinesmith.spec(**options | function_of(first).coarse_budget(first))
    for text in spec.readings:
        console.warn(text)
    for part in parts_of(spec):
        function_of(part).refuse_absurd(part)
        for text in function_of(part).slips(part):
            console.warn(text)
    if plot:
        tools.need_extra("report")
    if html and html.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"the page is saved as .html, not as {html.name!r}")
    rivals: list[Measurement] = []
    try:
        rivals = _peers(spec) if peers or html else []
    except ToolError as error:
        if peers:
            raise
        console.note(f"the page has no peers: {error}")
    with console.progress_bar() as progress:
        points = pareto_front(spec, progress)
    if not points:
        sinesmith.generate(spec)  # for its account of what can be met
        raise BudgetError("no kernel meets these limits")
    title = f"{spec.format} {', '.join(spec.functions)} on {spec.target}"
    if plot:
        from sinesmith.figures import save
        from sinesmith.report import plots

        save(plots.pareto_figure(points, rivals, title), plot)
    if html:
        from sinesmith.report.front import front_page

        write_all({html: front_page(points, rivals, title).encode()})
    rows = ((f"{p.bound:.3g}", p.estimated_cycles, p.estimated_bytes, p.command) for p in points)
    lines = console.table((points[0].bound_name, "cycles", "bytes", "command"), rows)
    lines.append("Cycles and bytes are estimates; `sinesmith bench` measures them.")
    for peer in rivals:
        speed = (
            f"{peer.cycles:.1f} cycles" if peer.cycles else f"{peer.instructions:.1f} instructions"
        )
        worst = f"{peer.max_ulps:.3g} ulp" if peer.max_ulps else f"{peer.max_error:.3g}"
        figures = f"error {worst}, {speed}, {peer.least_bytes} bytes"
        lines.append(f"{peer.origin} {peer.function}, measured: {figures}")
    lines += [f"written: {path}" for path in (plot, html) if path]
    document = {"points": [asdict(p) for p in points], "peers": [asdict(p) for p in rivals]}
    console.show(as_json, document, lines)


COMMANDS = (explore,)
