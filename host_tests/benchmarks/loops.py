"""`make bench`: oscillators and blocks, in cycles a sample. Exits 1 if a goal is missed."""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import islice

from kernels import at_most, compare, ratio, table, timed, words

import sinesmith
from sinesmith.bench.subjects import cmsis_sources
from sinesmith.search.cheapest import passing

CORES = ("cortex-m0", "cortex-m3", "cortex-m4f", "cortex-m55")
# Options at the error of CMSIS-DSP, and the most cycles on some cores.
OSCILLATORS = [
    (
        {"format": "q15", "max_error": 1.39e-4, "optimize": "speed"},
        {"cortex-m4f": 8, "cortex-m55": 4},
    ),
    ({"format": "q31", "max_error": 1.88e-5, "optimize": "speed"}, {"cortex-m4f": 9}),
]
IN_LANES, LEAST_GAIN, RIVALS = ("sin", "exp", "log"), 2.5, 6


def oscillator(job):
    options, core, most = job
    _, ours, peer, _ = compare({**options, "functions": "osc"}, core, 0)
    cells = [words(options), core, at_most(f"{ours.cycles:.1f} / {ours.bytes}", ours.cycles, most)]
    return [*cells, f"{peer.cycles:.1f}", ratio(peer.cycles, ours.cycles, 0)], None, 0


def in_lanes(name):
    """Beside the fastest on an M55 of the best scalar loops, which are those made for an M33."""
    options = {"format": "f32", "functions": name, "block": True}
    kernel = sinesmith.generate(sinesmith.spec(**options, target="cortex-m55"))
    scalars = islice(passing(sinesmith.spec(**options, target="cortex-m33")), RIVALS)
    scalar, ours = min(timed(each, "cortex-m55").cycles for each in scalars), timed(kernel)
    cells = [f"`{name}`", f"{ours.cycles:.1f} / {ours.bytes}", f"{scalar:.1f}"]
    cells += [ratio(scalar, ours.cycles, LEAST_GAIN), f"{timed(kernel, 'cortex-m85').cycles:.1f}"]
    return cells, None, 0


def main():
    cmsis_sources()
    jobs = [(o, core, most.get(core, math.inf)) for o, most in OSCILLATORS for core in CORES]
    with ProcessPoolExecutor() as pool:
        first, second = list(pool.map(oscillator, jobs)), list(pool.map(in_lanes, IN_LANES))
    text = table(["options", "core", "cycles / bytes", "CMSIS-DSP", "times fewer cycles"], first)
    heading = ["f32 block", "cycles / bytes", "scalar loop", "times fewer cycles", "on an M85"]
    print(text := f"{text}\n{table(heading, second)}")
    return "MISSES" in text


if __name__ == "__main__":
    sys.exit(main())
