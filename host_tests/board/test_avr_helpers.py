"""The AVR's products in assembly, against Python's integers, where their carries are awkward."""

import random
import re
from itertools import product

import pytest

from sinesmith.backends.registry import backend_of
from sinesmith.emit.templates import render
from sinesmith.targets.cores import TARGETS
from support.kernels import run

AVR = backend_of(TARGETS["avr"])
WORDS = [0, 1, -1, 255, 256, 0x7FFF, 0x8000, 0xFFFF, 0xFF00FF, 0xFFFFFF, 2**31 - 1, -(2**31)]
SHORTS = [0, 1, -1, 127, 128, 255, -256, 32767, -32768]
# The values of each factor, and the true result.
PRODUCTS = {
    "mul_high": (WORDS, WORDS, lambda a, b: a * b >> 32),
    "mul_round": (WORDS, WORDS, lambda a, b: (a * b + 2**31) >> 32),
    "mul_word": (WORDS, SHORTS, lambda a, b: a * b >> 16),
    "mul_byte": (SHORTS, [0, 1, 127, 128, 255], lambda a, b: (a * b + 128) >> 8),
}
PROGRAM = """
#include <avr/io.h>
#include <avr/pgmspace.h>
#include <avr/sleep.h>
#define K_GNU
%s
static const int32_t cases[][3] PROGMEM = {%s};
static void put(char c) { while (!(UCSR0A & (1 << UDRE0))) {} UDR0 = c; }
int main(void) {
    const char *verdict = "right\\n\\n";
    for (unsigned i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        const int32_t a = pgm_read_dword(&cases[i][0]), b = pgm_read_dword(&cases[i][1]);
        if (helper(a, b) != (int32_t)pgm_read_dword(&cases[i][2])) { verdict = "wrong\\n\\n"; }
    }
    UCSR0B = 1 << TXEN0;
    while (*verdict) { put(*verdict++); }
    sleep_mode();
}
"""


def verdict(folder, name, change=str):
    firsts, seconds, truth = PRODUCTS[name]
    chance = random.Random(1)
    pairs = [*product(firsts, seconds)]
    pairs += [[chance.randint(min(v), max(v)) for v in (firsts, seconds)] for _ in range(800)]
    values = {"NAME": "K", "name": "k", "static": "static", "symbol": "helper", "backend": AVR}
    helper = render(f"backends/avr/{name}.c.j2", **values, helper={"adds": False})
    rows = ",".join(f"{{{a}, {b}, {truth(a, b)}}}" for a, b in pairs)
    (folder / "t.c").write_text(PROGRAM % (change(helper), rows))
    run("avr-gcc", "-mmcu=atmega328p", "-std=gnu99", "-O2", folder / "t.c", "-o", folder / "t.elf")
    said = run("sh", "-c", "simavr -m atmega328p -f 16000000 t.elf 2>&1", cwd=folder)
    return re.search(b"right|wrong", said)[0].decode()


@pytest.mark.parametrize("name", PRODUCTS)
def test_it_is_right_and_a_lost_carry_would_show(tmp_path, name):
    assert verdict(tmp_path, name) == "right"
    assert verdict(tmp_path, name, lambda text: text.replace('"adc %A0', '"add %A0')) == "wrong"
