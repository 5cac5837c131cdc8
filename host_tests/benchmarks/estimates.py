"""`make bench`: the compiler-free cost estimate against the bench, for fresh random requests."""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from samples import WITH_REDUCTIONS, measured, random_spec

import sinesmith
from sinesmith.backends.cost import cost_of

# Half of them are formulas, roots, budgets in ulps and the like. No price is fitted to these.
SEEDS = [*range(-250, -200), *WITH_REDUCTIONS[-250:-200]]


def ratios(job):
    """Estimated over measured cycles and bytes; and whether the bytes kept within their margin."""
    core, seed = job
    try:
        kernel = sinesmith.generate(random_spec(seed, core))
    except sinesmith.InputError:  # its budget cannot be met, so take another of its kind
        return ratios((core, seed - len(SEEDS)))
    cost, (result,) = cost_of(kernel), measured(kernel, [core])
    return cost.cycles / result.cycles, cost.bytes / result.bytes, result.bytes <= cost.most_bytes


def main(*cores):
    print("| core | cycles within 15 % | worst | bytes within 15 % | worst | within the margin |")
    print("| --- | --- | --- | --- | --- | --- |")
    with ProcessPoolExecutor() as pool:
        for core in cores or ("cortex-m0", "cortex-m3", "cortex-m4f", "avr"):
            *columns, kept = np.array(list(pool.map(ratios, [(core, s) for s in SEEDS]))).T
            cells = [core]
            for off in (abs(column - 1) for column in columns):
                cells += [f"{np.sum(off <= 0.15)} of {len(SEEDS)}", f"{100 * off.max():.0f} %"]
            print(f"| {' | '.join(cells)} | {kept.sum():.0f} of {len(SEEDS)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
