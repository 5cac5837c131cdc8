"""Tables of data as people save them."""

import contextlib
import math
import random

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sinesmith

POINTS = [(-10, 1234.5), (0, 900), (12.5, 0.25), (40, -3)]


@pytest.fixture
def read(tmp_path):
    def spec_of(text, columns=None, encoding="utf-8", part=""):
        (tmp_path / "table.txt").write_bytes(text.encode(encoding))
        return sinesmith.spec(data=f"{tmp_path}/table.txt{part}", columns=columns)

    return spec_of


def pairs(spec):
    return list(zip(spec.data.inputs, spec.data.results, strict=True))


PDF = """Table 3. Type 103 at 1 mA
T (\u00b0C) R (k\u03a9) T (\u00b0C) R (k\u03a9)
\u2212 10 1\u2009234.5 12.5 2.5\u00d710\u207b\u00b9
Page 1 of 2
T (\u00b0C) R (k\u03a9) T (\u00b0C) R (k\u03a9)
0 900 40 \u20133
1) Measured in oil.
"""
SAVED = {
    "plain": ("-10,1234.5\n0,900\n12.5,0.25\n40,-3", None),
    "titled": ('Part 7,B = 3950\n\nT,R\n40,-3\n\n12.5,.25\n0,900\n0,900\n-10,"1,234.5"\n', None),
    "german": ("sep=;\r\nT;R;\r\n-10;1.234,5;\r\n0;900;\r\n12,5;0,25;\r\n40;-3;\r\n;;\r\n", None),
    "quoted": ('"-10","1234,5"\r"0","900"\r"12,5","0,25"\r"40","-3"', None),
    "tabs": ("\ty\tx\n\t1 234.5\t-10\n\t9e2\t0\n\t0.25\t12.5\n\t-3\t+40\n", None),
    "spaces": (
        "# T  R\n-10 \u00b0C 1234,5\n0 \u00b0C 900\n12,5 \u00b0C 0,25\n40 \u00b0C -3 # hot",
        "T,R",
    ),
    "markdown": ("| T | R |\n|---|---|\n|-10|1234.5|\n|0|900|\n|12.5|0.25|\n|40|-3|", "1,2"),
    "pdf": (PDF, None),
    "across": ("Input volts,-10,0,12.5,40\nOutput,1234.5,900,0.25,-3", None),
    "wide": (
        'Id,"R, typ",R max,T\n,(k),(k),(\u00b0C)\n'
        "a,1234.5,,-10\nb,900,1,0\nc,0.25,2,12.5\nd,-3,3,40",
        "t,R, typ",
    ),
    "c": (
        "#include <x.h>\nconst float t[][2] PROGMEM = { // T, R\n{-10, 1234.5f}, {0, 0x384},\n"
        "/* {5, 5}, */ {12.5f, .25f},\n{40u, -3},\n};",
        None,
    ),
    "two arrays": ("int r[4] = {1234.5, 900, 0.25, -3};\nint t[4] = {-10, 0, 12.5, 40};", "t,r"),
    "rows": ("{-10, 1234.5},\n{0, 900},\n{12.5, 0.25},\n{40, -3},", None),
    "python": ("t = np.array([(-10, 1234.5), (0, 900), (12.5, 0.25), (40, -3)])", None),
}


@pytest.mark.parametrize("name", SAVED)
def test_each_way_to_save_a_table_gives_its_points(read, name):
    spec = read(*SAVED[name])
    assert (pairs(spec), spec.readings) == (POINTS, ())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "shift-jis"])
def test_any_encoding(read, encoding):
    assert pairs(read(f"T (\u00b0C),R\n{SAVED['plain'][0]}", "T,R", encoding)) == POINTS


def test_pairs_in_python_and_in_a_project_file():
    assert pairs(sinesmith.spec(data=np.array(POINTS[::-1]))) == POINTS


def test_a_workbook_and_the_choice_of_its_sheet(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "parts.xlsx"
    book.active.append(["Read me"])
    for title in ("10k", "100k"):
        sheet = book.create_sheet(title)
        for row in (["Rev 2"], [], [None, "T", "R"], *([None, *each] for each in POINTS)):
            sheet.append(row)
    sheet["C5"], sheet["C6"] = "900", 1.125
    book.save(path)
    with pytest.raises(sinesmith.InputError, match=r"'10k', '100k' all .* parts\.xlsx#10k"):
        sinesmith.spec(data=path)
    spec = sinesmith.spec(data=f"{path}#100k")
    assert pairs(spec)[1:3] == [(0, 900), (12.5, 1.125)] and "rows 4 to 7" in spec.data.origin
    del book["100k"]
    book.save(path)
    assert pairs(sinesmith.spec(data=path)) == POINTS
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(sinesmith.InputError, match="damaged"):
        sinesmith.spec(data=path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y\n0,1\n1,2\n0,3", "line 4: the input 0 has the result 3, but 1 on line 2"),
        ("x,y\n0,1\n1,n/a\n2,3\n3,4", "line 3: column 2 'y' has 'n/a', which is no number"),
        ("x,y\n0,1\n1,2\n2,", "line 4: column 2 'y' is empty"),
        ("-4O,1\n1,2\n2,3", "line 1: column 1 has '-4O'"),
        ("0,1\n1,2\n2O,3", "line 3: column 1 has '2O'"),
        ("x,y\n0,1\n1,2\nhot end\n2,3", "line 4: .*'hot end'"),
        ("a,b,c\n0,1,2\n1,2,3\n2,3,4", r"give --columns.*column 3 'c' \(from 2\)"),
        ("x,y\n0,1\n1,2,5\n2,3", "line 3: .*decimal comma"),
        ("0 1 200\n1 950\n2 900", "line 1: .*thousands"),
        ("0\t1,200\n1\t950\n2\t900", "line 1: the comma of 1,200 may mark decimals or thousands"),
        ("0;1,5\n1;2.5\n2;3", "line 2: 2.5 has another decimal mark"),
        ("0 1.2 k\u03a9\n1 950 \u03a9\n2 900 \u03a9", "line 2: .*one unit"),
        ("0,1.2,k\u03a9\n1,950,\u03a9\n2,900,\u03a9", "line 2: .*one unit"),
        ('0,1,"a\n1,2,b\n2,3,c"\n3,4,d\n4,5,e', "line 1: a quotation mark"),
        ("0,1\n1,1e999\n2,3", "line 2: a number is too large"),
        ("t[] = {{OV(1), 300},\n{OV(2), 290}};", "no two columns"),
        ("t[] = {{010, 300},\n{20, 290}};", "line 1: 010 is octal"),
        ("t[] = {0, 5,\n1, 7,\n2, 8};", "pairs or single results"),
        ("a[] = {{0, 1}, {1, 2}};\nb[] = {{0, 5}, {1, 7}};", "its arrays are a, b"),
        ("1\n2\n3", "no two columns"),
        ("", "no two columns"),
        ("%PDF-1.4", "copy the table out"),
        ("".join(f"{n},1\n" for n in range(110_000)), "more than 100,000 points"),
    ],
    ids=lambda value: value[:24],
)
def test_what_might_be_misread_is_refused_with_its_line(read, text, cause):
    with pytest.raises(sinesmith.InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "points", "said"),
    [
        ("0;1.200\n1;950", [(0, 1.2), (1, 950)], "'.' is read as a decimal mark"),
        ("x,y\n0,1\n1,2\nTotal,3", [(0, 1), (1, 2)], "line 4, which starts 'Total'"),
        ("lut[] = {5, 7, 8};", [(0, 5), (1, 7), (2, 8)], "the input is their index"),
    ],
)
def test_a_doubtful_reading_is_named(read, text, points, said):
    spec = read(text)
    assert pairs(spec) == points and said in spec.readings[0]


def ohms(celsius):
    return round(10e3 * math.exp(3950 * (1 / (celsius + 273.15) - 1 / 298.15)))


@pytest.mark.parametrize("step", [1, 5, 10])
@pytest.mark.parametrize("place", [0, 1, 6, -2, -1])
@pytest.mark.parametrize("is_reversed", [False, True])
def test_a_slip_in_typing_is_named_with_its_line(step, place, is_reversed):
    table = [[celsius, ohms(celsius)] for celsius in range(-40, 126, step)]
    way = -1 if is_reversed else 1
    assert not sinesmith.spec(data=[each[::way] for each in table]).readings
    table[place][1] *= 10 if place else 0.1
    (warning,) = sinesmith.spec(data=[each[::way] for each in table]).readings
    assert f"line {place % len(table) + 1} has" in warning


@pytest.mark.parametrize(
    "curve",
    [
        abs,
        lambda x: x > 0,
        lambda x: min(x, 3),
        lambda x: (x + 20) ** 0.5,
        lambda x: 1 / (x + 21),
        lambda x: round(x / 7),
        lambda x: random.Random(x).gauss(x, 2),
        math.sin,
    ],
)
def test_kinks_steps_steep_ends_and_noise_are_no_slips(curve):
    assert not sinesmith.spec(data=[(x, curve(x)) for x in range(-20, 200)]).readings


PIECES = '1 2.5 -3 1,000 x k , ; " { } [ ] ( = # \t \n \n \n1,2 \n3,4'


@settings(derandomize=True, deadline=None, database=None, max_examples=400)
@given(st.lists(st.sampled_from([*PIECES.split(" "), " "]), max_size=16))
def test_no_file_gives_a_traceback(tmp_path_factory, pieces):
    (path := tmp_path_factory.getbasetemp() / "any.csv").write_text("".join(pieces))
    with contextlib.suppress(sinesmith.InputError):
        assert len(sinesmith.spec(data=path).data.inputs) > 1


def test_the_numbers_of_a_note_do_not_choose_the_separator(tmp_path):
    (path := tmp_path / "t.tsv").write_text("From 1 to 3 V\nin V\tout A\tout B\n1\t2\t3\n4\t5\t6\n")
    assert sinesmith.spec(data=path, columns="in V,out B").data.results == (3, 6)
