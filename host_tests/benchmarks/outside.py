"""`make bench`: the cycles of `bench` against those that a sweep counts on others' simulators."""

import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import sinesmith
from support.simulators import on_avr8js, on_rp2040js

SIMULATORS = {"cortex-m0+": ("rp2040js", on_rp2040js), "avr": ("avr8js", on_avr8js)}
REQUESTS = (
    {"format": "q15", "max_error": 1.39e-4},
    {"format": "q15", "optimize": "size"},
    {"format": "u8"},
    {"format": "q31"},
    {"format": "q31", "optimize": "size"},
    {"format": "q16.16"},
    {"format": "f32"},
    {"format": "q15", "functions": "sincos"},
    {"format": "q15", "functions": "sin3"},
    {"format": "q15", "functions": "atan2"},
    {"format": "f32", "functions": "atan2"},
    {"format": "q15", "functions": "sqrt"},
    {"format": "q16.16", "functions": "log"},
    {"format": "f32", "functions": "exp"},
    {"format": "f32", "functions": "sin", "max_error": "2ulp"},
    {"format": "q15", "expression": "tanh(3*x)"},
)


def counted(job):
    core, options = job
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        sinesmith.generate(sinesmith.spec(target=core, **options), scratch)
        result = SIMULATORS[core][1](Path(scratch))
    assert result.passed, result
    (function,) = result.functions
    return function.ticks_per_call, function.modelled_cycles


def main():
    print(
        "| request | "
        + " | ".join(f"{core}: bench, {n}" for core, (n, _) in SIMULATORS.items())
        + " |"
    )
    print("| --- | --- | --- |")
    with ProcessPoolExecutor() as pool:
        columns = [list(pool.map(counted, [(core, o) for o in REQUESTS])) for core in SIMULATORS]
    for options, *pairs in zip(REQUESTS, *columns, strict=True):
        cells = (f"{modelled:.1f}, {ticks:.1f}" for ticks, modelled in pairs)
        print(f"| {' '.join(map(str, options.values()))} | {' | '.join(cells)} |")
    offs = [[abs(modelled / ticks - 1) for ticks, modelled in column] for column in columns]
    cells = (f"{sum(own) / len(own):.1%}, {max(own):.1%}" for own in offs)
    print(f"| apart: mean, worst | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
