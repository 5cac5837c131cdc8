"""`make bench`: the compiler-free cost estimate against the bench, for random budgets."""

import random
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import sinesmith
from sinesmith.backends.cost import cost_of
from sinesmith.bench.measure import measure, subjects_of
from sinesmith.emit.manifest import read_folder
from sinesmith.targets.cores import TARGETS

KERNELS = 40
FINEST = {"q15": -4.7, "q31": -9, "f32": -7.2}


def ratios(job):
    """Estimated over measured cycles and bytes; and whether the bytes kept within their margin."""
    core, seed = job
    chance = random.Random(-seed)
    number_format = chance.choice(list(FINEST))
    spec = sinesmith.spec(
        format=number_format,
        target=core,
        functions=chance.choice(["sin", "sin", "cos", "sincos"]),
        max_error=10 ** chance.uniform(FINEST[number_format], -3),
        optimize=chance.choice(["speed", "size"]),
    )
    with tempfile.TemporaryDirectory() as scratch:
        kernel = sinesmith.generate(spec, scratch)
        (subject,) = subjects_of(read_folder(Path(scratch))[0], Path(scratch))
        result = measure(subject, TARGETS[core], 16)
    cost = cost_of(kernel)
    return cost.cycles / result.cycles, cost.bytes / result.bytes, result.bytes <= cost.most_bytes


def main():
    print("| core | cycles within 15 % | worst | bytes within 15 % | worst | within the margin |")
    print("| --- | --- | --- | --- | --- | --- |")
    with ProcessPoolExecutor() as pool:
        for core in ("cortex-m0", "cortex-m3", "cortex-m4f", "avr"):
            *columns, kept = np.array(list(pool.map(ratios, [(core, s) for s in range(KERNELS)]))).T
            cells = [core]
            for off in (abs(column - 1) for column in columns):
                cells += [f"{np.sum(off <= 0.15)} of {KERNELS}", f"{100 * off.max():.0f} %"]
            print(f"| {' | '.join(cells)} | {kept.sum():.0f} of {KERNELS} |")


if __name__ == "__main__":
    main()
