"""A result of `verify` or `sweep`, in words."""

from __future__ import annotations

from collections.abc import Iterator

import sinesmith
from sinesmith.formats import F32


def result_lines(result: sinesmith.Result, kernels: dict[str, sinesmith.Kernel]) -> Iterator[str]:
    for f in result.functions:
        (entry,) = (entry for entry in kernels[f.kernel].entries if entry.symbol == f.function)
        scale = entry.scale.full_scale if entry.scale.type is not F32 else 1

        def size(error: float, scale: float = scale) -> str:
            return f"{error:.4g}" + (f" ({error * scale:.4g} LSB)" if scale > 1 else "")

        yield f"{f.function}: {f.verdict}" + (f"; {f.detail}" if f.detail else "")
        if f.streamed is None:
            scanned = "; all 2^32 held to the bound" if f.exhaustive and f.inputs > 1 << 16 else ""
            yield f"  inputs    {f.inputs:,} compared with the model{scanned}"
        else:
            yield f"  inputs    {f.streamed:,} streamed, {f.digested:,} digested"
        if f.emulated_inputs:
            article = "a" if f"{f.emulated_core}".startswith("cortex") else "an"
            build = f"{article} {f.emulated_core} build"
            yield f"  target    {f.emulated_inputs:,} compared in {build}, emulated"
        where = "" if f.worst_input is None else f" at {f.worst_input:.10g}"
        if f.worst_input is not None and f.worst_second is not None:
            where = f" at ({f.worst_input:.10g}, {f.worst_second:.10g})"
        kind = "exhaustive" if f.exhaustive else "sampled"
        if f.ulp_bound:
            yield f"  error     {f.max_ulps:.4g} ulp{where}, {kind}; the bound is {f.ulp_bound:.4g}"
        else:
            yield f"  error     {size(f.max_error)}{where}, {kind}; the bound is {size(f.bound)}"
        if f.max_relative_error is not None:
            yield (
                f"  relative  {f.max_relative_error:.4g}, {kind}; the bound is "
                f"{f.relative_bound:.4g}"
            )
        if f.unmeasured:
            yield (
                f"  left out  the error at {f.unmeasured:,} inputs, where the formula cancels in "
                "doubles, or compares two sides that mpmath cannot tell apart"
            )
        unit = " ulp" if f.ulp_bound else ""
        yield f"  mean      RMS {f.rms_error:.3g}, DC {f.dc_error:.3g}{unit}"
        if f.sfdr_db is not None:
            yield f"  spectrum  SFDR {f.sfdr_db:.1f} dB, SINAD {f.sinad_db:.1f} dB"
        if f.modelled_cycles:
            source = "emulated" if result.emulated else "by the board's timer"
            yield (
                f"  timing    {f.ticks_per_call:.1f} {result.timer} a sample, {source}; "
                f"{f.modelled_cycles:.1f} modelled"
            )
        elif f.ticks_per_call is not None:
            source = "emulated: no guide to real speed" if result.emulated else "the board's timer"
            yield f"  timing    {f.ticks_per_call:.1f} {result.timer} a sample ({source})"
    if result.tools:
        yield result.tools
    for name in result.edited:
        yield f"note: {name} differs from its manifest; it was edited after it was generated"
    for note in result.notes:
        yield f"note: {note}"
    where = "the host"
    if result.board:
        details = (result.core, "emulated" if result.emulated else "", f"{result.retries} retries")
        where = f"{result.board} ({', '.join(filter(None, details))})"
    verdict = "PASSED" if result.passed else f"FAILED, {result.verdict},"
    yield f"{verdict} on {where} in {result.seconds:.1f} s"
