"""`make bench`: CPU time of `generate` beside an earlier release, and wall time of `build`.

The earlier one comes from this repository's history; give another commit as an argument.
"""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from kernels import AGAINST_CMSIS, BEYOND, CORES, at_most

from functions import AGAINST_CMSIS as OF_NUMBERS
from functions import IN_FLOATS

ROOT = Path(__file__).resolve().parents[2]
EARLIER = "b31431d"
LATER = ("exp10", "log10", "pow", "tan", "atan")  # functions that it does not have
EIGHT = {"api": "libm", "functions": "sin,cos,exp,log,atan2,asin,acos,tanh"}
OPTIONS = [row[0] for row in (*AGAINST_CMSIS, *BEYOND, *OF_NUMBERS)]
OPTIONS += [{"functions": name, "format": "f32"} for name in IN_FLOATS if name not in LATER]
REQUESTS = [options | {"target": CORES[i % 3]} for i, options in enumerate(OPTIONS)]


def run(tree, *words):
    """CPU seconds and wall seconds, start-up included."""
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
    subprocess.run(
        [sys.executable, "-m", "sinesmith", *map(str, words)],
        env=os.environ | {"PYTHONPATH": str(tree / "generator")},
        capture_output=True,
        check=True,
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return sum(after[:2]) - sum(before[:2]), time.monotonic() - started


def generating(tree, options):
    words = (f"--{key.replace('_', '-')}={value}" for key, value in options.items())
    with tempfile.TemporaryDirectory() as folder:
        return run(tree, "generate", *words, "-o", folder)[0]


def building(tree):
    """From nothing, again with nothing changed, and with --check."""
    requests = [*REQUESTS, *(options | {"target": "cortex-m33"} for options in OPTIONS)][:40]
    tables = (
        f"[kernels.k{number}]\n" + "".join(f"{key} = {value!r}\n" for key, value in options.items())
        for number, options in enumerate(requests)
    )
    with tempfile.TemporaryDirectory() as folder:
        (project := Path(folder, "sinesmith.toml")).write_text("".join(tables))
        words = ("build", project, "-o", Path(folder, "out"))
        return [run(tree, *words, *more)[1] for more in ((), (), ("--check",))]


def main(commit=EARLIER):
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder:
        trees = (Path(folder), ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        for tree in trees:
            subprocess.run(
                [sys.executable, "-m", "compileall", "-q", tree / "generator"], check=True
            )
            generating(tree, {"functions": "exp"})  # which fills the caches
        pairs = [[generating(tree, options) for tree in trees] for options in REQUESTS]
        medians = map(statistics.median, zip(*pairs, strict=True))
        rows = [(f"`generate`, median of {len(pairs)} requests, CPU", *medians, 1 / 2)]
        for core in CORES:
            times = (generating(tree, EIGHT | {"target": core}) for tree in trees)
            rows.append((f"eight libm functions, {core}, CPU", *times, 1 / 3))
        labels = ("`build` of 40 kernels", "again, unchanged", "`build --check`")
        rows += zip(labels, *map(building, trees), (1, 1, 1), strict=True)
    text = f"| | seconds at {commit} | seconds now | ratio |\n| --- | --- | --- | --- |\n"
    for label, earlier, now, goal in rows:
        share = at_most(f"{now / earlier:.2f}", now / earlier, goal)
        text += f"| {label} | {earlier:.1f} | {now:.1f} | {share} |\n"
    print(text)
    return "MISSES" in text


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
