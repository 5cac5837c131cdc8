"""`make bench`: how the time and the memory of `audit` grow with an image, before any search.

Every function here takes and gives plain numbers, so each must be run. In a firmware, few do.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from sinesmith.audit.examining import examined
from sinesmith.audit.firmware import read_firmware
from sinesmith.targets.cores import TARGETS

COUNTS, IN_A_FILE = (500, 1500, 5000), 100
HEAD = """#include <stdint.h>
#define REGISTER(n) (*(volatile uint32_t *)(0x40000000u + 4u * (n)))
static int32_t state;
"""
# N is the number of the function.
BODIES = (
    "int32_t fN(int32_t x) { return x * (N % 13 + 2) / 7 + N; }",
    "int32_t fN(int32_t x) { return x < -N ? -N : x > N ? N : x; }",
    "uint32_t fN(uint32_t x) { x ^= x >> 15; return x * (2654435761u + 2 * N); }",
    "int32_t fN(int32_t a, int32_t b) { return (a - b) * N >> 8; }",
    "int16_t fN(int16_t x) { return (int16_t)(x * x / (N + 100)); }",
    "uint8_t fN(uint8_t x) { for (int i = 8; i--;) x = x << 1 ^ (x & 128 ? N : 0); return x; }",
    "float fN(float x) { return x * (1.0f + N * 0.001f * x); }",
    "float fN(float a, float b) { return a + (b - a) * (N % 100) * 0.01f; }",
    "uint32_t fN(uint8_t pin) { return REGISTER(N) >> pin & 1u; }",
    "int32_t fN(int32_t x) { return state += x + N; }",
)


def image_of(count, folder):
    files = [folder / f"{first}.c" for first in range(0, count, IN_A_FILE)]
    for file in files:
        numbers = range(int(file.stem), int(file.stem) + IN_A_FILE)
        bodies = (BODIES[n % len(BODIES)].replace("N", str(n)) for n in numbers)
        file.write_text(HEAD + "\n".join(bodies) + "\n")
    flags = [*TARGETS["cortex-m4f"].flags, "-O2", "-g", "-nostartfiles", "-Wl,-e,f0"]
    subprocess.run(["arm-none-eabi-gcc", *flags, *files, "-o", folder / "image.elf"], check=True)
    return folder / "image.elf"


def measure(path):
    """In a process of its own. The memory is that of the largest process."""
    import resource

    started = time.monotonic()
    outcomes = list(examined(read_firmware(path), [], lambda *_: None))
    seconds = time.monotonic() - started
    users = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    megabytes = max(resource.getrusage(who).ru_maxrss for who in users) / 1000
    named = sum(not isinstance(outcome, str) for _, outcome in outcomes)
    each = 1000 * seconds / len(outcomes)
    print(f"| {len(outcomes)} | {seconds:.1f} | {each:.1f} | {megabytes:.0f} | {named} |")


def main():
    print("| functions | seconds | ms each | MB | taken for math |\n" + "| --- " * 5 + "|")
    sys.stdout.flush()
    for count in COUNTS:
        with tempfile.TemporaryDirectory() as scratch:
            subprocess.run([sys.executable, __file__, image_of(count, Path(scratch))], check=True)


if __name__ == "__main__":
    measure(Path(sys.argv[1])) if sys.argv[1:] else main()
