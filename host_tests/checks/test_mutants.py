"""`verify` catches every mutant of every template, but for those that are listed as harmless."""

import contextlib
import re
import subprocess

import pytest

import sinesmith
from sinesmith.checks import inputs
from sinesmith.checks.judge import Judge
from sinesmith.checks.library import compiled, trap_flags
from sinesmith.checks.target import EmulatedLibrary
from sinesmith.targets.cores import TARGETS
from support.kernels import ROOT, kernels, long, write
from support.mutants import mutants, planted
from support.reductions import WAYS
from support.variety import HELPERS

AVR_FLOATS = {
    "avr_sine": {"angle": "degrees", "max_error": 2e-7},
    "avr_level": {"functions": "log2", "domain": "0.5,1.5", "max_error": 2e-7, "optimize": "size"},
    "avr_length": {"functions": "hypot", "max_relative_error": 0.01},
}
# Small kernels that between them use every template.
KERNELS = {
    "packed": {"max_error": 1.39e-4, "target": "cortex-m4f", "functions": "sin,quadrature"},
    "dac": {
        "amplitude": 2047,
        "offset": 2048,
        "target": "avr",
        "functions": "osc",
        "max_error": "2lsb",
    },
    "thumb": {"format": "q31", "max_error": 2e-9, "target": "cortex-m0", "optimize": "size"},
    "fine": {"format": "q31", "max_error": "1lsb", "target": "cortex-m4f"},
    "words": {"format": "q31", "target": "avr"},
    "halves": {"max_error": 1.39e-4, "target": "cortex-m4f"},
    "linear": {"max_error": 1.39e-4, "target": "cortex-m3", "block": True},
    "turned": {"format": "q31", "target": "cortex-m4f", "functions": "sincos"},
    "soft": {"format": "f32", "max_error": 6e-8, "target": "cortex-m0"},
    "hard": {"format": "f32", "max_error": 1.2e-7, "target": "cortex-m4f", "angle": "degrees"},
    "fused": {"format": "f32", "degree": 9, "target": "cortex-m4f", "functions": "sincos"},
    "capped": {
        "format": "f32",
        "preset": "taylor-5",
        "target": "cortex-m4f",
        "functions": "sincos",
    },
    "encoder": {"format": "u12", "angle": "counts:4000", "functions": "sin3", "optimize": "size"},
    "pair": {"format": "u8", "angle": "degrees", "input": "i16", "struct": "pair_t:cos=re,sin=im"},
    "ratio": {"format": "q31", "preset": "ratio-sigmoid", "target": "cortex-m0"},
    "inverse": {"format": "f32", "functions": "rsqrt", "target": "cortex-m4f", "optimize": "size"},
    "status": {"api": "cmsis", "functions": "sqrt", "target": "cortex-m0", "optimize": "size"},
    "vector": {"format": "q7", "functions": "atan2", "angle": "phase8"},
    "zeros": {"input": "u32", "format": "q8.24", "functions": "log2", "max_error": 1e-4},
    "scaled": {"format": "f32", "functions": "hypot", "max_relative_error": 0.01},
    "faithful": {"max_error": "2ulp", "functions": "sqrt", "target": "cortex-m3"},
    "bhaskara": {"format": "f32", "preset": "bhaskara", "package": "header", "max_angle": 7},
    **{name: {"format": "f32", "target": "avr", **each} for name, each in AVR_FLOATS.items()},
    **{way: options for way, (_, options) in WAYS.items()},
}
SAMPLES = (1 << 10, 1 << 18)  # `verify` tries these, and more
# `verify` cannot run these lines. The sweep of an Uno does, and test_avr_helpers.py.
AVR_ONLY = re.compile(r"(?s)(?<=\n)#if [^\n]*__AVR_.*?(?=#else)")


def blanked(match):
    return "\n" * match[0].count("\n")


def harmless():
    """Each label, with its reason: the comment above its group."""
    reasons, reason = {}, ""
    for line in (ROOT / "host_tests/checks/harmless_mutants.txt").read_text().splitlines():
        if line.startswith("#"):
            reason = line
        elif line:
            reasons[line] = reason
    return reasons


def is_caught(library, item, samples):
    for count in samples:
        for probe, (made, entry) in enumerate(library.probes):
            if made is not item.kernel:
                continue
            judge, words = Judge(made, entry), inputs.trial_words(entry.domain, made.edges, count)
            try:
                judge.add(words, library.evaluate(probe, words))
            except sinesmith.CheckError:
                return True
            if judge.result().verdict != "passed":
                return True
    return False


def that_compile(batch, folder):
    unit = folder / "all.c"
    unit.write_text("".join(f'#include "{item.paths[0]}"\n' for item in batch))
    errors = subprocess.run(["gcc", "-fsyntax-only", unit], capture_output=True, text=True).stderr
    refused = set(re.findall(r"/(m\d+)\.[ch]:\d+:\d+: error", errors))
    return [item for item in batch if item.kernel.spec.name not in refused]


def survivors(stored, chosen, folder):
    labels = {f"m{number}": mutant for number, mutant in enumerate(chosen)}
    all_planted = [planted(stored, mutant, name, folder) for name, mutant in labels.items()]
    target = TARGETS[stored.kernel.spec.target]
    left = [item for item in all_planted if labels[item.kernel.spec.name].in_assembly]
    in_c = [item for item in all_planted if not labels[item.kernel.spec.name].in_assembly]
    for start in range(0, len(in_c), 100):  # a probe's number has 8 bits
        batch = that_compile(in_c[start : start + 100], folder)
        with compiled(batch, ["-O0", "-w", *trap_flags()], deadline_s=1) as library:
            left += [item for item in batch if not is_caught(library, item, SAMPLES)]
    for item in left:
        with contextlib.suppress(sinesmith.CheckError):  # where it does not assemble
            if target.name == "avr" or not is_caught(
                EmulatedLibrary([item], target), item, [1 << 10]
            ):
                yield labels[item.kernel.spec.name].label


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    items = write(tmp_path_factory.mktemp("originals"), *kernels(KERNELS))
    return {item.kernel.spec.name: item for item in items}


@pytest.fixture(scope="module")
def shares(stored):
    """Each kernel's mutants, but for those that an earlier kernel has too."""
    seen, shares = set(), {}
    for name in KERNELS:
        texts = enumerate(AVR_ONLY.sub(blanked, path.read_text()) for path in stored[name].paths)
        own = [mutant for file, text in texts for mutant in mutants(text, name, file)]
        shares[name] = [mutant for mutant in own if mutant.label not in seen]
        seen |= {mutant.label for mutant in own}
    return shares


def test_the_kernels_use_every_template_and_no_listed_mutant_is_stale(stored, shares):
    text = "".join(path.read_text() for item in stored.values() for path in item.paths)
    helpers = [path.name.split(".")[0] for path in HELPERS]
    assert not [name for name in helpers if not re.search(rf"_{name}\d*\(", text)]
    labels = {mutant.label for own in shares.values() for mutant in own}
    assert len(labels) > 600 and all(harmless().values())
    assert not (stale := harmless().keys() - labels), "\n".join(sorted(stale))


SAMPLED = [name for name in KERNELS if name not in {*WAYS, *AVR_FLOATS}]


@pytest.mark.parametrize(
    ("name", "stride"), [*((name, 5) for name in SAMPLED), *(long(name, 1) for name in KERNELS)]
)
def test_every_mutant_is_caught_or_harmless(stored, shares, tmp_path, name, stride):
    labels = set(list(dict.fromkeys(mutant.label for mutant in shares[name]))[::stride])
    listed, chosen = harmless().keys() & labels, [m for m in shares[name] if m.label in labels]
    found = set(survivors(stored[name], chosen, tmp_path))
    assert found == listed, "\n".join(sorted(found ^ listed))
