"""A kernel's promises in words, for its header, the command line and the report."""

from decimal import ROUND_CEILING, Context

from sinesmith.kernel.contract import Domain, Entry, Kernel, Scale
from sinesmith.kernel.ir import F32

_PROPERTIES = {
    "exact-axes": "exact at multiples of 90 degrees",
    "odd": "exactly odd",
    "monotonic": "monotonic between peaks",
}


def _ceiling(value: float) -> str:
    return f"{float(Context(3, ROUND_CEILING).create_decimal(repr(value))):g}"


def error_text(error: float, scale: Scale) -> str:
    """Rounded up, so that a bound stays a bound."""
    if scale.type is F32:
        return _ceiling(error)
    return f"{_ceiling(error * scale.full_scale)} LSB ({_ceiling(error)} of full scale)"


def bound_text(entry: Entry, scale: Scale) -> str:
    how = "all 65536 inputs tried" if entry.basis == "exhaustive" else "proved for every input"
    where = " of the domain" if entry.domain.is_float else ""
    return f"at most {error_text(entry.max_error, scale)}; {how}{where}"


def kernel_bound_text(kernel: Kernel) -> str:
    return bound_text(max(kernel.entries, key=lambda entry: entry.max_error), kernel.scale)


def output_text(kernel: Kernel) -> str:
    scale = kernel.scale
    number_format = {"q15": "Q15", "q31": "Q31", "f32": "float"}[kernel.spec.format]
    promises = [f"{number_format}, from {scale.offset - scale.peak} to {scale.offset + scale.peak}"]
    promises += [_PROPERTIES[name] for name in kernel.properties]
    if any(entry.domain.per_turn is None for entry in kernel.entries):
        promises = [text.replace("multiples of 90 degrees", "0") for text in promises]
    return "; ".join(promises)


def _input_text(domain: Domain) -> str:
    if domain.is_float:
        unit = {None: "radians", 1: "turns", 360: "degrees"}[domain.per_turn]
        return f"an angle in {unit}, within +-{domain.limit:.8g}"
    turn = (domain.per_turn or 1).bit_length() - 1
    kind = f"a {domain.type.bits}-bit phase" if domain.type.low == 0 else "a signed angle"
    return f"{kind} ({1 << turn if turn <= 16 else f'2^{turn}'} is a turn)"


def purpose_text(entry: Entry) -> str:
    match entry.function:
        case "shape":
            return "Shapes a full-scale triangle wave, from -1 to 1, into a sine."
        case "osc":
            return "Writes the next `count` samples of the sine, and advances the phase."
        case "quadrature":
            return "Writes the next `count` samples of sine and cosine, and advances the phase."
    what = {"sin": "Sine", "cos": "Cosine", "sincos": "Sine and cosine"}[entry.function]
    return f"{what} of {_input_text(entry.domain)}."
