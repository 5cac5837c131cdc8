import re
import sys
import wave
from pathlib import Path

import numpy as np
import pytest

import sinesmith
from sinesmith.toolchains import compilers
from support.kernels import alter_constant, kernel, run, write

PROJECT = '[kernels.tone]\nmax-error = "2lsb"\n[kernels.fine]\nformat = "f32"\nangle = "phase16"\n'


@pytest.mark.parametrize(
    ("command", "code", "cause"),
    [
        ("generate --format x7", 2, "unknown --format"),
        ("generate --degree 0", 2, "--degree"),
        ("generate --degree 99", 2, "--degree"),
        ("generate --name my-sine", 2, "C identifier"),
        ("generate --max-error 1e-9", 2, "the nearest is --max-error 0.5lsb"),
        ("generate --formt q15", 2, "--format"),
        ("generate -o taken/out", 2, "cannot write"),
        ("generate -o taken", 2, "not a folder"),
        ("design --preset taylor-5 --plot plot.txt", 2, ".png"),
        ("compare taylor-6", 2, "did you mean"),
        ("verify nowhere", 2, "does not exist"),
        ("verify .", 2, "no kernel manifest"),
        ("sweep --qemu --port x", 2, "either"),
        ("build", 2, "cannot read sinesmith.toml"),
        ("frobnicate", 2, "No such command"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(cli, command, code, cause):
    Path("taken").touch()
    outcome = cli(command)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (code, "", 1)
    assert cause in outcome.err
    assert cli(command, "--json").json["exit_code"] == code
    assert list(Path().iterdir()) == [Path("taken")]


@pytest.mark.parametrize("command", ["verify", "sweep --qemu", "firmware", "bench --no-peers"])
def test_a_missing_tool_exits_3_with_the_line_to_run(cli, monkeypatch, command):
    monkeypatch.setattr(compilers, "zig", lambda: None)
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CC", raising=False)
    assert cli("generate").code == 0
    outcome = cli(command)
    assert outcome.code == 3
    assert re.fullmatch(
        r'error: .* was not found on PATH; .*pip install ".\[toolchain\]".*\n', outcome.err
    )


def test_every_command_prints_one_json_document(cli):
    Path("sinesmith.toml").write_text(PROJECT)
    assert cli("generate --json").json["max_error"] <= 2**-15
    assert len(cli("build --json").json["kernels"]) == 2
    assert cli("verify --json").json["passed"]
    assert cli("firmware --board custom --json").json["board"] == "custom"
    assert cli("sweep --points 50 --digest 0 --json").json["functions"][0]["streamed"] in range(
        50, 300
    )
    assert {"max_abs_error", "sfdr_db", "coefficients"} <= cli("design --json").json.keys()
    assert cli("compare bhaskara --plot c.svg --json").json["presets"][0]["preset"] == "bhaskara"
    assert cli("explore --max-bytes 90 --plot e.png --json").json["points"]
    assert cli("boards --json").json["boards"][0]["name"] == "microbit"
    rows = cli("bench generated/tone.json --json").json["rows"]
    assert [row["origin"] for row in rows] == ["sinesmith", "CMSIS-DSP", "newlib"]
    assert Path("e.png").read_bytes().startswith(b"\x89PNG") and "<svg" in Path("c.svg").read_text()


def test_a_failed_check_exits_1_and_names_the_input(cli):
    cli("generate")
    alter_constant(Path("generated/wave.c"))
    outcome = cli("verify")
    assert outcome.code == 1 and "differs from the model; first at input" in outcome.out


def test_build_touches_only_what_changed_and_check_notices(cli):
    def times():
        return {path.name: path.stat().st_mtime_ns for path in Path("generated").iterdir()}

    Path("sinesmith.toml").write_text(PROJECT)
    assert cli("build --check").code == 1 and not Path("generated").exists()
    assert cli("build").code == 0
    before = times()
    assert cli("build --check").code == 0
    Path("sinesmith.toml").write_text(PROJECT.replace("2lsb", "9lsb"))
    assert cli("build --check").code == 1 and times() == before
    cli("build")
    assert {name for name in before if times()[name] != before[name]} == {
        "tone.c",
        "tone.h",
        "tone.json",
    }
    Path("generated/fine.c").write_text("")
    assert cli("build --check --json").json["out_of_date"] == ["generated/fine.c"]


def test_build_writes_nothing_if_one_kernel_is_impossible(cli):
    Path("sinesmith.toml").write_text(PROJECT + "max-error = 1e-20\n")
    outcome = cli("build")
    assert outcome.code == 2 and "in kernel 'fine'" in outcome.err
    assert not Path("generated").exists()


def test_the_report_is_self_contained_and_keeps_text_as_text(cli):
    write(Path("generated"), kernel(amplitude=16000, offset=100))
    cli("verify")
    with Path("generated/wave.c").open("a") as source:
        source.write("/* </pre><script>alert(1)</script> */\n")
    assert cli("report -o review.html --wav tone.wav --no-peers").code == 0
    page = Path("review.html").read_text()
    assert "<script" not in page and "&lt;script&gt;" in page
    assert not re.findall(r'(?:src|href)="(?!data:|#)', page) and page.count("<img") == 3
    assert all(text in page for text in ("has been edited", "for other source", "modelled"))
    with wave.open("tone.wav") as sound:
        samples = np.frombuffer(sound.readframes(48000), np.int16)
    assert (abs(np.fft.rfft(samples)).argmax(), samples.max()) == (440, 16000)


def test_help_shows_examples_and_loads_nothing_heavy():
    script = (
        "import sys; from sinesmith.cli.main import run, sinesmith\n"
        "for name in sinesmith.commands: run([name, '--help'])\n"
        "run(['--help']); print({'numpy', 'mpmath', 'jinja2', 'rich'} & set(sys.modules))"
    )
    output = run(sys.executable, "-c", script).decode()
    assert output.count("Usage:") == output.count("Example") == 14
    assert output.endswith("set()\n")


def test_the_public_names_and_evaluate():
    assert all(getattr(sinesmith, name).__doc__ for name in sinesmith.__all__)
    made = kernel(functions="sin,sincos")
    assert sinesmith.evaluate(made, -16384) == -32767
    pairs = sinesmith.evaluate(made, np.zeros((3, 5), np.uint16), "sincos")
    assert (pairs.shape, pairs.dtype) == ((2, 3, 5), np.int16)
    assert sinesmith.evaluate(made, []).size == 0
    with pytest.raises(sinesmith.InputError, match="takes integers"):
        sinesmith.evaluate(made, [0.5])
    with pytest.raises(sinesmith.InputError, match="unknown function"):
        sinesmith.evaluate(made, [0], "cos")
    with pytest.raises(sinesmith.InputError, match="C identifier"):
        sinesmith.generate(sinesmith.Spec(name="../x"))


def test_a_slip_keeps_its_meaning_and_gets_a_warning(cli):
    outcome = cli("generate --max-error 1 --json")
    assert 0.01 < outcome.json["max_error"] < 0.125
    assert "did you mean 1lsb?" in outcome.err and "1lsb" in outcome.json["warnings"][0]
    with pytest.warns(UserWarning, match="did you mean 1lsb"):
        sinesmith.generate(sinesmith.spec(max_error=1))
    assert cli("generate --max-error 1lsb").err == ""


def test_an_option_that_is_given_twice(cli):
    outcome = cli("generate --functions sin --functions cos --json")
    assert outcome.json["functions"] == ["wave_cos"] and "did you mean sin,cos?" in outcome.err


def test_a_name_that_would_hide_a_system_header(cli):
    assert "hides the system's <time.h>" in cli("generate --name time").err
