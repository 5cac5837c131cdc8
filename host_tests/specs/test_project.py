import pytest

import sinesmith
from sinesmith.options.project import read_project

PROJECT = '[kernels.tone]\nformat = "q15"\nmax-error = "1lsb"\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_encodings_line_ends_and_case_change_nothing(tmp_path, encoding):
    text = PROJECT.replace("\n", "\r\n").replace("q15", "Q15").replace("max-", "max_")
    (tmp_path / "sinesmith.toml").write_bytes(text.encode(encoding))
    assert read_project(tmp_path) == [sinesmith.spec(name="tone", max_error="1lsb")]


def test_coefficient_files_are_found_beside_the_project(tmp_path):
    (tmp_path / "fit.txt").write_text("1 -0.16")
    (tmp_path / "sinesmith.toml").write_text('[kernels.a]\ncoefficients = "fit.txt"')
    assert read_project(tmp_path)[0].coefficients == ("1", "-4/25")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PROJECT + "max-bites = 3", "'tone': unknown key 'max-bites': did you mean 'max-bytes'"),
        (PROJECT.replace("kernels", "kernel"), "did you mean 'kernels'"),
        (PROJECT + "degree =", "not valid TOML"),
        ("version = 2\n" + PROJECT, "newer sinesmith"),
        ("a = " + "[" * 100_000, "nested too deeply"),
        ("a = " + "9" * 5000, "not valid TOML|unknown top-level key"),
        ("", r"no \[kernels.NAME\]"),
        ('[kernels."../up"]', "C identifier"),
        ("[kernels]\nformat = 'q15'", "belongs inside"),
        (PROJECT + "# " + "x" * 1_000_000, "larger than 1 MB"),
    ],
    ids=lambda value: value[-24:],
)
def test_mistakes_are_named(tmp_path, text, cause):
    (tmp_path / "p.toml").write_text(text)
    with pytest.raises(sinesmith.InputError, match=cause):
        read_project(tmp_path / "p.toml")


def test_only_comments_may_be_in_a_legacy_code_page(tmp_path):
    (tmp_path / "p.toml").write_bytes(f"# Gr\u00f6\u00dfe\n{PROJECT}".encode("cp1252"))
    assert read_project(tmp_path / "p.toml") == [sinesmith.spec(name="tone", max_error="1lsb")]
    (tmp_path / "p.toml").write_bytes(f"{PROJECT}coefficients = 'f\u00fcr.csv'".encode("cp1252"))
    with pytest.raises(sinesmith.InputError, match=r"r\.csv' is not Unicode text"):
        read_project(tmp_path / "p.toml")
