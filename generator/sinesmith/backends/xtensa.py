"""Xtensa, as on the ESP32 and the ESP8266. Its "cycles" count instructions.

The ESP32's FPU goes unused: ESP-IDF forbids it in interrupts, and the ESP32-S2 has none.
"""

from sinesmith.backends.base import Backend

# Counted by hand from the instruction set, in which most instructions take three bytes.
_PRICES = {
    "routine": (2, 5),
    "frame": (2, 6),
    "saved": (2, 4),
    "call": (3, 6),
    "store": (1, 3),
    "loop": (3, 30),
    "unrolled_loop": (1, 80),
    "set_frequency": (0, 100),
    "small": (1, 3),
    "medium": (1, 7),
    "table": (1, 7),
    "index": (1, 3),
    "address": (1, 3),
    "stride": (1, 3),
    "load": (1, 2),
    "load_short": (1, 3),
    "add": (1, 2.5),
    "accumulate": (1, 2),
    "mul": (1, 3),
    "shift": (1, 3),
    "variable_shift": (2, 6),
    "field": (1.5, 4.5),
    "narrow": (1, 3),
    "abs": (1, 3),
    "negate_if": (3, 9),
    "min": (1, 3),
    "scale_up": (4, 16),
    "mul_long": (1, 3),
    "window": (3, 9),
    "mul_round": (4, 12),
    "divide": (18, 26),
    "clz": (16, 60),
    "clz_step": (3, 12),
    "compare": (0.5, 2),
    "select": (1.5, 4),
    "branch": (0.5, 4),
    "quotient": (16, 3),
    "scale": (10, 52),
    "float_flip": (3, 10),
    "to_fixed": (12, 64),
    "float_bits": (0, 0),
    "to_float": (32, 120),
}
# It lacks the high product, the minimum and sign extension, and its tables are read by words.
_OF_LX106 = {
    "routine": (1, 2),
    "load_short": (6, 18),
    "narrow": (2, 6),
    "min": (2, 5),
    "mul_word": (6, 18),
    "mul_long": (15, 43),
    "called_product": (19, 8),
    "product_routine": (0, 46),
    "mul_round": (17, 48),
    "divide": (190, 40),
}


class Xtensa(Backend):
    name, prices, margin, free_registers = "xtensa", _PRICES, (1.3, 24), 12
    libraries = ("-nostdlib", "-lgcc")
    word_flash = "defined(ESP8266)"

    def is_immediate(self, magnitude: int) -> bool:
        return magnitude < 128


class Lx106(Xtensa):
    name, prices, free_registers = "xtensa-lx106", _PRICES | _OF_LX106, 9
    long_multiply = False
    word_flash = "defined(__XTENSA__)"
