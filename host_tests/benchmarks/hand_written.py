"""`make bench`: kernels at the error of hand-written code, beside plain versions of that."""

import math
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from kernels import table, timed

import sinesmith
from sinesmith.bench.measure import measure
from sinesmith.bench.subjects import Subject
from sinesmith.targets.cores import TARGETS

THERMISTOR = {
    "expression": "1/(1/298.15+log(x/(4095-x))/3950)-273.15",
    **{"input": "u12", "format": "q8.8", "domain": "256,3840", "max_error": 0.26},
}
SEMITONES = {"expression": "2^(x/12)", "domain": "-128,128", "max_relative_error": 2.2e-4}
TANGENT = {"expression": "tan(pi*x)", "domain": "0,1/3", "max_relative_error": 4.7e-2}
RSQRT = {"functions": "rsqrt", "max_relative_error": 7e-4}
HYPOT = {"functions": "hypot", "max_relative_error": 2e-7}
POWER = {"functions": "pow", "domain": "0.0625,4", "max_relative_error": 3.5e-4}
Q31_ROOT = {"functions": "sqrt", "format": "q31", "max_error": "1lsb"}
BYTE_ROOT = {"functions": "sqrt", "input": "u16", "format": "u8", "max_error": "1lsb"}
# The margin of --max-bytes may hide a kernel that does fit, so these larger limits are tried too.
LOOSER = (1.1, 1.25, 1.5)
UNCHECKED = {"outside": "unchecked"}


def within(name, error, key="max_error"):
    return {"functions": name, key: error}


# The core, a title, options, the goal's cycles and bytes, and the plain version in hand_written.c.
# A text in its place quotes a peer that this run does not build.
REQUESTS = [
    ("m4f", "`exp`, 1.1e-4 relative", within("exp", 1.1e-4, "max_relative_error"), 26, 84, "exp3"),
    ("m4f", "`exp`, 8.6e-6 relative", within("exp", 8.6e-6, "max_relative_error"), 29, 96, "exp4"),
    ("m4f", "`log2`, 1.2e-4", within("log2", 1.2e-4), 25, 96, "log2"),
    ("m4f", "`pow`, from 1/16 to 4, 3.5e-4 relative", POWER, 77, 260, "pow"),
    ("m4f", "`log`, 1 ulp", within("log", "1ulp"), 55, 256, "50 / 392 at 1.6 ulps"),
    ("m4f", "`acos`, 6.8e-5", within("acos", 6.8e-5), 45, 112, "acos3"),
    ("m4f", "`acos`, 3e-7", within("acos", 3e-7), 53, 160, "acos7"),
    ("m4f", "`atan2`, 1e-2", within("atan2", 1e-2), 48, 152, "atan2_3"),
    ("m4f", "`atan2`, 2e-4", within("atan2", 2e-4), 59, 192, "atan2_7"),
    ("m4f", "`rsqrt`, 7e-4 relative", RSQRT, 23, 96, "rsqrt"),
    (
        "m4f",
        "the same, unchecked",
        RSQRT | UNCHECKED | {"domain": "1.18e-38,3.4e38"},
        19,
        52,
        "rsqrt",
    ),
    ("m4f", "`hypot`, 2e-7 relative", HYPOT, 28, 104, "hypot"),
    (
        "m4f",
        "the same, unchecked",
        HYPOT | UNCHECKED | {"domain": "-1000,1000", "max_error": 1e-15},
        23,
        16,
        "hypot",
    ),
    ("m4f", "`sin` within 2 pi, 1e-5", {"max_angle": "2pi", "max_error": 1e-5}, 26, 80, "sin"),
    ("m4f", "`2^(x/12)`, 2.2e-4 relative", SEMITONES, 32, 120, "semitones"),
    ("m4f", "the same, unchecked", SEMITONES | UNCHECKED, 25, 84, "semitones"),
    ("m4f", "`tan(pi*x)`, 4.7e-2 relative, unchecked", TANGENT | UNCHECKED, 19, 44, "tangent"),
    ("m3", "`exp`, 1 ulp", within("exp", "1ulp"), 52, 1000, "Qfplib 45 / 960"),
    ("m3", "`log`, 1.4 ulps", within("log", "1.4ulp"), 52, 1128, "Qfplib 45 / 1128"),
    ("m3", "`sin`, 1.1 ulps", within("sin", "1.1ulp"), 66, 1784, "Qfplib 67 / 1784"),
    ("m3", "`atan2`, 1 ulp", within("atan2", "1ulp"), 100, 2648, "Qfplib 83 / 2648"),
    ("m0", "`exp`, 1 ulp", within("exp", "1ulp"), 92, 1024, ""),
    ("m3", "Q31 `sqrt`, 1 LSB", Q31_ROOT, 85, 140, "sqrt_q31"),
    ("m0", "Q31 `sqrt`, 1 LSB", Q31_ROOT, 400, 48, "sqrt_q31"),
    ("m0", "Q15 `atan2`, 1.5e-4", within("atan2", 1.5e-4) | {"format": "q15"}, 300, 128, "cordic"),
    ("m0", "a thermistor, 0.26 degrees", THERMISTOR, 26, 184, "thermistor"),
    ("m0", "the same, unchecked", THERMISTOR | UNCHECKED, 22, 170, "thermistor"),
    ("avr", "`sqrt`, u16 to u8", BYTE_ROOT, 130, 64, "sqrt16"),
    ("avr", "the same, for speed", BYTE_ROOT, 40, 400, "FastLED 201 / 108"),
    ("avr", "`sqrt`, 1 ulp", within("sqrt", "1ulp"), 477, 300, "avr-libc 477 / 256"),
]


def figures(measurement):
    return f"{measurement.cycles:.0f} / {measurement.bytes}"


def plain_version(name, kernel):
    """With fused products, and no errno, as such a firmware would build it."""
    if not name.isidentifier():
        return name and f"{name} (not from this run)"
    degrees = (
        1 / (1 / 298.15 + math.log(x / (4095 - x)) / 3950) - 273.15 for x in range(256, 3905, 64)
    )
    nodes = ",".join(str(round(256 * each)) for each in degrees)
    source, symbol = Path(__file__).with_suffix(".c"), f"plain_{name}"
    flags = ("-std=gnu11", "-fno-math-errno", f"-DTHERMISTOR_NODES={nodes}", source)
    subject = Subject("by hand", replace(kernel.entries[0], symbol=symbol), flags)
    found = measure(subject, TARGETS[kernel.spec.target], 4096)
    error = found.max_relative_error if kernel.spec.max_relative_error else found.max_error
    return f"{figures(found)} at {error:.2g}"


def choices(size):
    """Ways to ask for a kernel of that size, from the plainest on, each with its remark."""
    yield "", {"max_bytes": size}
    yield ", balanced", {}
    for limit in (round(size * share) for share in LOOSER):
        yield f" at {limit}", {"max_bytes": limit}
    yield " for size", {"optimize": "size"}


def row(request):
    """With the first kernel that meets the goal, or else the one that misses by the least."""
    core, title, options, cycles, size, plain = request
    warnings.simplefilter("ignore")
    options = {"format": "f32", "target": core if core == "avr" else f"cortex-{core}"} | options
    usual, found = sinesmith.generate(sinesmith.spec(**options)), []
    for remark, more in choices(size):
        with suppress(sinesmith.InputError):
            ours = timed(sinesmith.generate(sinesmith.spec(**options, **more)))
            miss = max(round(ours.cycles) / cycles, ours.bytes / size, 1)
            found.append((miss, f"{figures(ours)}{remark}{' (missed)' * (miss > 1)}"))
            if miss == 1:
                break
    cells = [core.upper(), title, plain_version(plain, usual), f"{cycles} / {size}"]
    return [*cells, min(found, key=lambda each: each[0])[1], figures(timed(usual))], None, 0


def main(*chosen):
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(row, [r for r in REQUESTS if all(word in str(r) for word in chosen)]))
    print(table(["core", "request", "by hand", "goal", "ours", "balanced"], rows))


if __name__ == "__main__":
    main(*sys.argv[1:])
