"""`make bench`: kernels at 2 ulps beside newlib and picolibc. Exits 1 if a goal is missed."""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from kernels import CORES, at_most, ratio, table, timed
from samples import bytes_together

import sinesmith
from sinesmith.bench.measure import measure, subjects_of
from sinesmith.bench.subjects import peers_of
from sinesmith.emit.manifest import read_folder
from sinesmith.functions.registry import entries_of
from sinesmith.targets.cores import TARGETS

# How many times fewer cycles than newlib to reach on each core.
GOALS = {
    "sin": (12, 10, 2.5),
    "exp": (25, 18, 2.8),
    "log": (22, 16, 2.5),
    "atan2": (18, 11, 2.2),
    "asin": (14, 11, 2.2),
    "tanh": (25, 18, 3),
}
SET = ("sin", "cos", "exp", "log", "atan2", "asin", "acos", "tanh")
ROOM = 2048  # or fewer bytes than newlib, if that is more


def row(job):
    name, core, goal = job
    options = {"api": "libm", "functions": name, "target": core}
    spec, target = sinesmith.spec(**options), TARGETS[core]
    with tempfile.TemporaryDirectory() as scratch:
        peers = peers_of(spec, entries_of(spec)[0], target, Path(scratch))
        newlib, picolibc = (measure(peer, target, 4096) for peer in peers)
    room = max(newlib.bytes - 1, ROOM)
    kernel = sinesmith.generate(sinesmith.spec(**options, max_bytes=room))
    ours = timed(kernel)
    cells = [f"`{name}f`", core, f"{kernel.max_ulps:.2f}"]
    cells.append(at_most(f"{ours.cycles:.1f} / {ours.bytes}", ours.bytes, room))
    for peer, least in ((newlib, goal), (picolibc, 0)):
        cells += [f"{peer.cycles:.1f} / {peer.bytes}", ratio(peer.cycles, ours.cycles, least)]
    return cells, None, 0


def whole_set(core):
    """Eight functions with no budget, beside picolibc's."""
    spec, target = sinesmith.spec(api="libm", functions=SET, target=core), TARGETS[core]
    with tempfile.TemporaryDirectory() as scratch:
        sinesmith.generate(spec, folder := Path(scratch, "ours"))
        ours = subjects_of(read_folder(folder)[0], folder)
        ours.sort(key=lambda each: SET.index(each.entry.function))
        peers = [peers_of(spec, each.entry, target, Path(scratch))[1] for each in ours]
        sizes = [bytes_together(each, target) for each in (ours, peers)]
        cycles = [[measure(one, target, 4096).cycles for one in each] for each in (peers, ours)]
    least = 2 if target.fpu else 10
    cells = [core, at_most(str(sizes[0]), *sizes), str(sizes[1])]
    return cells + [ratio(*pair, least) for pair in zip(*cycles, strict=True)], None, 0


def main():
    jobs = [
        (name, *each) for name, goals in GOALS.items() for each in zip(CORES, goals, strict=True)
    ]
    with ProcessPoolExecutor() as pool:
        rows, sets = list(pool.map(row, jobs)), list(pool.map(whole_set, CORES))
    heading = ["function", "core", "bound, ulps", "cycles / bytes", "newlib", "times fewer cycles"]
    text = table([*heading, "picolibc", "times fewer cycles"], rows)
    text += "\n" + table(["core", "bytes", "picolibc's", *(f"`{name}f`" for name in SET)], sets)
    print(text)
    for name, more in (("sin", {"max_angle": "2pi"}), ("sqrt", {})):
        spec = sinesmith.spec(
            functions=name, max_error="2ulp", target="cortex-m3", optimize="speed", **more
        )
        ours = timed(sinesmith.generate(spec))
        print(f"{name} {more} on an M3: {ours.cycles:.1f} / {ours.bytes}")
    return "MISSES" in text


if __name__ == "__main__":
    sys.exit(main())
