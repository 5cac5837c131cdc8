"""`make bench`: how much faster than the search's choice is the best of the ten best that pass."""

import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import count, islice

from samples import measured, random_spec

import sinesmith
from sinesmith.backends.cost import cost_of
from sinesmith.search.cheapest import passing

CORES = ("cortex-m0", "cortex-m0+", "cortex-m3", "cortex-m4f", "cortex-m33")
SPECS, RIVALS, GOAL = 100, 10, 95
FIRST_SEED = 30_000  # the prices are fitted to others


def regret(number):
    """The cycles of the choice and of the fastest, for the first of its seeds that has a kernel."""
    core = CORES[number % len(CORES)]
    for seed in count(FIRST_SEED + number, SPECS):
        try:
            chosen = sinesmith.generate(spec := random_spec(seed, core))
            break
        except sinesmith.BudgetError:
            continue
    fitting = (k for k in passing(spec) if cost_of(k).most_bytes <= (spec.max_bytes or 1e9))
    cycles = [measured(kernel, [core])[0].cycles for kernel in (chosen, *islice(fitting, RIVALS))]
    return core, seed, cycles[0], min(cycles)


def main():
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(regret, range(SPECS)))
    misses = [row for row in rows if row[2] > max(row[3] + 1, row[3] * 1.05) + 1e-9]
    print(f"within one cycle or 5 % of the fastest: {SPECS - len(misses)} of {SPECS}")
    print(f"the very fastest: {sum(ours == best for *_, ours, best in rows)}")
    for core, seed, ours, best in misses:
        print(f"  {core}, seed {seed}: {ours:.1f} cycles, where {best:.1f} can be had")
    return SPECS - len(misses) < GOAL


if __name__ == "__main__":
    sys.exit(main())
