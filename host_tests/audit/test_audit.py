"""audit as its user runs it: the verdicts, the files, and bad input."""

import re
import shutil
import struct
from pathlib import Path

import numpy as np
import pytest

from sinesmith.audit.contest import Contest
from sinesmith.audit.examining import examined
from sinesmith.audit.firmware import read_firmware
from sinesmith.toolchains.choice import USUAL
from support.images import DRIVE, M4F, ZOO, linked, of_the_zoo
from support.kernels import kernel, quick_verify, quiet, run


def rows_of(outcome):
    assert outcome.code == 0, outcome.err
    return {row["name"]: row for row in outcome.json["functions"]}


def check_verdicts(rows):
    for row in (row for row in rows.values() if row["verdict"] == "replace"):
        pairs = [(row["replacement"][key], row[key]) for key in ("max_error", "cycles", "bytes")]
        assert all(ours <= theirs for ours, theirs in pairs), row
        assert any(ours < theirs for ours, theirs in pairs), row


def test_only_the_wins_are_written_and_they_link_in_place_of_the_originals(cli):
    of_the_zoo("zoo.elf", "breathing", "from_table", "fill", "precise", "sampled")
    outcome = cli("audit zoo.elf --init fill -o fast --html audit.html --json")
    rows = rows_of(outcome)
    check_verdicts(rows)
    assert {name: row["verdict"] for name, row in rows.items()} == {
        "breathing": "replace",
        "from_table": "replace",
        "precise": "keep",
        "sampled": "unknown",
    }
    assert (rows["breathing"]["error_kind"], rows["breathing"]["inputs"]) == ("exhaustive", 256)
    assert outcome.json["soft_doubles"] == {"precise": ["__aeabi_ddiv", "sqrt"]}
    (root,) = (each for each in outcome.json["library"] if each["callers"])
    assert (root["name"], root["callers"]) == ("sqrt", ["precise"]) and root["cycles"] > 300
    assert "table" in rows["from_table"]["replacement"]["unused"]
    assert "of_turns" in outcome.json["unseen"]
    assert Path("audit.html").read_text().count("<img") == 3

    assert cli("build fast/sinesmith.toml -o fast --check").code == 0
    Path("user.c").write_text(
        "#include <stdint.h>\n#include <stdio.h>\n"
        "uint8_t breathing(uint8_t); int16_t from_table(uint8_t);\n"
        "int main(void) { for (int i = 0; i < 256; i++) "
        'printf("%d %d ", breathing(i), from_table(i)); }'
    )
    run("gcc", "user.c", "fast/fast.c", "-o", "user")
    got = np.array(run("./user").split(), float).reshape(-1, 2)
    wave = np.sin(np.arange(256) * np.pi / 128)
    assert abs(got - np.column_stack([127.5 + 127.5 * wave, 32767 * wave])).max() < 0.5001


def test_sources_and_the_text(cli):
    Path("maths.c").write_text(
        "#include <stdint.h>\nstatic int16_t rows[256];\n"
        "int16_t lookup(uint8_t x) { return rows[x]; }\n"
        "void set(uint8_t x, int16_t y) { rows[x] = y; }\n"
        "uint8_t root(uint8_t x) { uint8_t r = 0; while ((r + 1) * (r + 1) <= x) r++; return r; }\n"
    )
    outcome = cli("audit maths.c --target stm32f103 --cflags=-Os -o fast")
    assert outcome.code == 0
    assert re.search(r"^root +sqrt .* keep$", outcome.out, re.M)
    for words in ("exactly down", "all 256 inputs tried", "with --init", "nothing was written"):
        assert words in outcome.out
    assert not Path("fast").exists()


@pytest.mark.parametrize("name", ["breathing", pytest.param("unreduced", marks=pytest.mark.long)])
def test_a_kernel_that_is_less_accurate_cannot_win(tmp_path, name):
    firmware = read_firmware(of_the_zoo(tmp_path / "zoo.elf", name))
    ((function, subject),) = examined(firmware, [], quiet)
    contest = Contest(firmware, USUAL, (function,))
    format, fine, rough = {"breathing": ("u8", "0.5lsb", "3lsb"), "unreduced": ("f32", 1e-4, 0.02)}[
        name
    ]

    def fault(error):
        options = {"format": format, "max_error": error, "optimize": "size"}
        made = kernel(target="cortex-m4f", symbols=f"sin={name}", **options)
        return contest.showings(contest.built([made], function), [subject])[0].fault

    assert not fault(fine) and "no kernel was found" in fault(rough)


@pytest.mark.long
def test_the_whole_zoo(cli):
    linked("zoo.elf", "fill", ZOO)
    rows = rows_of(cli("audit zoo.elf --init fill -o fast --json"))
    check_verdicts(rows)
    wins = {name for name, row in rows.items() if row["verdict"] == "replace"}
    assert wins >= {"wrapping", "mistyped", "in_floats", "to_a_struct", "three", "written"}
    assert not wins & {"bitwise", "heading", "inverse", "level", "guarded", "unreduced"}
    assert "0 gave -inf" in rows["level"]["reason"]
    assert "inf gave NaN, and now gives inf" in rows["written"]["replacement"]["changes"]
    assert quick_verify(Path("fast")).passed


@pytest.mark.long
def test_speed_takes_a_larger_kernel_which_keeps_the_sentinel(cli):
    of_the_zoo("zoo.elf", "guarded", "raised")
    assert rows_of(cli("audit zoo.elf --json"))["guarded"]["verdict"] == "keep"
    row = rows_of(cli("audit zoo.elf --optimize speed -o fast --json"))["guarded"]
    assert row["verdict"] == "replace" and row["replacement"]["bytes"] > row["bytes"]
    Path("user.c").write_text(
        '#include "fast/fast.h"\n'
        "int main(void) { return guarded(-5) != INT32_MAX || guarded(0) != INT32_MAX; }"
    )
    run("gcc", "user.c", "fast/fast.c", "-o", "user")
    run("./user")


@pytest.mark.long
def test_cpp_and_what_the_user_states(cli):
    command = ("arm-none-eabi-g++", *M4F[1:], "-fno-exceptions")
    linked("drive.elf", "step", DRIVE, command=command)
    stated = ("--as", "pitch=440*2^((x-69)/12) --domain 0,127", "--as", "brightness=itself")
    rows = rows_of(cli("audit drive.elf -o fast --json", *stated))
    check_verdicts(rows)
    wins = {name for name, row in rows.items() if row["verdict"] == "replace"}
    assert wins == {"drive::Trig::sine", "drive::bearing", "pitch"}
    assert (rows["brightness"]["computes"], rows["brightness"]["max_error"]) == ("itself", 0)
    Path("user.cpp").write_text(
        "#include <stdint.h>\n#include <stdio.h>\n"
        "namespace drive { struct Trig { static int16_t sine(uint8_t); };\n"
        'int16_t bearing(int8_t, int8_t); }\nextern "C" float pitch(float);\nint main() {\n'
        'printf("%d %d %f", drive::Trig::sine(64), drive::bearing(0, 9), pitch(81)); }'
    )
    run("g++", "user.cpp", "fast/fast.cpp", "-o", "user")
    assert np.array(run("./user").split(), float) == pytest.approx([32767, 16384, 880], rel=1e-5)


@pytest.mark.long
def test_names_from_the_image_stay_text(cli):
    odd = r'#line 1 "<img src=x onerror=y>\"\n[kernels.z]*.c"'
    Path("odd.c").write_text(f"{odd}\n{ZOO.read_text()}")
    kept = ("-ffunction-sections", "-Wl,--gc-sections")
    linked("zoo.elf", "breathing", "odd.c", command=(*M4F, *kept))
    assert cli("audit zoo.elf -o fast --html audit.html").code == 0
    assert "<img src=x" not in Path("audit.html").read_text()
    assert "onerror" not in Path("fast/fast.c").read_text() + Path("fast/fast.h").read_text()
    assert cli("build fast/sinesmith.toml -o fast --check").code == 0


def for_machine(number):
    def change(path):
        data = path.read_bytes()
        path.write_bytes(data[:18] + struct.pack("<H", number) + data[20:])

    return change


def oversized(path):
    with path.open("r+b") as file:
        file.truncate(300 << 20)


def test_bad_input_gets_its_cause_and_nothing_is_written(cli):
    good, bad = of_the_zoo("good.elf", "breathing"), Path("bad.elf")
    for damage, cause in (
        (lambda path: run("arm-none-eabi-strip", path), "it is stripped"),
        (lambda path: run("arm-none-eabi-strip", "-g", path), "build it with -g"),
        (lambda path: path.write_bytes(good.read_bytes()[:3000]), "cut short"),
        (lambda path: path.write_text(":00000001FF\n"), "no ELF file"),
        (lambda path: run(*M4F, "-g", "-c", "-xc", "/dev/null", "-o", path), "not linked"),
        (for_machine(83), "AVR"),
        (for_machine(94), "Xtensa"),
        (oversized, "the most is 256"),
        (Path.unlink, "does not exist"),
    ):
        damage(shutil.copy(good, bad))
        outcome = cli("audit bad.elf -o fast")
        assert outcome.code == 2 and cause in outcome.err, outcome.err
    for words, cause in (
        ("--init nothing", "no such function"),
        ("--as breathe=sin", "breathing"),
        ("--as breathing", "takes NAME=FORMULA"),
        ("--as breathing=exp", "does not follow exp"),
        ("--domain 0,1", "of an --as"),
    ):
        outcome = cli(f"audit good.elf -o fast {words}")
        assert outcome.code == 2 and cause in outcome.err, outcome.err
    assert not Path("fast").exists()
