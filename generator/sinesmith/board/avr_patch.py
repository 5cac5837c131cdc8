"""Keeps an AVR image clear of a fault in QEMU, without changing what it does on silicon.

QEMU 7.2 loops for ever when a skip instruction skips a RET, as libgcc's signed multiply does. A
jump to some other RET is the same to the program, takes two cycles more, and is skipped properly.
"""

import re
from itertools import pairwise
from pathlib import Path

from sinesmith import tools

_SKIPS = ("cpse", "sbic", "sbis", "sbrc", "sbrs")
_RJMP, _RJMP_REACH = 0xC000, 4094


def avoid_skipped_returns(elf: Path) -> None:
    listing = tools.run(["avr-objdump", "-h", "-d", elf], "reading the image").stdout
    (text_offset,) = re.findall(r"^\s+\d+ \.text\s+\w+\s+0+\s+0+\s+(\w+)", listing, re.MULTILINE)
    lines = re.findall(r"^\s*(\w+):\t[\w ]+\t(\w+)", listing, re.MULTILINE)
    code = [(int(address, 16), name) for address, name in lines]
    skipped = {at for (_, name), (at, then) in pairwise(code) if name in _SKIPS and then == "ret"}
    returns = [address for address, name in code if name == "ret" and address not in skipped]
    image = bytearray(elf.read_bytes())
    for address in skipped:
        distance = min((other - address - 2 for other in returns), key=abs)
        if abs(distance) <= _RJMP_REACH:
            at = int(text_offset, 16) + address
            image[at : at + 2] = (_RJMP | distance // 2 & 0xFFF).to_bytes(2, "little")
    elf.write_bytes(image)
