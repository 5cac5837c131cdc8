"""`make prices`: fits prices.toml to what `bench` measures of random kernels. Takes an hour."""

import re
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from itertools import islice

import numpy as np
from kernels import AGAINST_CMSIS, BEYOND, ON_AVR
from samples import WITH_REDUCTIONS, WITHOUT_SINES, measured, random_spec

import sinesmith
from sinesmith.backends import prices
from sinesmith.backends.cost import cost_of, tallies
from sinesmith.backends.registry import backend_of
from sinesmith.search.cheapest import passing
from sinesmith.targets.cores import TARGETS

# Each core, with the tables that are fitted to it. An item goes into the first that has it, or
# else into the last.
TABLES = {
    "cortex-m0": ("thumb1",),
    "cortex-m0+": ("cortex-m0+",),
    "cortex-m3": ("thumb2",),
    "cortex-m4f": ("fpu", "dsp"),
    "cortex-m33": ("cortex-m33",),
    "cortex-m7": ("cortex-m7",),
    "cortex-m55": ("lanes", "cortex-m55"),
    "cortex-m85": ("cortex-m85",),
    "avr": ("avr",),
}
SPECS, KERNELS = 50, 6  # of each kind for each core, and for each of those
FIRST_SEEDS = (1000, WITHOUT_SINES[0], WITH_REDUCTIONS[0], WITH_REDUCTIONS[0] + SPECS)
EMPHASIS = 4  # how many times a kernel of the benchmarks counts
STIFFNESS = 3  # how firmly a price keeps its old value, against one kernel's evidence
RIVALRY = 2  # the weight of differences between the kernels of one Spec, which decide a search


def benchmarked(core):
    """The sines of `make bench`. Random requests alone leave their close rivals in any order."""
    requests = [options | {"optimize": "size"} for options, _, _ in AGAINST_CMSIS]
    requests += [options for options, _, _ in BEYOND[:3]]
    requests += [{"functions": "sincos", "max_error": 5e-3, "max_bytes": 240}]
    return [options for options, _ in ON_AVR] if core == "avr" else requests


def observe_benchmarked(job):
    core, number = job
    kernels = islice(passing(sinesmith.spec(**benchmarked(core)[number], target=core)), KERNELS)
    return [(-1 - number, kernel, *measured(kernel, [core])) for kernel in kernels] * EMPHASIS


def observe(job):
    core, seed = job
    # A block that is made for size would mislead: GCC inlines some of its calls.
    fixed = {1: {"optimize": "size"}, 2: {"block": True, "optimize": "speed"}}.get(seed % 5, {})
    try:
        kernels = islice(passing(random_spec(seed, core, **fixed)), 0, 2 * KERNELS, 2)
        return [(seed, kernel, *measured(kernel, [core])) for kernel in kernels]
    except sinesmith.InputError:
        return []


def nonnegative(matrix, wanted):
    free = np.ones(matrix.shape[1], bool)
    while True:
        solution = np.zeros(len(free))
        solution[free] = np.linalg.lstsq(matrix[:, free], wanted, rcond=None)[0]
        if solution.min() >= 0:
            return solution
        free[solution.argmin()] = False


def robust_fit(counts, values, seeds, old):
    """A miss counts in cycles up to 20, and in 5 % beyond. A large one counts less than squared."""
    rivals = np.equal.outer(seeds, seeds)
    centred = RIVALRY * (np.eye(len(seeds)) - rivals / rivals.sum(axis=1, keepdims=True))
    scales = np.tile(np.maximum(values / 20, 1), 2)
    rows = np.vstack([counts, centred @ counts]) / scales[:, None]
    goals = np.concatenate([values, centred @ values]) / scales
    holds, solution = np.diag(STIFFNESS / np.maximum(old, 1)), old
    for _ in range(8):
        trust = np.maximum(abs(rows @ solution - goals), 1) ** -0.5
        solution = nonnegative(
            np.vstack([rows * trust[:, None], holds]), np.concatenate([goals * trust, holds @ old])
        )
    return solution


def fitted(core, observations):
    """The price of each item that occurs."""
    backend, (seeds, kernels, results) = backend_of(TARGETS[core]), zip(*observations, strict=True)
    both = [tallies(k.program, k.entries, backend) for k in kernels]
    items = sorted({item for pair in both for tally in pair for item in tally if tally[item]})
    counts = np.array([[[tally[item] for item in items] for tally in pair] for pair in both], float)
    old, seeds = np.array([backend.prices[item] for item in items], float), np.array(seeds)
    cycles = robust_fit(counts[:, 0], np.array([r.cycles for r in results]), seeds, old[:, 0])
    sizes = old[:, 1]
    alone = np.array([not any(entry.is_loop for entry in k.entries) for k in kernels])
    if not TABLES[core][-1].startswith("cortex"):  # the others have the same instructions
        tables = np.array([cost_of(kernel).table_bytes for kernel in kernels])
        code = np.array([r.bytes for r in results]) - tables
        sizes = robust_fit(counts[alone, 1], code[alone], seeds[alone], sizes)
    return dict(zip(items, zip(cycles, sizes, strict=True), strict=True))


def store(core, found):
    tables = defaultdict(dict, {name: dict(table) for name, table in prices.tables().items()})
    for item, price in found.items():
        home = next((name for name in TABLES[core] if item in tables[name]), TABLES[core][-1])
        tables[home][item] = [float(f"{round(number, 2):.3g}") for number in price]
    text = re.match(r"(#.*\n)*", prices.PATH.read_text())[0]
    for name, table in tables.items():
        text += f'\n["{name}"]\n' + "".join(
            f"{k} = [{a:g}, {b:g}]\n" for k, (a, b) in table.items()
        )
    prices.PATH.write_text(text)
    prices.tables.cache_clear()
    backend_of.cache_clear()


def main(*cores):
    for core in cores or TABLES:
        with ProcessPoolExecutor() as pool:
            jobs = [(core, first + n) for first in FIRST_SEEDS for n in range(SPECS)]
            observations = [row for rows in pool.map(observe, jobs) for row in rows]
            jobs = [(core, number) for number in range(len(benchmarked(core)))]
            observations += [row for rows in pool.map(observe_benchmarked, jobs) for row in rows]
        store(core, fitted(core, observations))
        print(f"{core}: fitted to {len(observations)} kernels")


if __name__ == "__main__":
    main(*sys.argv[1:])
