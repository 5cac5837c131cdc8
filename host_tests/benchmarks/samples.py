"""Random Specs, and the measured cost of the kernels that meet them."""

import random
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import sinesmith
from sinesmith.bench.measure import measure, subjects_of
from sinesmith.emit.folder import plan_changes
from sinesmith.emit.manifest import read_folder
from sinesmith.emulation.image import link
from sinesmith.targets.cores import TARGETS

FINEST = {"q15": -4.6, "q31": -8.7, "f32": -6.9}
OF_NUMBERS = ("sqrt", "exp2", "log", "tanh", "asin", "atan2", "hypot")
WITHOUT_SINES = range(5000, 6000)  # seeds that give only the other functions
WITH_REDUCTIONS = range(7000, 9000)  # and those that give formulas, roots, ulps and --outside
FORMULAS = {
    "2^(x/12)": "-128,128",
    "10^(x/20)": "-96,24",
    "20*log10(x)": "0.001,1000",
    "x^2.2": "0,100",
    "1/x": "0.01,1000",
    "tan(pi*x)": "0,0.4",
    "x*1.8+32": "-40,125",
}


def _with_reductions(chance):
    error, kind = 10 ** chance.uniform(-6, -2.3), chance.randrange(7)
    outside = {"outside": chance.choice(["clamp", "clamp", "unchecked", "-1"])}
    if kind == 0:
        names = ("exp", "exp2", "log", "log2", "asin", "acos", "tanh", "sqrt", "atan2", "sin")
        return {"functions": chance.choice(names), "max_error": f"{chance.choice([1, 2, 4])}ulp"}
    if kind == 1:
        number_format = chance.choice(["u16", "q15", "q31", "q16.16", "uq8.8"])
        return {"functions": "sqrt", "format": number_format, "max_error": "1lsb"}
    if kind == 2:
        return {
            "functions": "atan2",
            "format": chance.choice(["q15", "f32"]),
            "max_error": error + 1e-4,
        }
    if kind == 3:
        name = chance.choice(["exp", "exp2", "rsqrt", "hypot", "log2", "acos", "asin", "tanh"])
        key = "max_relative_error" if name in ("exp", "exp2", "rsqrt", "hypot") else "max_error"
        return {"functions": name, "format": "f32", key: 10 * error if name == "log2" else error}
    if kind == 4:
        sensor = {"expression": "1/(1/298.15+log(x/(4095-x))/3950)-273.15", "input": "u12"}
        domain = chance.choice(["256,3840", "200,4000"])
        return sensor | outside | {"format": "q8.8", "domain": domain, "max_error": error**0.35}
    formula, domain = chance.choice(list(FORMULAS.items()))
    options = {"expression": formula, "domain": domain, "max_relative_error": error, **outside}
    if chance.random() < 0.3:
        return options | {"format": "q16.16", "max_error": "2lsb"}
    return options | {"format": "f32"}


def random_spec(seed, core, **fixed):
    chance = random.Random(seed)
    warnings.simplefilter("ignore")
    if seed in WITH_REDUCTIONS:
        options = _with_reductions(chance)
        options["optimize"] = chance.choice(["speed", "balanced", "size"])
        return sinesmith.spec(**options | {"target": core} | fixed)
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
    return sinesmith.spec(**{"optimize": "speed"} | options | fixed)


def bytes_together(subjects, target):
    """Of one image that keeps them all."""
    arguments = dict.fromkeys(word for subject in subjects for word in subject.arguments)
    symbols = [name for each in subjects for name in (each.entry.symbol, each.entry.setter) if name]
    return link(target, list(arguments), symbols).bytes


def measured(kernel, cores):
    """The cycles of its last function and the bytes of them all, on each core."""
    with tempfile.TemporaryDirectory() as scratch:
        plan_changes([kernel], Path(scratch)).apply()
        subjects = subjects_of(read_folder(Path(scratch))[0], Path(scratch))
        return [
            replace(measure(subjects[-1], target, 16), bytes=bytes_together(subjects, target))
            for target in (TARGETS[core] for core in cores)
        ]
