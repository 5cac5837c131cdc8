"""From what people call a core, a chip or a board, to one of the targets."""

import difflib
import re
from functools import cache
from pathlib import Path

from sinesmith.errors import InputError
from sinesmith.files import parse_toml
from sinesmith.targets.cores import TARGETS

_OTHER_NAMES = {
    "cortexm0plus": "cortex-m0+",
    "cortexm4+nofp": "cortex-m4",
    "cortexm4+fp": "cortex-m4f",
    "cortexm7f": "cortex-m7",
    "cortexm33f": "cortex-m33",
    "cortexm33+nofp+nodsp": "cortex-m33+nodsp+nofp",
    "lx106": "xtensa-lx106",
    "xtensalx6": "xtensa",
    "xtensalx7": "xtensa",
}
# Families whose members differ, each with two that show how.
_MIXED = {
    "stm32": "stm32f103 or stm32g431",
    "stm32wb": "stm32wb09 or stm32wb55",
    "stm32wl": "stm32wl33 or stm32wle5",
    "nrf52": "nrf52810 or nrf52840",
    "samd": "samd21 or samd51",
    "teensy": "teensy3.2 or teensy4",
    "teensy3": "teensy3.2 or teensy3.6",
    "attiny": "attiny85 or attiny1614",
}
_EXAMPLES = ("stm32f103", "nrf52840", "samd21", "rp2040", "esp32", "esp32-c3", "atmega328p")


def _plain(name: str) -> str:
    return re.sub(r"[\s_:-]", "", name.lower())


@cache
def _families() -> dict[str, list[str]]:
    return parse_toml(Path(__file__).with_name("chips.toml").read_text("utf-8"))


def core_named(name: str) -> str:
    cores = {_plain(core): core for core in TARGETS} | _OTHER_NAMES
    word = re.sub(r"^(?:arm)?(?:cortex|c)?(?=m\d)", "cortex", _plain(name))
    word = re.sub(r"^nucleo", "stm32", word)
    if word in cores:
        return cores[word]
    for core, patterns in _families().items():
        if any(re.fullmatch(pattern, word, re.ASCII) for pattern in patterns):
            return core
    if word in _MIXED:
        raise InputError(
            f"--target {name} has parts with different cores; name one, such as {_MIXED[word]}"
        )
    near = difflib.get_close_matches(name.lower(), [*TARGETS, *_EXAMPLES], 1, cutoff=0.75)
    guess = f"did you mean {near[0]}? Or " if near else ""
    raise InputError(f"unknown --target {name!r}; {guess}name its core: {', '.join(TARGETS)}")
