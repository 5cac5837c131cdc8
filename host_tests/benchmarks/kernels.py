"""`make bench`: generated kernels beside their peers, as Markdown. Exits 1 if a goal is missed."""

import math
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

from sinesmith.bench.measure import measure, subjects_of
from sinesmith.bench.subjects import cmsis_sources, peers_of
from sinesmith.emit.folder import plan_changes
from sinesmith.emit.manifest import read_folder
from sinesmith.options.parsing import parse_spec
from sinesmith.search.budget import find_kernel
from sinesmith.targets.cores import TARGETS

CORES = ("cortex-m0", "cortex-m3", "cortex-m4f")
SINCOS, FAST = {"functions": "sincos"}, {"optimize": "speed"}

# Options at the peer's error; then, on each core, how many times fewer cycles to reach, and the
# most bytes for --optimize size.
AGAINST_CMSIS = [
    ({"format": "q15", "max_error": 1.39e-4}, (2.35, 2, 2), (80, 72, 68)),
    ({"format": "q31", "max_error": 1.88e-5}, (9.4, 2.6, 2.1), (132, 80, 76)),
    ({"format": "f32", "max_error": 1.88e-5, "max_angle": "2pi"}, (15, 11, 2), (276, 168, 92)),
    ({"format": "q31", "max_error": 2e-9, **SINCOS}, (7, 3.4, 4.2), (208, 132, 136)),
    (
        {"format": "f32", "max_error": 1.85e-7, "angle": "degrees", "max_angle": 180, **SINCOS},
        (25, 22, 2.3),
        (328, 212, 140),
    ),
]
CLANGS, CLANG_SHARE = ("clang", "clang-19"), 1.15  # of GCC's cycles

# Options, the peer (0 is CMSIS-DSP, 1 is libm), and the speed-up to reach on each core.
BEYOND = [
    ({"format": "q15"}, 0, (1.3, 1.3, 1.3)),
    ({"format": "q31"}, 0, (1, 1, 1)),
    ({"format": "f32"}, 0, (1, 1, 1)),
    ({"format": "q15", "max_error": "1lsb", **FAST}, 0, (1, 1, 1)),
    ({"format": "q15", "max_error": "0.5lsb", "max_bytes": 1500}, 0, (0, 0, 0)),
    ({"format": "q15", "min_sfdr": 120, **FAST}, 0, (0, 0, 0)),
    ({"format": "q31", "max_error": "1lsb", **FAST}, 0, (0, 0, 0)),
    ({"format": "f32", "max_error": 1.2e-7, **FAST}, 1, (0, 0, 2.5)),
]
# Options, and the most cycles.
ON_AVR = [
    ({"format": "q15", "max_error": 6.9e-3, "max_bytes": 200}, 49.9),  # FastLED's sin16 takes 50
    ({"format": "q15", "max_error": 1.39e-4, **FAST}, 50),
    ({"format": "q15", "max_error": "1lsb", **FAST}, 110),
    ({"format": "q15"}, math.inf),
    ({"format": "q31"}, math.inf),
    ({"format": "f32"}, 1738.9 / 3),
]


def timed(kernel, core=None, **changes):
    """Its last function."""
    with tempfile.TemporaryDirectory() as scratch:
        plan_changes([kernel], Path(scratch)).apply()
        subject = subjects_of(read_folder(Path(scratch))[0], Path(scratch))[-1]
        return measure(replace(subject, **changes), TARGETS[core or kernel.spec.target], 4096)


def compare(options, core, peer_number):
    """Our kernel, its measurement, the peer's, and the seconds that the search took."""
    started = time.monotonic()
    kernel = find_kernel(parse_spec({**options, "target": core}))
    seconds, target = time.monotonic() - started, TARGETS[core]
    with tempfile.TemporaryDirectory() as scratch:
        peer = peers_of(kernel.spec, kernel.entries[-1], target, Path(scratch))[peer_number]
        return kernel, timed(kernel), measure(peer, target, 4096), seconds


def at_most(text, value, most):
    return text + (f" MISSES {most:.4g}" if value > most else "")


def words(options):
    flags = (f"--{key.replace('_', '-')} {value}" for key, value in options.items())
    return f"`{' '.join(flags).replace(' True', '')}`"


def ratio(peer, ours, goal):
    return f"{peer / ours:.2f}" + (f" MISSES {goal}" if peer / ours < goal else "")


def against_cmsis(job):
    options, core, speed_goal, size_goal = job
    _, small, peer, size_seconds = compare({**options, "optimize": "size"}, core, 0)
    kernel, fast, _, seconds = compare({**options, "max_bytes": peer.least_bytes}, core, 0)
    by_clang = max(timed(kernel, compiler=name).cycles for name in CLANGS)
    cells = [
        f"`{peer.function}`",
        core,
        f"{peer.cycles:.1f} / {peer.least_bytes}",
        at_most(f"{fast.cycles:.1f} / {fast.bytes}", fast.bytes, peer.least_bytes),
        ratio(peer.cycles, fast.cycles, speed_goal),
        at_most(f"{by_clang:.1f}", by_clang, CLANG_SHARE * fast.cycles),
        at_most(f"{small.cycles:.1f} / {small.bytes}", small.bytes, size_goal),
        ratio(peer.least_bytes, small.bytes, 0),
    ]
    return cells, kernel.spec.format, max(seconds, size_seconds)


def beyond(job):
    options, core, peer_number, goal, most_cycles = job
    kernel, ours, peer, seconds = compare(options, core, peer_number)
    cells = [
        words(options),
        core,
        f"{kernel.max_error:.3g}",
        f"{kernel.sfdr_db:.1f}",
        at_most(f"{ours.cycles:.1f} / {ours.bytes}", ours.cycles, most_cycles),
        f"`{peer.function}` {peer.cycles:.1f} / {peer.least_bytes}",
        ratio(peer.cycles, ours.cycles, goal),
    ]
    return cells, kernel.spec.format, seconds


def table(heading, rows):
    lines = [heading, ["---"] * len(heading), *(cells for cells, _, _ in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def main():
    cmsis_sources()
    first = [
        (o, c, goals[i], size[i]) for o, goals, size in AGAINST_CMSIS for i, c in enumerate(CORES)
    ]
    second = [
        (o, c, peer, goals[i], math.inf) for o, peer, goals in BEYOND for i, c in enumerate(CORES)
    ]
    second += [(options, "avr", 0, 0, most) for options, most in ON_AVR]
    with ProcessPoolExecutor() as pool:
        equal, further = list(pool.map(against_cmsis, first)), list(pool.map(beyond, second))
    text = table(
        [
            "peer",
            "core",
            "its cycles / bytes",
            "for speed",
            "times fewer cycles",
            "by Clang",
            "for size",
            "times fewer bytes",
        ],
        equal,
    )
    text += "\n" + table(
        ["options", "core", "bound", "SFDR, dB", "cycles / bytes", "peer", "times fewer cycles"],
        further,
    )
    print(text)
    for name in ("q15", "q31", "f32"):
        slowest = max(seconds for _, kind, seconds in equal + further if kind == name)
        print(f"slowest {name} search: {slowest:.1f} s")
    return "MISSES" in text


if __name__ == "__main__":
    sys.exit(main())
