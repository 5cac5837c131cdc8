import json
import re

import numpy as np
import pytest

import sinesmith
from sinesmith.checks import inputs, reference
from sinesmith.checks.library import compiled
from sinesmith.kernel.contract import Domain
from sinesmith.kernel.ir import F32, U32
from sinesmith.kernel.model import from_words
from support.kernels import alter_constant, kernel, quick_verify, write


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_the_figures_agree_with_an_independent_measurement(tmp_path):
    made = kernel(preset="kohler-remez")
    write(tmp_path, made)
    (result,) = sinesmith.verify(tmp_path).functions
    phases = np.arange(65536)
    values = sinesmith.evaluate(made, phases)
    errors = (values - np.clip(32768 * np.sin(phases * np.pi / 32768), -32767, 32767)) / 32768
    power = abs(np.fft.rfft(values)) ** 2
    assert (result.verdict, result.inputs, result.exhaustive) == ("passed", 65536, True)
    assert result.max_error == pytest.approx(abs(errors).max())
    assert result.max_error == pytest.approx(abs(errors[result.worst_input]))
    assert result.rms_error == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert result.dc_error == pytest.approx(errors.mean(), abs=1e-12)
    assert result.sfdr_db == pytest.approx(10 * np.log10(power[1] / power[2:].max()), abs=0.1)
    assert result.sinad_db == pytest.approx(10 * np.log10(power[1] / power[2:].sum()))


def test_32_bit_inputs_cover_both_sides_of_every_edge():
    words = inputs.trial_words(Domain(U32, 1 << 32), 4 * 48, 1 << 22)
    edges = -(-(np.arange(4 * 48) << 32) // (4 * 48))
    assert len(words) >= 1 << 22
    assert np.isin(np.concatenate([edges, (edges - 1) % 2**32]), words).all()


@pytest.mark.parametrize("number_format", ["q15", "q31", "f32"])
def test_one_altered_constant_fails(tmp_path, number_format):
    write(tmp_path, kernel(format=number_format))
    alter_constant(tmp_path / "wave.c")
    (result,) = quick_verify(tmp_path).functions
    assert result.verdict == "differs from the model"
    assert re.match(r"first at input \S+ \(0x[0-9A-F]+\): sin is \S+, the model has", result.detail)


def test_the_first_bad_input_is_the_first(tmp_path):
    write(tmp_path, kernel())
    edit(tmp_path / "wave.c", "return (int16_t)", "return (phase % 4321u == 4320u) ? 1 : (int16_t)")
    assert quick_verify(tmp_path).functions[0].first_bad_input == 4320


def test_a_false_bound_fails(tmp_path):
    write(tmp_path, kernel())
    manifest = json.loads((tmp_path / "wave.json").read_text())
    manifest["max_error"] *= 0.99
    (tmp_path / "wave.json").write_text(json.dumps(manifest))
    assert quick_verify(tmp_path).verdict == "outside the bound"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("osc->phase = phase;", "osc->phase = phase + 1u;"),
        ("sine[i + 2u] = wave_osc_sample(phase)", "sine[i + 2u] = wave_osc_sample(phase - step)"),
        ("step += (rest >= (sample_rate - rest)) ? 1u : 0u;", ""),
    ],
)
def test_a_broken_oscillator_fails(tmp_path, old, new):
    write(tmp_path, kernel(functions="osc", max_error=1.39e-4))
    assert quick_verify(tmp_path).passed
    edit(tmp_path / "wave.c", old, new)
    assert quick_verify(tmp_path).verdict == "differs from the model"


@pytest.mark.parametrize(
    ("new", "cause"),
    [
        ("oops return", "compiling the kernel failed"),
        ("if (phase == 9u) __builtin_trap(); return", "crashed at input 0x9"),
    ],
)
def test_c_that_cannot_run_is_a_failed_check(tmp_path, new, cause):
    write(tmp_path, kernel())
    edit(tmp_path / "wave.c", "return (int16_t)", f"{new} (int16_t)")
    with pytest.raises(sinesmith.CheckError, match=cause):
        quick_verify(tmp_path)


@pytest.mark.parametrize(
    "domain", [Domain(U32, 1 << 32), Domain(F32, None, 1.6e6), Domain(F32, 360, 9e7)]
)
def test_the_fast_reference_agrees_with_mpmath(domain):
    scale = kernel(format="f32").scale
    angles = from_words(inputs.spread(domain, 500), domain.type)
    for wave in ("sin", "cos"):
        pairs = zip(
            reference.true_values(angles, domain, wave, scale), angles.tolist(), strict=True
        )
        assert max(abs(reference.exact_error(y, x, domain, wave, scale)) for y, x in pairs) < 1e-15


def test_the_scan_finds_the_worst_input_and_any_out_of_range(tmp_path):
    stored = write(tmp_path, kernel(format="q31", segments=4))
    faults = "(phase == 1234u) ? 500000000 : (phase == 0xC0000009u) ? INT32_MIN : sine;"
    edit(tmp_path / "wave.c", "return sine;", f"return {faults}")
    with compiled(stored) as library:
        assert library.scan(0, 0, 1 << 16) == [1234]
        assert library.scan(0, 0xC0000000, 1 << 16)[1] == 0xC0000009
