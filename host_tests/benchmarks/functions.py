"""`make bench`: the functions beside the sine, against their peers. Exits 1 if a goal is missed."""

import sys
from concurrent.futures import ProcessPoolExecutor

from kernels import CORES, compare, ratio, table

from sinesmith.bench.subjects import cmsis_sources

ROOM = 2048  # bytes
# Options in the peer's formats; then how many times fewer cycles to reach on each core.
AGAINST_CMSIS = [
    ({"functions": "atan2", "input": "q15", "format": "q2.13", "max_error": "1lsb"}, (4.5, 4, 4.5)),
    ({"functions": "atan2", "input": "q31", "format": "q2.29", "max_error": 7e-9}, (12, 5, 5)),
    ({"functions": "atan2", "format": "f32", "max_error": 4.2e-7}, (20, 12, 1.5)),
    ({"functions": "sqrt", "format": "q15", "max_error": "1lsb"}, (3, 2.4, 2.4)),
    ({"functions": "sqrt", "format": "q31", "max_error": "1lsb"}, (8, 2, 1.4)),
    (
        {"functions": "hypot", "input": "q15", "format": "q2.14", "max_error": "1lsb"},
        (14, 4.5, 3.6),
    ),
    ({"functions": "log", "input": "q15", "format": "q4.11", "max_error": "1lsb"}, (3.5, 4, 4)),
    ({"functions": "log", "input": "q31", "format": "q5.26", "max_error": 2.5e-8}, (20, 9, 8)),
]
IN_FLOATS = (
    *("atan2", "hypot", "sqrt", "exp2", "exp", "exp10", "log2", "log", "log10", "pow"),
    *("tan", "asin", "acos", "atan", "tanh"),
)


def against_cmsis(job):
    options, core, goal = job
    _, small, peer, size_seconds = compare({**options, "optimize": "size"}, core, 0)
    _, fast, _, seconds = compare({**options, "max_bytes": ROOM}, core, 0)
    cells = [
        f"`{peer.function}`",
        core,
        f"{peer.cycles:.1f} / {peer.least_bytes}",
        f"{fast.cycles:.1f} / {fast.bytes}" + " MISSES the bytes" * (fast.bytes > ROOM),
        ratio(peer.cycles, fast.cycles, goal),
        f"{small.cycles:.1f} / {small.bytes}",
        ratio(peer.least_bytes, small.bytes, 2 * (options["functions"] == "atan2")),
    ]
    return cells, None, max(seconds, size_seconds)


def against_newlib(name):
    cells, slowest = [], 0
    for core in CORES:
        _, ours, peer, seconds = compare({"functions": name, "format": "f32"}, core, -1)
        cells.append(f"{ours.cycles:.0f} / {ours.bytes}, {peer.cycles / ours.cycles:.1f} times")
        slowest = max(slowest, seconds)
    return [f"`{peer.function}`", *cells], None, slowest


def main(*chosen):
    cmsis_sources()
    jobs = [(o, core, goals[i]) for o, goals in AGAINST_CMSIS for i, core in enumerate(CORES)]
    jobs = [job for job in jobs if all(word in str(job) for word in chosen)]
    with ProcessPoolExecutor() as pool:
        first = list(pool.map(against_cmsis, jobs))
        second = list(pool.map(against_newlib, [n for n in IN_FLOATS if n in chosen or not chosen]))
    heading = ["peer", "core", "its cycles / bytes", "for speed", "times fewer cycles", "for size"]
    text = table([*heading, "times fewer bytes"], first) + "\n" + table(["peer", *CORES], second)
    print(text)
    print(f"slowest search: {max(seconds for _, _, seconds in first + second):.1f} s")
    return "MISSES" in text


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
