"""Kernels that between them use every template."""

from support.kernels import ROOT, kernels
from support.reductions import WITH_HELPERS, made_by

HELPERS = [
    *(ROOT / "templates/kernel/helpers").glob("*.c.j2"),
    *(ROOT / "templates/backends").glob("*/*.c.j2"),
]
VARIETY = {
    "packed": {"max_error": 1.39e-4, "target": "cortex-m4f", "functions": "sin,osc,quadrature"},
    "halves": {"max_error": 1.39e-4, "target": "cortex-m4f"},
    "linear": {"max_error": 1.39e-4, "target": "cortex-m3", "block": True},
    "turned": {"format": "q31", "target": "cortex-m4f", "functions": "sincos"},
    "lanes": {"format": "f32", "target": "cortex-m55", "functions": "exp", "block": True},
    "dac": {"amplitude": 2047, "offset": 2048, "target": "avr", "functions": "sin,cos,shape"},
    "thumb": {
        "format": "q31",
        "max_error": 2e-9,
        "target": "cortex-m0",
        "optimize": "size",
        "functions": "sincos",
    },
    "fine": {"format": "q31", "max_error": "1lsb", "target": "cortex-m4f"},
    "words": {"format": "q31", "target": "avr"},
    "soft": {"format": "f32", "max_error": 6e-8, "target": "cortex-m0"},
    "fpu": {"format": "f32", "target": "cortex-m4f", "api": "cmsis", "functions": "sincos"},
    "parts": {"format": "f32", "target": "cortex-m4f", "angle": "degrees", "max_error": 2e-7},
    "near": {"format": "f32", "target": "cortex-m4f", "max_angle": "2pi"},
    "small": {"format": "f32", "target": "cortex-m3", "optimize": "size"},
    "capped": {"format": "f32", "preset": "taylor-5", "target": "cortex-m4f"},
    "fused": {"format": "f32", "degree": 9, "target": "cortex-m4f", "functions": "sincos"},
    "power": {"format": "f32", "preset": "power-e", "target": "avr"},
    "ratio": {"format": "q31", "preset": "ratio-sigmoid", "target": "cortex-m0"},
    "bytes": {"format": "u8", "angle": "phase8", "functions": "sin,osc"},
    "floats": {"format": "f32", "angle": "phase6", "target": "esp32"},
    "encoder": {
        "format": "u12",
        "angle": "counts:4000",
        "functions": "sin3",
        "target": "cortex-m0",
        "optimize": "size",
    },
    "pair": {
        "format": "i8",
        "angle": "degrees",
        "input": "i16",
        "struct": "pair_result:cos=re,sin=im",
    },
    "vector": {"format": "f32", "target": "cortex-m4f", "functions": "atan2,hypot,sqrt,log"},
    "status": {"api": "cmsis", "target": "cortex-m0", "functions": "atan2,sqrt"},
    "octaves": {"format": "q16.16", "functions": "atan2,exp,asin", "max_bytes": 3000},
    "tangent": {
        "expression": "tan(x)",
        "format": "f32",
        "domain": "-1.5,1.5",
        "max_relative_error": 1e-5,
        "target": "rv32imc",
    },
    "faithful": {"max_error": "2ulp", "functions": "sincos,exp,tanh", "target": "cortex-m4f"},
    "scaled": {"format": "f32", "functions": "hypot", "max_relative_error": 0.01},
    "bhaskara": {"preset": "bhaskara", "package": "header"},
}


def variety():
    return [*kernels(VARIETY), *map(made_by, WITH_HELPERS)]
