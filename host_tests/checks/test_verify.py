import json
import os
import re
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sinesmith
from sinesmith.checks import inputs
from sinesmith.checks.host import check_on_host
from sinesmith.checks.library import compiled
from sinesmith.checks.references.sine import SineReference
from sinesmith.formats import F32, U32, Domain
from sinesmith.kernel.model import from_words
from sinesmith.targets.cores import TARGETS
from support.kernels import alter_constant, kernel, long, quick_verify, quiet, write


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


OSCILLATOR_EDITS = {
    "phase": ("osc->phase = phase;", "osc->phase = phase + 1u;", "wrong after a block"),
    "sample": ("2u] = wave_osc_sample(phase)", "2u] = wave_osc_sample(phase - step)", "one at a"),
    "rounding": ("step += (rest >= (sample_rate - rest)) ? 1u : 0u;", "", "nearest step"),
    "even rates": ("osc->step = step;", "osc->step = (sample_rate & 1u) ? step : 0u;", "nearest"),
    "long": ("i != whole; i += 4u) {", "i != whole; i += 4u) {if (i == 4u) continue;", "one at a"),
    "short": ("    size_t i = 0u;", "    size_t i = 0u; if (count < 4u) return;", ""),
    "retuning": ("osc->step = step;", "osc->step = step; osc->phase = 0u;", "keep the phase"),
    "overrun": ("osc->phase = phase;", "osc->phase = phase; sine[count] = 0;", "outside the block"),
    "byte counter": ("i != whole; i += 4u) {", "i != whole; i += 4u) {if (i > 255u) continue;", ""),
}


@pytest.mark.parametrize("fault", OSCILLATOR_EDITS)
def test_a_broken_oscillator_fails_on_the_host_and_on_a_board(tmp_path, fault):
    old, new, detail = OSCILLATOR_EDITS[fault]
    write(tmp_path, kernel(functions="osc", max_error=1.39e-4))
    edit(tmp_path / "wave.c", old, new)
    for result in (quick_verify(tmp_path), sinesmith.sweep(tmp_path, points=2000, digest=20_000)):
        assert result.verdict == "differs from the model"
        assert detail in result.functions[0].detail


def test_edited_assembly_fails_in_the_targets_build(cli, monkeypatch):
    write(Path("generated"), kernel(format="q31", target="cortex-m4f"))
    edit(Path("generated/wave.h"), "smmlar", "smmlsr")
    outcome = cli("verify")
    assert outcome.code == 1 and "in the cortex-m4f build, first at input" in outcome.out
    assert "wave.h differs from its manifest" in outcome.out
    monkeypatch.setitem(
        TARGETS, "cortex-m4f", replace(TARGETS["cortex-m4f"], toolchain="no-such-", zig=())
    )
    result = quick_verify(Path("generated"))
    assert (result.passed, result.edited) == (True, ("wave.h",))
    assert re.match(r"did not run .* nor any assembly in it: no-such-gcc was not", result.notes[0])


def test_edited_avr_assembly_fails_under_simavr(cli, monkeypatch):
    write(Path("generated"), kernel(format="q31", target="avr"))
    result = quick_verify(Path("generated"))
    assert (result.passed, result.emulator, result.notes) == (True, "simavr", ())
    edit(Path("generated/wave.h"), "adc %", "add %")
    (function,) = quick_verify(Path("generated")).functions
    assert function.detail.startswith("in the avr build, first at input")
    which = shutil.which
    monkeypatch.setattr(
        shutil, "which", lambda name, **_: None if name == "simavr" else which(name)
    )
    assert "simavr was not found" in quick_verify(Path("generated")).notes[0]


@pytest.mark.parametrize("where", ["1", long("defined(__arm__)")])
def test_an_endless_loop_is_named(tmp_path, where):
    stored = write(tmp_path, kernel())
    loop = f"\n#if {where}\nfor (volatile int stay = (phase == 4660u); stay;) {{}}\n#endif\n"
    edit(tmp_path / "wave.c", "return (int16_t)", f"{loop}return (int16_t)")
    with pytest.raises(sinesmith.CheckError, match=r"did not return within .* at input 0x1234"):
        check_on_host(stored, False, quiet)


def test_the_scan_names_the_input_of_a_crash(tmp_path):
    stored = write(tmp_path, kernel(format="q31", segments=4))
    edit(tmp_path / "wave.c", "return sine;", "if (phase == 77777u) __builtin_trap(); return sine;")
    with compiled(stored) as library, pytest.raises(sinesmith.CheckError, match=r"input 0x12FD1$"):
        library.scan(0, 0, 1 << 20)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_verify_obeys_a_signal_while_the_kernel_hangs(tmp_path, number):
    write(tmp_path, kernel())
    (tmp_path / "results").mkdir()
    (tmp_path / "results/verify.json").write_text('{"passed": true}')
    os.mkfifo(pipe := tmp_path / "pipe")
    edit(tmp_path / "wave.c", '#include "wave.h"', '#include "wave.h"\n#include <stdio.h>')
    edit(
        tmp_path / "wave.c",
        "return (int16_t)",
        f'fopen("{pipe}", "w"); for (;;) {{}} return (int16_t)',
    )
    command = [sys.executable, "-m", "sinesmith", "verify", tmp_path]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process, pipe.open("rb") as held:
        process.send_signal(number)
        assert held.read() == b""  # so the process that ran the C has ended too
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == (130 if number == signal.SIGTERM else -number)
    assert not (tmp_path / "results/verify.json").exists()


def test_far_angles_are_held_to_their_promise(tmp_path):
    narrow, wide = (kernel(format="f32", max_angle=limit) for limit in (1024, None))
    entries = (replace(narrow.entries[0], domain=wide.entries[0].domain),)
    stored = write(tmp_path, replace(narrow, spec=wide.spec, entries=entries))
    (result,) = check_on_host(stored, False, quiet, 1 << 15).functions
    assert result.verdict == "outside the bound" and "two ulps of the angle" in result.detail
    with compiled(stored) as library:
        assert len(library.scan(0, 0x45100000, 512)) == 1


@pytest.mark.parametrize(
    ("new", "cause"),
    [
        ("oops return", "compiling the kernel failed"),
        ("if (phase == 9u) __builtin_trap(); return", "crashed.* at input 0x9"),
        ("volatile int big = phase == 9u ? 40 : 0; big = 1 << big; return", "undefined.* 0x9"),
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
    scale = kernel(format="f32").entries[0].scale
    angles = from_words(inputs.spread(domain, 500), domain.type)
    for wave in ("sin", "cos"):
        reference = SineReference(wave, domain, scale)
        pairs = zip(reference.values(angles), angles.tolist(), strict=True)
        assert max(abs(reference.error(y, x)) for y, x in pairs) < 1e-15


def test_the_scan_finds_the_worst_input_and_any_out_of_range(tmp_path):
    stored = write(tmp_path, kernel(format="q31", segments=4))
    faults = "(phase == 1234u) ? 500000000 : (phase == 0xC0000009u) ? INT32_MIN : sine;"
    edit(tmp_path / "wave.c", "return sine;", f"return {faults}")
    with compiled(stored) as library:
        assert library.scan(0, 0, 1 << 16) == [1234]
        assert library.scan(0, 0xC0000000, 1 << 16)[1] == 0xC0000009
