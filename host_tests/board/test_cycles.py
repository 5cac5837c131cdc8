"""The agent's counters, on simulators that count cycles, beside the model."""

from dataclasses import replace

import pytest

from sinesmith.bench.beside_board import with_modelled_cycles
from sinesmith.checks.results import FunctionResult, Result
from support.kernels import kernel, write
from support.simulators import on_avr8js, on_rp2040js


@pytest.mark.long
def test_systick_on_rp2040js_whatever_its_period(tmp_path):
    write(tmp_path, kernel(format="q31", target="cortex-m0+", functions="sin,sincos"))
    result, under_arduino = on_rp2040js(tmp_path), on_rp2040js(tmp_path, "48000")
    assert (result.passed, result.core, result.emulated) == (True, "cortex-m0+", True)
    assert "did not reset" in result.notes[1] and len(result.notes) == 2
    for function, other in zip(result.functions, under_arduino.functions, strict=True):
        assert other.ticks_per_call == pytest.approx(function.ticks_per_call, abs=0.1)
        assert function.ticks_per_call == pytest.approx(function.modelled_cycles, rel=0.04)


@pytest.mark.long
def test_the_sketch_counts_cycles_on_avr8js(tmp_path):
    write(tmp_path, kernel(target="avr", max_error=1.39e-4))
    (bare,), result = on_avr8js(tmp_path).functions, on_avr8js(tmp_path, "arduino")
    assert (result.passed, result.core, result.timer) == (True, "avr", "Timer1 cycles")
    assert bare.ticks_per_call == bare.modelled_cycles
    assert result.functions[0].ticks_per_call == pytest.approx(bare.modelled_cycles, rel=0.1)


def test_a_gap_of_over_15_percent_gets_its_likely_cause(tmp_path):
    stored = write(tmp_path, kernel(target="cortex-m0"))
    function = FunctionResult("wave", "wave_sin", "passed", "", None, 1, False, 0, 0, 0, 0, 0)

    def beside(ticks, core="cortex-m3"):
        counted = replace(function, ticks_per_call=ticks)
        return with_modelled_cycles(stored, Result("board", "", (counted,), 0, "mine", core), False)

    cycles = beside(1).functions[0].modelled_cycles
    assert not beside(1.14 * cycles).notes
    assert (
        "20% more cycles than modelled; likely its flash has wait" in beside(1.2 * cycles).notes[0]
    )
    unknown = beside(20, "xtensa")
    assert unknown.functions[0].modelled_cycles is None and "no model of xtensa" in unknown.notes[0]
