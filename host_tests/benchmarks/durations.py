"""`make bench`: wall time of the commands themselves, start-up included."""

import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from sinesmith.functions.sine.presets import PRESETS
from support.kernels import kernel, write
from support.wire import HostAgent, pty_relay


def timed(words, *more):
    """Seconds, and peak memory in MB."""
    started = time.monotonic()
    command = [sys.executable, "-m", "sinesmith", *words.split(), *map(str, more)]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    assert status == 0, command
    return time.monotonic() - started, usage.ru_maxrss / 1024


def at_115200_baud(data):
    """With a USB adapter's 16 ms of latency before each transfer."""
    packets = [data[start : start + 248] for start in range(0, len(data), 248)]
    return [(0.016 * (not index) + len(p) / 11520, p) for index, p in enumerate(packets)]


def of_points(count, folder):
    """A thermistor's resistances, as finely as that."""
    ohms = (200 * 1500 ** (n / (count - 1)) for n in range(count))
    lines = (f"{r:.8g},{1 / (1 / 298.15 + math.log(r / 1e4) / 3950) - 273.15:.6f}" for r in ohms)
    (path := folder / "points.csv").write_text("\n".join(lines))
    return timed(
        "generate --max-error 0.01 --target cortex-m4f --data", path, "-o", folder / "data"
    )


def main(folder):
    rows = {"`--help`": timed("--help")}
    rows["`design`, the slowest preset"] = max(timed("design --preset", name) for name in PRESETS)
    stored = write(folder / "q15", kernel(target="cortex-m0"))
    rows["`sweep --qemu`, 65,536 Q15 samples, with build and boot"] = timed("sweep", folder / "q15")
    with pty_relay(HostAgent(stored, folder / "agent"), at_115200_baud) as port:
        label = "`sweep --port`, the same, through a relay paced at 115200 baud"
        rows[label] = timed("sweep --port", port, folder / "q15")
    for name, error in (("q31", "1lsb"), ("f32", 1.2e-7)):
        write(folder / name, kernel(format=name, max_error=error, target="cortex-m4f"))
        rows[f"`verify`, {name}"] = timed("verify", folder / name)
        rows[f"`verify --exhaustive`, {name}"] = timed("verify --exhaustive", folder / name)
    for count in (1_000, 10_000, 100_000):
        rows[f"`generate --data`, {count:,} points, f32"] = of_points(count, folder)
    print("| command | seconds | MB |\n| --- | --- | --- |")
    for label, (seconds, megabytes) in rows.items():
        print(f"| {label} | {seconds:.2f} | {megabytes:.0f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
