"""Holds a prototype of --symbols against the function that it stands for, and fills its gaps."""

import math
import re
from dataclasses import replace

from sinesmith.backends.registry import backend_for
from sinesmith.errors import InputError
from sinesmith.formats import F32, Type
from sinesmith.kernel.contract import Entry
from sinesmith.specs.prototypes import Parameter, Prototype
from sinesmith.specs.spec import Spec, prototypes_of

_OTHER_WORDS = {"sin": "sine", "s": "sine", "cos": "cosine", "c": "cosine"}


def _type_named(text: str, spec: Spec) -> Type | None:
    """On the target. A plain `char` is none, since its sign differs between compilers."""
    if text in {each.value for each in Type}:
        return Type(text)
    match = re.fullmatch(r"(?:(un)?signed ?)?(char|short|long|)(?: ?int)?", text)
    if not match or text == "char":
        return None
    sizes = {"char": 8, "short": 16, "long": 32, "": max(backend_for(spec).word_bits, 16)}
    return Type(f"{'u' if match[1] else ''}int{sizes[match[2]]}_t")


def _argument_names(entry: Entry) -> tuple[str, ...]:
    if entry.domain.arguments == 1:
        return ("x",)
    return ("y", "x") if entry.units else ("x", "y")  # only an angle's sides come with y first


def _holds_results(type: Type | None, entry: Entry) -> bool:
    scale = entry.scale
    if type is None or F32 in (type, scale.type):
        return type is scale.type
    turn = 2 * math.pi * scale.full_scale if entry.units else math.inf
    return type.low <= max(scale.low, -turn / 2) and min(scale.high, turn) <= type.high


class _Filling:
    def __init__(self, spec: Spec, entry: Entry, given: Prototype) -> None:
        self._spec, self._entry, self._given = spec, entry, given
        self._arguments = _argument_names(entry)
        self._outputs = () if entry.record else entry.outputs

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"--symbols {self._entry.function}={self._given}: {cause}")

    def _result_type(self, text: str) -> str:
        entry = self._entry
        own = entry.record.name if entry.record else entry.scale.type.value
        is_number = not entry.record and _holds_results(_type_named(text, self._spec), entry)
        if text not in ("", own) and not is_number:
            raise self._refusal(f"its results are {own}, which {text} does not hold; see --format")
        return text or own

    def _argument(self, given: Parameter) -> Parameter:
        own, names = self._entry.domain.type, self._arguments
        if given.type and _type_named(given.type, self._spec) is not own:
            raise self._refusal(f"{given.name} is {own.value}, and not {given.type}; see --input")
        if len(names) > 1 and given.name not in names:
            raise self._refusal("name its arguments x and y, so that their order is clear")
        place = names.index(given.name) if len(names) > 1 else 0
        return replace(given, type=given.type or own.value, place=place)

    def _output(self, given: Parameter) -> Parameter:
        names = self._outputs
        word = given.name if given.name in names else _OTHER_WORDS.get(given.name)
        if names and word not in names:
            raise self._refusal(
                f"name its results {', '.join(names)}, so that their order is clear"
            )
        place = names.index(word) if names else 0
        return Parameter(given.name, self._result_type(given.type), given.mark or "*", place)

    def filled(self) -> Prototype:
        own = [*map(Parameter, self._arguments), *map(Parameter, self._outputs)]
        parameters = tuple(
            self._output(each) if each.mark or each.name in self._outputs else self._argument(each)
            for each in self._given.parameters or own
        )
        arguments = sorted(each.place for each in parameters if not each.mark)
        outputs = sorted(each.place for each in parameters if each.mark)
        wanted = [*range(len(self._outputs) or bool(outputs))]
        is_named_twice = len({each.name for each in parameters}) < len(parameters)
        if (arguments, outputs) != ([*range(len(self._arguments))], wanted) or is_named_twice:
            raise self._refusal(f"it needs each of {', '.join(p.name for p in own)} once")
        if outputs and self._given.result not in ("", "void"):
            raise self._refusal("it writes its results through pointers, so it returns void")
        result = "void" if outputs else self._result_type(self._given.result)
        return replace(self._given, result=result, parameters=parameters)


def declared(spec: Spec, entry: Entry) -> Entry:
    """A name in a namespace leaves the function its usual one in C, which the checks call."""
    given = prototypes_of(spec).get(entry.function)
    if not given or given.is_plain:
        return entry
    if entry.is_oscillator or spec.block:
        raise InputError(f"--symbols takes only plain names with oscillators and --block: {given}")
    if given.needs_cpp and spec.package not in ("cpp", "header"):
        raise InputError(f"{given} is C++, so it needs --package cpp or header")
    symbol = f"{spec.name}_{entry.function}" if given.scopes else given.name
    return replace(entry, symbol=symbol, prototype=_Filling(spec, entry, given).filled())


def is_own_prototype(entry: Entry) -> bool:
    """Whether its prototype is just what it would have without one."""
    given, result = entry.prototype, entry.record.name if entry.record else entry.scale.type.value
    if not given or given.needs_cpp or given.has_c_linkage:
        return False
    own = [(entry.domain.type.value, "", place) for place in range(entry.domain.arguments)]
    own += [(result, "*", place) for place in range(len(entry.outputs) * (not entry.record))]
    found = [(each.type, each.mark, each.place) for each in given.parameters]
    return found == own and given.result in ("void", result)
