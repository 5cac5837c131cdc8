"""NumPy's default integer has 32 bits in version 1 on Windows, and on every 32-bit system."""

import numpy as np
import pytest

import sinesmith
from sinesmith.kernel import bounds
from support.kernels import kernel, long, quick_verify, rendered, write


def narrow_default(monkeypatch):
    def narrowed(function, dtype_position):
        def call(*arguments, **keywords):
            result = function(*arguments, **keywords)
            stated = "dtype" in keywords or len(arguments) > dtype_position
            inherited = any(isinstance(argument, np.ndarray) for argument in arguments)
            if stated or inherited or result.dtype != np.int64:
                return result
            short = result.astype(np.int32)
            return short if np.array_equal(short, result) else result

        return call

    for name, dtype_position in (("arange", 3), ("array", 1), ("full", 2)):
        monkeypatch.setattr(np, name, narrowed(getattr(np, name), dtype_position))


@pytest.mark.parametrize(
    "options",
    [
        {"format": "q31", "method": "minimax", "degree": 7},
        {"format": "q31", "max_error": 1e-7, "require": "odd,monotonic", "max_bytes": 9000},
        long({"format": "f32", "target": "cortex-m0", "functions": "sincos"}),
        {"format": "f32", "target": "cortex-m4f", "degree": 7},
        {"max_error": 1e-4, "functions": "sin,osc"},
    ],
    ids=str,
)
def test_the_kernel_is_the_same(tmp_path, monkeypatch, options):
    wide = kernel(**options)
    narrow_default(monkeypatch)
    assert np.arange(3).dtype == np.int32
    narrow = sinesmith.generate(sinesmith.spec(**options))
    assert rendered(narrow) == rendered(wide)
    write(tmp_path, narrow)
    assert quick_verify(tmp_path).passed


def test_the_right_bound(monkeypatch):
    narrow_default(monkeypatch)
    made = sinesmith.generate(sinesmith.spec(format="q31", method="minimax", degree=7))
    assert made.max_error * 2**31 == pytest.approx(1270, abs=10)


@pytest.mark.parametrize("cuts", [np.zeros(9, np.int64), np.arange(9, dtype=np.int32)])
def test_a_proof_over_no_inputs_is_never_a_bound(cuts):
    with pytest.raises(ValueError, match="proof would be empty"):
        bounds.error_bound(kernel(format="q31").program, "wave_sin", cuts, None, (0, 0))
