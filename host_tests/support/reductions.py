"""A request for each way that hand-written code has, with the words that name that way."""

from support.kernels import kernel

THERMISTOR = {
    "expression": "1/(1/298.15+log(x/(4095-x))/3950)-273.15",
    **{"input": "u12", "format": "q8.8", "domain": "256,3840", "max_error": 0.26},
}


def _on(core, **options):
    return {"format": "f32", "target": core if core == "avr" else f"cortex-{core}"} | options


def _small(core, **options):
    return _on(core, optimize="size", **options)


def _formula(core, text, domain, error, **options):
    return _on(core, expression=text, domain=domain, max_relative_error=error, **options)


_BYTE_ROOT = {"functions": "sqrt", "input": "u16", "format": "u8", "max_error": "1lsb"}
_WORD_ROOT = {"functions": "sqrt", "format": "q31", "max_error": "1lsb"}
_SHORT_ANGLE = {"functions": "atan2", "format": "q15", "max_error": 1.5e-4}
_BARE_LENGTH = {
    **{"functions": "hypot", "max_relative_error": 2e-7, "max_error": 1e-15},
    **{"domain": "-1000,1000", "outside": "unchecked"},
}

WAYS = {
    "power": ("the float's bits", _small("m4f", functions="exp", max_relative_error=1.1e-4)),
    "level": ("the float's bits", _small("m4f", functions="log2", max_error=1.2e-4)),
    "near_one": ("on the FPU, by a factor", _small("m4f", functions="log", max_error="1ulp")),
    "bare_length": ("FPU's square root of the sum", _on("m4f", **_BARE_LENGTH)),
    "arc": ("square root, times", _small("m4f", functions="acos", max_error=6.8e-5)),
    "arc_sine": ("square root, times", _small("m7", functions="asin", max_error=1e-5)),
    "diagonal": ("diagonal: the FPU's", _small("m4f", functions="atan2", max_error=1e-2)),
    "divided": ("diagonal: division,", _small("m3", **_SHORT_ANGLE)),
    "looped": ("diagonal: division bit by bit", _small("m0", **_SHORT_ANGLE)),
    "seeded": ("Newton", _on("m4f", functions="rsqrt", max_relative_error=7e-4)),
    "length": (
        "FPU's square root of the sum",
        _on("m4f", functions="hypot", max_relative_error=2e-7),
    ),
    "logistic": ("division, of an exponential", _small("m4f", functions="tanh")),
    "soft_power": ("short multipliers", _on("m3", functions="exp", max_error="1ulp")),
    "soft_level": ("short multipliers", _on("m3", functions="log", max_error="1.4ulp")),
    "newton": ("Newton's steps with division", _on("m3", **_WORD_ROOT, max_bytes=140)),
    "bitwise": ("exact root, bit by bit", _small("m0", **_WORD_ROOT)),
    "digits": ("digit by digit", _small("m0", functions="sqrt", max_error="1ulp")),
    "squares": ("by squares", _small("avr", **_BYTE_ROOT)),
    "two_bytes": ("two octaves in 16 bits", _on("avr", **_BYTE_ROOT)),
    "pitch": ("the float's bits", _formula("m4f", "2^(x/12)", "-128,128", 2.2e-4, max_bytes=120)),
    "gamma": ("a factor for each octave", _formula("m4f", "x^2.2", "0,100", 1e-4)),
    "reciprocal": ("one octave", _formula("m3", "1/x", "0.01,1000", 1e-4)),
    "tangent": ("x, times", _formula("m4f", "tan(pi*x)", "0,1/3", 4.7e-2, outside="unchecked")),
    "soft_tangent": ("x, times", _formula("m3", "tan(pi*x)", "0,1/3", 1e-2, outside="nan")),
    "line": ("x less its zero", _on("m4f", expression="x*1.8+32")),
    "fenced": ("table", _on("m0", **THERMISTOR, outside="-128,127")),
    "unfenced": ("table", _on("m0", **THERMISTOR, outside="unchecked", max_bytes=260)),
}
# These have helpers that no other kernel of the tests has.
WITH_HELPERS = ("length", "looped", "newton", "bitwise", "digits", "squares")


def made_by(way):
    return kernel(name=way, **WAYS[way][1])
