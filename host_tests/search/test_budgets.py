import re

import numpy as np
import pytest

import sinesmith
from sinesmith.checks.probes import kernel_arguments
from sinesmith.emulation.image import link
from sinesmith.search.pareto import pareto_front
from sinesmith.targets.cores import TARGETS
from support.kernels import kernel, long, quick_verify, quiet, write

PHASES = np.arange(65536)


def test_q15_can_be_correctly_rounded(tmp_path):
    exact = kernel(max_error="0.5lsb", max_bytes=1500, target="cortex-m0")
    rounded = np.clip(np.rint(32768 * np.sin(2 * np.pi * PHASES / 65536)), -32767, 32767)
    assert np.array_equal(sinesmith.evaluate(exact, PHASES), rounded)
    write(tmp_path, exact)
    assert quick_verify(tmp_path).passed


@pytest.mark.parametrize("target", ["cortex-m0", long("cortex-m3"), "cortex-m4f"])
@pytest.mark.parametrize(
    ("options", "most"),
    [
        ({"format": "q15", "max_error": "1lsb"}, 2**-15),
        ({"format": "q31", "max_error": "1lsb"}, 2**-31),
        ({"format": "f32", "max_error": 1.2e-7}, 1.2e-7),
    ],
)
def test_the_finest_budgets_are_met_with_a_tight_bound(tmp_path, target, options, most):
    found = kernel(**options, target=target)
    write(tmp_path, found)
    result = quick_verify(tmp_path, 1 << 17)
    assert result.passed
    assert result.max_error <= found.max_error <= min(most, 1.5 * result.max_error)
    assert sum(table.bytes for table in found.program.tables) <= 4096


def test_min_sfdr():
    spectrum = abs(np.fft.rfft(sinesmith.evaluate(kernel(min_sfdr=120), PHASES)))
    assert 20 * np.log10(spectrum[1] / spectrum[2:].max()) >= 120


@pytest.mark.parametrize("number_format", ["q15", "q31"])
def test_required_properties(number_format):
    found = kernel(format=number_format, max_error=1e-4, require="odd,monotonic")
    quarter = 1 << (14 if number_format == "q15" else 30)
    near_nodes = (np.arange(0, quarter + 1, quarter // 512)[:, None] + np.arange(-40, 40)).ravel()
    phases = np.unique(np.clip(near_nodes, 0, quarter))
    values = sinesmith.evaluate(found, phases).astype(np.int64)
    assert np.all(np.diff(values) >= 0)
    assert np.array_equal(sinesmith.evaluate(found, -phases), -values)
    assert np.array_equal(sinesmith.evaluate(found, 2 * quarter - phases), values)


@pytest.mark.parametrize(
    ("options", "quarter", "levels"),
    [
        ({"max_error": 1e-2}, 1 << 14, (0, 32767, 0, -32767)),
        ({"amplitude": 2047, "offset": 2048, "max_error": "1lsb"}, 1 << 14, (2048, 4095, 2048, 1)),
        ({"format": "q31", "optimize": "size"}, 1 << 30, (0, 2**31 - 1, 0, 1 - 2**31)),
        ({"format": "f32", "angle": "degrees", "target": "cortex-m4f"}, 90, (0, 1, 0, -1)),
        ({"format": "f32", "angle": "turns"}, 0.25, (0, 1, 0, -1)),
    ],
)
def test_exact_at_multiples_of_90_degrees(options, quarter, levels):
    axes = np.arange(-400, 400)
    sine, cosine = sinesmith.evaluate(kernel(**options, functions="sincos"), axes * quarter)
    assert np.array_equal(sine, np.take(levels, axes % 4))
    assert np.array_equal(cosine, np.take(levels, (axes + 1) % 4))


@pytest.mark.parametrize(
    "options",
    [
        {"max_error": "0.3lsb"},
        {"max_error": "5e-324lsb"},
        {"format": "f32", "max_error": 1e-12},
        {"max_error": 1e-4, "max_bytes": 20},
        {"min_sfdr": 200},
        {"preset": "taylor-5", "max_error": 1e-5},
    ],
)
def test_an_impossible_budget_names_one_that_can_be_met(options):
    with pytest.raises(sinesmith.BudgetError) as refusal:
        kernel(**options)
    key, value = re.search(r"the nearest is --(\S+) (\S+)", str(refusal.value)).groups()
    assert kernel(**{**options, key.replace("-", "_"): value}).entries


def test_no_point_of_the_front_is_beaten():
    points = pareto_front(sinesmith.spec(max_error=1e-3, max_bytes=130, target="cortex-m3"), quiet)
    prices = [(p.max_error, p.estimated_cycles, p.estimated_bytes) for p in points]
    assert len(prices) > 3
    assert not any(np.all(np.less_equal(a, b)) for a in prices for b in prices if a != b)
    words = points[0].command.split()[2:]
    options = {
        key[2:].replace("-", "_"): value for key, value in zip(words[::2], words[1::2], strict=True)
    }
    assert kernel(**options).max_error == points[0].max_error


def test_a_kernel_that_fits_only_without_its_margin_is_given_with_a_warning(tmp_path):
    options = {"format": "q31", "max_error": 1e-5, "target": "cortex-m0", "functions": "sincos"}
    with pytest.warns(UserWarning, match="fits --max-bytes 200, but with its margin"):
        made = sinesmith.generate(sinesmith.spec(**options, max_bytes=200))
    image = link(TARGETS["cortex-m0"], kernel_arguments(write(tmp_path, made)), ["wave_sincos"])
    assert image.bytes <= 200


@pytest.mark.parametrize(
    ("options", "limit"),
    [
        (
            {"format": "q31", "max_error": "1lsb", "require": "monotonic"},
            "tables within 4096 bytes, which is the limit with no --max-bytes",
        ),
        ({"max_bytes": 40}, "no kernel for --max-error 1lsb fits 40 bytes"),
        long(
            {"format": "q31", "functions": "shape", "max_error": "1lsb"},
            "shaper loses the last bit",
        ),
        ({"format": "q31", "max_error": "0.4lsb"}, "rounding to q31"),
        ({"preset": "taylor-5", "min_sfdr": 90}, "with this curve"),
    ],
    ids=str,
)
def test_a_refusal_names_the_limit_that_binds_and_its_cure_works(options, limit):
    with pytest.raises(sinesmith.BudgetError, match=limit) as refusal:
        kernel(**options)
    cure = re.findall(r"--(\S+) (\S+)", str(refusal.value).partition("the nearest is")[2])
    assert kernel(**options | {key.replace("-", "_"): value for key, value in cure}).entries
