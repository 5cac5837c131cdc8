"""The rows of an .xlsx workbook. Needs the `workbook` extra."""

import warnings
import zipfile
from pathlib import Path
from typing import Any

from sinesmith import tools
from sinesmith.options.data.cells import MOST_ROWS, Row, TableError, is_number, row_of, too_many
from sinesmith.specs.pasted.tidying import plain_signs

_MOST_UNPACKED_BYTES = 200_000_000


def _text(value: object) -> str:
    """A number gets an exponent, so that its point is never taken for a mark of thousands."""
    if isinstance(value, float):
        return repr(value) if "e" in repr(value) else f"{value!r}e0"
    return (
        "" if value is None else str(value) if isinstance(value, int) else plain_signs(str(value))
    )


def _rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # which some programs save wrongly
    rows = []
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if (row := row_of(line, [_text(value) for value in values])).cells:
            rows.append(row)
        if len(rows) > MOST_ROWS:
            raise too_many()
    return rows


def _sheets(path: Path, wanted: str) -> dict[str, list[Row]]:
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED_BYTES:
            raise TableError("it is far too large for a curve; save the one sheet as CSV")
    with path.open("rb") as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions, which hold no numbers
        sheets = openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets
        return {each.title: _rows(each) if wanted in ("", each.title) else [] for each in sheets}


def rows_of_workbook(path: Path, wanted: str) -> tuple[list[Row], str]:
    """Of the sheet that is `wanted`, or else of the only one with a table; and its title."""
    tools.need_extra("workbook")
    try:
        sheets = _sheets(path, wanted)
    except TableError:
        raise
    except Exception as error:  # the library passes on whatever its ZIP and XML readers raise
        cause = f"it is damaged, or no .xlsx workbook ({error}); save it again, or as CSV"
        raise TableError(cause) from None
    if wanted and wanted not in sheets:
        raise TableError(f"it has no sheet {wanted!r}, only {', '.join(map(repr, sheets))}")
    titles = [
        title
        for title, rows in sheets.items()
        if sum(sum(map(is_number, row.cells)) > 1 for row in rows[:1000]) > 1
    ]
    if len(titles) > 1:
        listed = ", ".join(map(repr, titles))
        raise TableError(
            f"the sheets {listed} all have tables; give one, as {path.name}#{titles[0]}"
        )
    if not titles:
        raise TableError(
            "found no two columns of numbers; if they are formulas, open the workbook and save it"
        )
    return sheets[titles[0]], titles[0]
