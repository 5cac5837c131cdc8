"""A number as C writes it."""

import numpy as np

from sinesmith.formats import F32, I32, Type


def literal(value: float, type: Type) -> str:
    if type is F32:
        plain = value == 0 or 1e-4 <= abs(value) < 1e9  # str() differs between NumPy versions
        shortest = np.format_float_positional if plain else np.format_float_scientific
        return f"{shortest(np.float32(value), trim='0')}f"
    if type.low == 0:
        whole = int(value)
        if whole >= 1 << 16:
            return f"0x{whole:0{8 if whole >> 23 else 1}X}u"
        is_mask = whole >= 128 and whole.bit_count() in (1, whole.bit_length())
        return f"0x{whole:X}u" if is_mask else f"{whole}u"
    if value == I32.low:
        return "INT32_MIN"
    size = abs(int(value))
    # A power of two, a mask or the exponent of a float is a pattern of bits, and no number.
    is_pattern = size.bit_count() in (1, size.bit_length()) or size % (1 << 23) == 0
    return (
        f"{'-' * (value < 0)}0x{size:X}"
        if size >= 1 << 13 and is_pattern and size != 32767
        else str(value)
    )
