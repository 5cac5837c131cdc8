"""What audit makes of each function of an image, by running it."""

import numpy as np
import pytest

from sinesmith.audit.examining import examined, initialised
from sinesmith.audit.firmware import read_firmware
from support.images import ARM, M4F, ZOO, linked
from support.kernels import long, quiet

# Each function's name -> what it computes, and its units.
KNOWN = {
    "looping": ("sin", "takes radians"),
    "unreduced": ("sin", "takes radians"),
    "in_degrees": ("cos", "takes degrees"),
    "wrapping": ("sin", "takes 2^16 to a turn, gives +-32768"),
    "breathing": ("sin", "takes 256 to a turn, gives 127.5 +-127.5"),
    "encoder": ("sin", "takes 4000 to a turn, gives +-1000"),
    "mistyped": ("sin", "takes 2^16 to a radian, gives +-65536"),
    "from_table": ("sin", "takes 256 to a turn, gives +-32767"),
    "by_pointers": ("sincos", "takes radians"),
    "in_a_struct": ("sincos", "takes 256 to a turn, gives +-32767"),
    "in_floats": ("sincos", "takes turns"),
    "to_a_struct": ("sincos", "takes degrees"),
    "three": ("sin3", "takes turns"),
    "bitwise": ("sqrt", ""),
    "guarded": ("log", "takes 2^16 for 1, gives 2^16 for 1"),
    "mirrored": ("sqrt", "takes 2^16 for 1, gives 2^16 for 1, takes |x| and keeps the sign"),
    "top_bit": ("log2", ""),
    "decaying": ("exp", "takes 256 for 1, gives 256 for 1"),
    "heading": ("atan2", "gives degrees, has its arguments the other way round"),
    "length": ("hypot", ""),
    "raised": ("pow", "has its arguments the other way round"),
    "seeded": ("rsqrt", ""),
    "level": ("log10", "gives 20 for 1"),
    "slow": ("acos", "gives radians"),
    "precise": ("sqrt", ""),
    "written": ("sqrt", ""),
    "steep": ("tan", "takes radians"),
    "inverse": ("recip", "takes 2^15 for 1, gives 2^15 for 1"),
}
UNKNOWN = {
    "clipper": "like atan only from 0 to 1",
    "limiter": "within 2.4% of tanh",
    "falling": "has a scale of its own",
    "linear": "no built-in function",
    "halved": "no built-in function",
    "larger": "no built-in function",
    "filtered": "keeps state: it writes memory",
    "scaled": "reads gain, which set_gain may change",
    "sampled": "reads a register, or memory outside the image, at 0x40012400",
    "stuck": "does not return within 200,000 instructions",
    "trapping": "faults",
    "nudged": "reads what a pointer points to",
}
RV32 = ("riscv64-unknown-elf-gcc", "--specs=picolibc.specs", "-O2", "-Wl,--no-gc-sections")
BUILDS = {
    "M0+, -Os, DWARF 3": (*ARM, "-Os", "-mcpu=cortex-m0plus", "-gdwarf-3", "-gz"),
    "floats in core registers, -O0": (*M4F[:-1], "-mfloat-abi=softfp", "-O0"),
    "M7 with doubles": (*ARM, "-O2", "-mcpu=cortex-m7", "-mfpu=fpv5-d16", "-mfloat-abi=hard"),
    "RV32IMAC": (*RV32, "-march=rv32imac", "-mabi=ilp32"),
    "RV32 with floats": (*RV32, "-march=rv32imafc", "-mabi=ilp32f"),
}


def outcomes(elf, inits=("fill",)):
    firmware = initialised(read_firmware(elf), inits)
    return {function.name: outcome for function, outcome in examined(firmware, [], quiet)}


def meanings(found):
    subjects = {name: each for name, each in found.items() if not isinstance(each, str)}
    return {name: (each.meaning.word, each.meaning.units) for name, each in subjects.items()}


def test_the_zoo(tmp_path):
    """It is one test, so that the image is run only once."""
    found = outcomes(linked(tmp_path / "zoo.elf", "fill", ZOO))
    assert meanings(found) == KNOWN
    assert not {name: found[name] for name, why in UNKNOWN.items() if why not in found[name]}

    findings = {name: found[name].findings for name in KNOWN if found[name].findings}
    assert findings.pop("wrapping") == ("it wraps at a peak at 16328: it gives -32768 for 32768",)
    assert findings.pop("mistyped") == ("it jumps at 51474: it gives 46743 for 46342",)
    grows, hangs = findings.pop("looping")
    assert "time grows with the angle" in grows and "does not return" in hangs
    assert not findings

    assert found["unreduced"].survey.holds == pytest.approx((-np.pi, np.pi), abs=0.06)
    assert found["unreduced"].figures.max_error == pytest.approx(1.1e-3, rel=0.05)
    assert found["seeded"].figures.max_relative_error == pytest.approx(1.751e-3, rel=0.01)
    assert found["raised"].survey.holds.low < 0.1 and found["raised"].survey.holds.high > 2
    assert found["wrapping"].survey.is_exhaustive and not found["encoder"].survey.is_exhaustive
    assert found["slow"].figures.worst_cycles > 1.2 * found["slow"].figures.cycles

    roundings = {name: found[name].duties.rounding for name in ("bitwise", "heading", "guarded")}
    assert roundings == {"bitwise": "floor", "heading": "nearest", "guarded": ""}
    assert found["guarded"].duties.sides[0] == 2**31 - 1


@pytest.mark.parametrize("build", [long(name) for name in BUILDS])
def test_the_build_makes_no_difference(tmp_path, build):
    elf = linked(tmp_path / "zoo.elf", "fill", ZOO, command=BUILDS[build])
    found = meanings(outcomes(elf))
    assert {name: found[name] for name in found.keys() - {"of_turns", "parabola"}} == KNOWN
