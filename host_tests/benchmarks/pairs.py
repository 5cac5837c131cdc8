"""`make bench`: sincos beside what one would write: a small table, and a first-order correction."""

import math
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from kernels import CORES, ratio, table, timed

import sinesmith
from sinesmith.bench.measure import measure
from sinesmith.bench.subjects import Subject
from sinesmith.functions.registry import entries_of
from sinesmith.targets.cores import TARGETS

BY_HAND = """#include <stdint.h>
static const int16_t sines[] = {{{values}}};
void wave_sincos(uint16_t phase, int16_t *sine, int16_t *cosine)
{{
    const uint32_t row = ((phase + {half}u) >> {low}) & {last}u;
    const int32_t x = (((int32_t)((uint32_t)phase << {up}) >> {up}) * 25736) >> 12; /* Q16 */
    const int32_t s = sines[row], c = sines[row + {quarter}u];
    *sine = (int16_t)(s + ((c * x) >> 16));
    *cosine = (int16_t)(c - ((s * x) >> 16));
}}
"""


def rivalry(job):
    """Ours gets the error that the other was measured at, and its bytes plus our margin."""
    rows, core = job
    low, options = 16 - int(math.log2(rows)), {"functions": "sincos", "target": core}
    values = (round(32767 * math.sin(2 * math.pi * row / rows)) for row in range(rows * 5 // 4))
    sizes = {"half": 1 << (low - 1), "last": rows - 1, "quarter": rows // 4, "up": 32 - low}
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch) / "pair.c"
        source.write_text(BY_HAND.format(values=", ".join(map(str, values)), low=low, **sizes))
        (entry,) = entries_of(sinesmith.spec(**options))
        theirs = measure(Subject("by hand", entry, (source,)), TARGETS[core])
    options |= {"max_error": 1.001 * theirs.max_error, "max_bytes": round(theirs.bytes * 1.1) + 40}
    ours = timed(sinesmith.generate(sinesmith.spec(**options)))
    cells = [str(rows), f"{theirs.max_error:.2g}", core]
    cells += [f"{each.cycles:.1f} / {each.bytes}" for each in (theirs, ours)]
    return [*cells, ratio(theirs.cycles, ours.cycles, 0.95)], None, 0


def main():
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(rivalry, [(n, core) for n in (32, 64, 256) for core in CORES]))
    print(text := table(["rows", "error", "core", "by hand", "ours", "times fewer cycles"], rows))
    return "MISSES" in text


if __name__ == "__main__":
    sys.exit(main())
