"""`make bench`: generated kernels beside their peers, as Markdown. Exits 1 if a goal is missed."""

import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from sinesmith.bench.measure import measure, subjects_of
from sinesmith.bench.subjects import cmsis_sources, peers_of
from sinesmith.emit.folder import plan_changes
from sinesmith.emit.manifest import read_folder
from sinesmith.options.parsing import parse_spec
from sinesmith.search.budget import find_kernel
from sinesmith.targets.cores import TARGETS

CORES = ("cortex-m0", "cortex-m3", "cortex-m4f")
SINCOS = {"functions": "sincos"}

# Options at the peer's error; then how many times fewer cycles (on each core) and bytes to reach.
AGAINST_CMSIS = [
    ({"format": "q15", "max_error": 1.39e-4}, (1.7, 1.7, 1.7), 10),
    ({"format": "q31", "max_error": 1.88e-5}, (2, 2, 2), 10),
    ({"format": "f32", "max_error": 1.88e-5, "max_angle": "2pi"}, (8, 8, 1.5), 10),
    ({"format": "q31", "max_error": 2e-9, **SINCOS}, (2, 2, 2), 4),
    (
        {"format": "f32", "max_error": 1.85e-7, "angle": "degrees", "max_angle": 180, **SINCOS},
        (8, 8, 1.5),
        4,
    ),
]

# Options, the peer (0 is CMSIS-DSP, 1 is libm), and the speed-up to reach on each core.
BEYOND = [
    ({"format": "q15"}, 0, (1, 1, 1)),
    ({"format": "q31"}, 0, (1, 1, 1)),
    ({"format": "f32"}, 0, (1, 1, 1)),
    ({"format": "q15", "max_error": "1lsb"}, 0, (1, 1, 1)),
    ({"format": "q15", "max_error": "0.5lsb", "max_bytes": 1500}, 0, (0, 0, 0)),
    ({"format": "q15", "min_sfdr": 120}, 0, (0, 0, 0)),
    ({"format": "q31", "max_error": "1lsb"}, 0, (0, 0, 0)),
    ({"format": "f32", "max_error": 1.2e-7}, 1, (0, 0, 2.5)),
    ({"format": "q15", "max_error": 1.39e-4, "functions": "osc"}, 0, (0, 0, 3)),
    ({"format": "q31", "max_error": 1.88e-5, "functions": "osc"}, 0, (0, 0, 3)),
]
ON_AVR = [
    {"format": "q15", "max_error": 1.39e-4},
    {"format": "q15"},
    {"format": "q31"},
    {"format": "f32"},
]


def compare(options, core, peer_number):
    """Our kernel, its measurement, the peer's, and the seconds that the search took."""
    started = time.monotonic()
    kernel = find_kernel(parse_spec({**options, "target": core}))
    seconds = time.monotonic() - started
    with tempfile.TemporaryDirectory() as scratch:
        folder, target = Path(scratch), TARGETS[core]
        plan_changes([kernel], folder).apply()
        (ours,) = subjects_of(read_folder(folder)[0], folder)
        peer = peers_of(kernel, ours.entry, target, folder)[peer_number]
        return kernel, measure(ours, target, 4096), measure(peer, target, 4096), seconds


def ratio(peer, ours, goal):
    return f"{peer / ours:.2f}" + (f" MISSES {goal}" if peer / ours < goal else "")


def against_cmsis(job):
    options, core, speed_goal, size_goal = job
    _, small, peer, size_seconds = compare({**options, "optimize": "size"}, core, 0)
    kernel, fast, _, seconds = compare({**options, "max_bytes": peer.bytes}, core, 0)
    cells = [
        f"`{peer.function}`",
        core,
        f"{peer.cycles:.1f} / {peer.bytes}",
        f"{fast.cycles:.1f} / {fast.bytes}" + " MISSES the bytes" * (fast.bytes > peer.bytes),
        ratio(peer.cycles, fast.cycles, speed_goal),
        f"{small.cycles:.1f} / {small.bytes}",
        ratio(peer.bytes, small.bytes, size_goal),
    ]
    return cells, kernel.spec.format, max(seconds, size_seconds)


def beyond(job):
    options, core, peer_number, goal = job
    kernel, ours, peer, seconds = compare(options, core, peer_number)
    words = " ".join(f"--{key.replace('_', '-')} {value}" for key, value in options.items())
    cells = [
        f"`{words}`",
        core,
        f"{kernel.max_error:.3g}",
        f"{kernel.sfdr_db:.1f}",
        f"{ours.cycles:.1f} / {ours.bytes}",
        f"`{peer.function}` {peer.cycles:.1f} / {peer.bytes}",
        ratio(peer.cycles, ours.cycles, goal),
    ]
    return cells, kernel.spec.format, seconds


def table(heading, rows):
    lines = [heading, ["---"] * len(heading), *(cells for cells, _, _ in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def main():
    cmsis_sources()
    first = [
        (o, c, goals[i], size) for o, goals, size in AGAINST_CMSIS for i, c in enumerate(CORES)
    ]
    second = [(o, c, peer, goals[i]) for o, peer, goals in BEYOND for i, c in enumerate(CORES)]
    second += [(options, "avr", 0, 0) for options in ON_AVR]
    with ProcessPoolExecutor() as pool:
        equal, further = list(pool.map(against_cmsis, first)), list(pool.map(beyond, second))
    text = table(
        [
            "peer",
            "core",
            "its cycles / bytes",
            "for speed",
            "times fewer cycles",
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
