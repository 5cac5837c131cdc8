import pytest

import sinesmith

VALUES = (0.99969, -0.16567, 0.0075134)
HEX = " ".join(value.hex() for value in VALUES)
SAVED = {
    "commas": "0.99969, -0.16567, 0.0075134",
    "tight commas": "0.99969,-0.16567,0.0075134\n",
    "lines": "0.99969\r\n-0.16567\r\n7.5134E-03\r\n\r\n",
    "numpy": "array([ 9.9969e-01, -1.6567e-01,\n        7.5134e-03])",
    "numpy scalars": "[np.float64(0.99969), np.float64(-0.16567), np.float64(0.0075134)]",
    "savetxt": "# coefficients\n9.9969e-01\n-1.6567e-01\n7.5134e-03\n",
    "matlab": "p =\n\n   1.0e-02 *\n\n   99.969  -16.567    0.75134\n",
    "matlab source": "p = [0.99969; -0.16567; ...\n 0.0075134]; % odd",
    "c": "static const float c[3] = {\n 0.99969f, /* x */\n -0.16567f, // x^3\n 7.5134e-3F };",
    "hex": HEX,
    "paper": "0.99969 \u22120.16567 7.5134\u00d710\u207b\u00b3",
    "header": "c1,c3,c5\n0.99969,-0.16567,0.0075134",
    "labels": "name,value\nc1,0.99969\nc3,-0.16567\nc5,0.0075134",
    "assignments": "a1 = 0.99969\na3 = -0.16567\na5 = 0.0075134",
    "decimal commas": "a1;a3;a5\n0,99969;-0,16567;0,0075134",
    "decimal column": "Wert\n0,99969\n-0,16567\n0,0075134",
    "quoted": '"0,99969","-0,16567","0,0075134"',
    "powers": "Sine fit 2024\npower;coefficient\n5;0,0075134\n3;-0,16567\n1;0,99969",
    "powers with points": "power,coefficient\n1,0.99969\n3,-0.16567\n5,0.0075134",
    "notes": "power,coefficient,note\n1,0.99969,ok\n3,-0.16567,ok\n5,0.0075134,small one",
    "sollya": "x * (0.99969 + x^2 * (-0.16567 + x^0x1p1 * 7.5134e-3))",
    "formula": "sin(x) = 0.99969x - 0.16567x\u00b3 + 0.0075134 x^5",
}


def read(source, **options):
    return sinesmith.design(sinesmith.spec(coefficients=source, **options)).coefficients_in_x


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("encoding", ["inline", "utf-8-sig", "utf-16"])
def test_saved_forms(form, encoding, tmp_path):
    source = SAVED[form]
    if encoding != "inline":
        source = tmp_path / "fit.csv"
        source.write_bytes(SAVED[form].encode(encoding))
    assert read(source) == pytest.approx(VALUES, rel=1e-15)


def test_a_spreadsheet_in_a_legacy_code_page(tmp_path):
    text = "Koeffizienten f\u00fcr sin\n0,99969\n\u20130,16567\n0,0075134"
    (tmp_path / "fit.csv").write_bytes(text.encode("cp1252"))
    assert read(tmp_path / "fit.csv") == pytest.approx(VALUES)


def test_sequences_orders_and_powers():
    assert read(VALUES[::-1], order="descending") == pytest.approx(VALUES)
    assert read("0 0.99969 0 -0.16567 0 0.0075134", powers="all") == pytest.approx(VALUES)
    cosine = sinesmith.spec(coefficients="1 -0.4967 0.03705", powers="even")
    assert sinesmith.design(cosine).max_abs_error < 2e-3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,99969,-0,16567", "decimal comma or a separator"),
        ("0,99969; -0.16567", "mixed"),
        ("0.99969\nabc\n0.1", "line 2: 'abc' is not a number"),
        ("0.99969 nan", "'nan' is not a number"),
        ("0.99969 1e999", "too large"),
        ("0 0.99969\n1 -0.16567\n2 0.0075134", "one list or a table"),
        ("0.0075134 -0.16567 0.99969", "order is reversed"),
        ("1.5703 -0.6421 0.0719", "the variable is u"),
        ("0 0.99969 0 -0.16567 0 0.0075134", "--powers all"),
        ("32758 -5429 246", "far from a sine"),
        ("x * (1 + x^x)", "nor a polynomial"),
        ("0.99969,-0.16567,#DIV/0!", "'#DIV/0!' is not a number"),
        ("0.99969,,0.0075134", "a cell is empty"),
        ("c1,c3,c5\n0.99969,-0.16567,", "3 headings, but 2 numbers"),
        ("power,coefficient\n1,0.99969\n3,", "lacks its power or its coefficient"),
        ("missing.csv", "cannot read"),
    ],
)
def test_refusals_say_why(text, cause):
    with pytest.raises(sinesmith.InputError, match=cause):
        read(text)


def test_a_large_file_is_refused(tmp_path):
    (tmp_path / "big.txt").write_text("0.5\n" * 300_000)
    with pytest.raises(sinesmith.InputError, match="larger than 1 MB"):
        read(tmp_path / "big.txt")
