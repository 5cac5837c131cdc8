"""Seeded random requests: each gives a kernel, or a refusal whose advice gives one."""

import random
import re
import warnings

import pytest

import sinesmith
from sinesmith.tools import STRICT_WARNINGS
from support.kernels import long, quick_verify, run, write

FUNCTIONS = (
    "atan2", "asin", "acos", "hypot", "sqrt", "rsqrt", "exp2", "exp", "tanh", "log2", "log",
    "sin", "cos",
)  # fmt: skip
FORMATS = (
    "q7", "q15", "q31", "f32", "f32", "q8.8", "q16.16", "q4.28", "q2.14", "uq8.8", "uq16.16",
    "i8", "i16", "i32", "u8", "u12", "u16",
)  # fmt: skip
CORES = ("portable", "cortex-m0", "cortex-m3", "cortex-m4f", "rv32imc", "avr")
TERMS = (
    "x", "x^2", "sqrt(abs({}))", "exp({}/8)", "tanh({})", "log(1+abs({}))", "abs({}-0.3)",
    "1/(1+{}^2)", "min({},1)", "({}<0.25?1:2)", "atan({})", "1/{}", "log({})", "sqrt({})",
)  # fmt: skip
# How a refusal puts its advice. It comes last, after the cause.
ADVICE = re.compile(r"; (?:the nearest is|add|drop|give|use|write|try) .*")
OPTION = re.compile(r"(no |drop |and )?--([a-z-]+)(?: ((?!with|and|by|or)[\w.+,%-]*[\w%]))?")


def formula(chance, depth):
    inner = f"({formula(chance, depth - 1)})" if depth else "x"
    term = chance.choice(TERMS).format(inner)
    return chance.choice(["{}", "{}", "2.5*{}", "{}+0.1*x", "{}-1", "{}/100"]).format(term)


def request(seed):
    chance = random.Random(seed)
    options = {"format": chance.choice(FORMATS), "target": chance.choice(CORES)}
    if chance.random() < 0.5:
        options["expression"] = formula(chance, chance.randrange(2))
        options["domain"] = chance.choice([None, None, "0,1", "-1,1", "0.5,20"])
    else:
        options["functions"] = chance.choice(FUNCTIONS)
    if options.get("functions") not in ("sin", "cos"):
        options["input"] = chance.choice([None, None, *chance.sample(FORMATS, 2)])
        options["max_relative_error"] = chance.choice([None, None, None, 1e-2, 1e-5])
    last_place = "1e-7" if options["format"] == "f32" else "1lsb"
    options["max_error"] = chance.choice([None, None, last_place, "1e-3", "1e-5"])
    options["max_bytes"] = chance.choice([None, None, None, 200, 1000])
    return {key: value for key, value in options.items() if value is not None}


def following(advice, options):
    changed = dict(options)
    for dropping, flag, value in OPTION.findall(advice[0]):
        key = flag.replace("-", "_")
        changed[key] = None if dropping and not value else value
    if changed.get("domain") == "":  # it names none, so take its other way out
        first, last = re.search(r"x = (\S+?)(?: to (\S+))?;", advice.string).groups()
        inside = f"x >= {first} && x <= {last or first}"
        changed = options | {"expression": f"{inside} ? 0 : {options['expression']}"}
    return {key: value for key, value in changed.items() if value is not None}


def outcome(options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return sinesmith.generate(sinesmith.spec(**options))
        except (sinesmith.InputError, sinesmith.BudgetError) as error:
            return error


def kernel_by_advice(options):
    """A refusal of the budget must be the last. Others may hide one, since they come first."""
    for _ in range(4):
        made = outcome(options)
        if isinstance(made, sinesmith.Kernel):
            return made
        advice = ADVICE.search(str(made))
        assert advice and following(advice, options) != options, (options, str(made))
        options = following(advice, options)
        if "the nearest is" in advice[0]:
            break
    made = outcome(options)
    assert isinstance(made, sinesmith.Kernel), (options, str(made))
    return made


@pytest.mark.parametrize("seed", [*range(10, 20), *map(long, range(20, 200))])
def test_a_request_gives_a_kernel_or_advice_that_does(tmp_path, seed):
    (stored,) = write(tmp_path, kernel_by_advice(request(seed)))
    run("clang", *STRICT_WARNINGS, "-fsyntax-only", *stored.sources)
    assert quick_verify(tmp_path, 1 << 10).passed
