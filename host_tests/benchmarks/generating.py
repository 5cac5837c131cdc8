"""`make bench`: wall time of `generate`, start-up included, for the slowest requests known."""

import subprocess
import sys
import tempfile
import time

REQUESTS = {
    "16 bits or fewer": (
        "--format q15 --max-error 0.5lsb --target avr",
        "--format q15 --max-error 0.5lsb --optimize size --functions sincos --target cortex-m0",
        "--format q15 --max-error 0.5lsb --require odd,monotonic",
        "--format u8 --angle phase8 --max-error 0.5lsb --target avr",
        "--format u12 --target cortex-m0",
        "--format u16 --max-error 0.5lsb --target avr",
        "--format q4.11 --angle phase6 --functions sin3 --max-error 0.6lsb --target cortex-m0",
        "--format q4.4 --angle degrees --input i16 --functions sin3 --target avr",
        "--format q15 --max-error 0.4lsb --target avr",
        "--format q15 --max-bytes 30 --target avr",
        "--format q15 --min-sfdr 140 --target cortex-m0",
        "--format u12 --max-error 0.5lsb --max-bytes 40 --target cortex-m0",
        "--format q31 --angle phase16 --max-error 0.5lsb",
        "--format u32 --angle radians --input q7 --functions sin3 --max-error 0.6lsb --target "
        "cortex-m0",
    ),
    "32 bits": (
        "--format q31 --max-error 0.55lsb --target cortex-m0",
        "--format q16.16 --functions sin,cos --target avr",
        "--format q15 --angle counts:4000 --functions sincos,sin3 --max-error 0.5lsb",
        "--format f32 --max-error 3.2e-8 --functions sincos --target cortex-m4f",
        "--format q31 --max-error 0.5lsb",
        "--format q31 --max-error 1lsb --require monotonic",
        "--format q31 --min-sfdr 240",
        "--format f32 --max-error 1e-8 --target cortex-m4f",
        "--format u32 --angle radians --input q16.16 --max-error 1lsb --target rv32ec",
        "--format q2.30 --angle radians --input f32 --max-error 0.6lsb --target esp8266",
    ),
}


def timed(options, folder):
    """Seconds, and whether it was refused."""
    command = [sys.executable, "-m", "sinesmith", "generate", *options.split(), "-o", folder]
    started = time.monotonic()
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0 or "the nearest is" in done.stderr, done.stderr
    return time.monotonic() - started, bool(done.returncode)


def main(folder):
    print(
        "| input | outcome | requests | slowest, seconds | which |\n| --- | --- | --- | --- | --- |"
    )
    for width, requests in REQUESTS.items():
        results = [(*timed(options, folder), options) for options in requests]
        for refused, outcome in ((False, "a kernel"), (True, "a refusal")):
            own = [result for result in results if result[1] == refused]
            seconds, _, options = max(own)
            print(f"| {width} | {outcome} | {len(own)} | {seconds:.1f} | `{options}` |")
        if "-v" in sys.argv:
            print(*results, sep="\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
