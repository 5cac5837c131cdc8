"""A number as C writes it."""

import numpy as np

from sinesmith.formats import F32, I32, Type


def literal(value: float, type: Type) -> str:
    if type is F32:
        plain = value == 0 or 1e-4 <= abs(value) < 1e9  # str() differs between NumPy versions
        shortest = np.format_float_positional if plain else np.format_float_scientific
        return f"{shortest(np.float32(value), trim='0')}f"
    if (
        type.bits == 32
        and value >= 1 << 23
        and value % (1 << 23) == 0
        and int(value).bit_count() > 1
    ):
        return f"0x{int(value):08X}{'' if type.low else 'u'}"  # the exponent of a float
    if type.low == 0:
        whole = int(value)
        is_mask = whole >= 128 and whole.bit_count() in (1, whole.bit_length())
        return f"0x{whole:X}u" if is_mask else f"{whole}u"
    return "INT32_MIN" if value == I32.low else str(value)
