"""Random Specs, and the measured cost of the kernels that meet them."""

import random
import tempfile
import warnings
from pathlib import Path

import sinesmith
from sinesmith.bench.measure import measure, subjects_of
from sinesmith.emit.folder import plan_changes
from sinesmith.emit.manifest import read_folder
from sinesmith.targets.cores import TARGETS

FINEST = {"q15": -4.6, "q31": -8.7, "f32": -6.9}
OF_NUMBERS = ("sqrt", "exp2", "log", "tanh", "asin", "atan2", "hypot")
WITHOUT_SINES = range(5000, 6000)  # seeds that give only the other functions


def random_spec(seed, core, **fixed):
    chance = random.Random(seed)
    number_format = chance.choice(list(FINEST))
    error = 10 ** chance.uniform(FINEST[number_format], -2.5)
    function = chance.choice(["sin", "sin", "sin", "cos", "sincos", "sincos", "osc", None, None])
    function = None if seed in WITHOUT_SINES else function
    options = {"format": number_format, "target": core, "max_error": error}
    options["functions"] = function or chance.choice(OF_NUMBERS)
    options["max_bytes"] = chance.choice([None, None, 400, 700, 1200, 2500])
    if not function and number_format == "f32":
        options |= {"max_error": max(error, 1e-6), "max_relative_error": max(error, 1e-6)}
    elif options["functions"] == "log":
        options |= {
            "input": number_format,
            "format": "q4.11" if number_format == "q15" else "q5.26",
        }
        options |= {"max_error": 16 * error, "domain": "0,1"}
    elif not function:
        options["max_error"] = 4 * error
        options["domain"] = {"exp2": "-1,0", "hypot": "-0.7,0.7"}.get(options["functions"])
    elif number_format == "f32" and function != "osc":
        options["max_angle"] = chance.choice([None, 7])
    warnings.simplefilter("ignore")
    return sinesmith.spec(**options | fixed)


def measured(kernel, cores):
    """Its last function, on each core."""
    with tempfile.TemporaryDirectory() as scratch:
        plan_changes([kernel], Path(scratch)).apply()
        subject = subjects_of(read_folder(Path(scratch))[0], Path(scratch))[-1]
        return [measure(subject, TARGETS[core], 16) for core in cores]
