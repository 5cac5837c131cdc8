"""Xtensa, as on the ESP32 and the ESP8266. Its "cycles" count instructions.

The ESP32's FPU goes unused: ESP-IDF forbids it in interrupts, and the ESP32-S2 has none.
"""

from sinesmith.backends.base import Backend


class Xtensa(Backend):
    name, margin, free_registers = "xtensa", (1.3, 24), 12
    libraries = ("-nostdlib", "-lgcc")
    word_flash = "defined(ESP8266)"

    def is_immediate(self, magnitude: int) -> bool:
        return magnitude < 128


class Lx106(Xtensa):
    """It lacks the high product, the minimum and sign extension, and reads tables by words."""

    name, free_registers, price_tables = "xtensa-lx106", 9, ("xtensa", "xtensa-lx106")
    long_multiply = False
    word_flash = "defined(__XTENSA__)"
