"""The domain of a formula with data(): the inputs for which its points give a value."""

from dataclasses import replace
from typing import Any

from sinesmith.errors import InputError
from sinesmith.formats import format_holding
from sinesmith.functions.elementary.interface import interval_of
from sinesmith.problems.unary import place_of
from sinesmith.specs.formula import parse_formula
from sinesmith.specs.spec import PLAIN_CURVE, Spec, input_of
from sinesmith.truth.pieces import FormulaDomain
from sinesmith.truth.reach import reach_of
from sinesmith.truth.refusals import domain_ends, domain_option


def _inputs_of(spec: Spec) -> FormulaDomain:
    number, interval = input_of(spec), interval_of(spec, (0, 0))
    first, last = (place_of(end, number.type) for end in (interval.low, interval.high))
    formula = parse_formula(spec.expression or "", spec.data)
    return FormulaDomain(formula, number.type, number.one, first, last)


def _beyond_the_format(spec: Spec) -> str:
    """In words, if some points lie where the input's format does not reach."""
    number = input_of(spec)
    if not spec.data or spec.expression != PLAIN_CURVE or number.is_float:
        return ""
    first, last = spec.data.inputs[0], spec.data.inputs[-1]
    if number.low - 1 <= first * number.one and last * number.one <= number.high + 1:
        return ""
    wider = format_holding(first, last, number)
    return (
        f"the points run from {first:.10g} to {last:.10g}, but {number.name} holds only "
        f"{number.low / number.one:.6g} to {number.high / number.one:.6g}; "
        f"--input {wider.name if wider else 'f32'} holds them all"
    )


def domain_of(spec: Spec) -> dict[str, Any]:
    """The --domain to add, if any. One that was given must not lead beyond the points."""
    spec = replace(spec, format="f32") if spec.method else spec
    assert spec.data is not None
    if not spec.input and not spec.domain and (cause := _beyond_the_format(spec)):
        raise InputError(cause)
    inputs = _inputs_of(spec)
    reach = reach_of(inputs)
    span = f"the points run from {spec.data.inputs[0]:.10g} to {spec.data.inputs[-1]:.10g}"
    if not reach.longest:
        where = "--domain" if spec.domain else input_of(spec).name
        cure = "check the units, --columns and --input"
        raise InputError(f"{span}, and no two inputs in {where} lead there; {cure}")
    if spec.domain and reach.beyond is not None:
        raise InputError(
            f"x = {inputs.text(reach.beyond)} leads beyond the data, and nothing is extrapolated: "
            f"{span}; give {domain_option(inputs, *reach.longest)}, or none"
        )
    if spec.domain or reach.longest == (inputs.first, inputs.last):
        return {}
    return {"domain": domain_ends(inputs, *reach.longest)}


def slips(spec: Spec) -> list[str]:
    """Of a domain that was left open, and that the points or the format have cut short."""
    if not spec.data:
        return []
    whole = _inputs_of(replace(spec, domain=()))
    reach = reach_of(whole)
    if not reach.longest or spec.domain not in ((), domain_ends(whole, *reach.longest)):
        return []
    found = [_beyond_the_format(spec)]
    if reach.stretches > 1:
        found.append(
            f"{reach.stretches} stretches of inputs lead to the points, and only the longest is "
            "served; give a --domain to choose"
        )
    return list(filter(None, found))
