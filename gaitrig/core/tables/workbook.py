"""Turns one sheet of an Excel workbook into delimited text."""

import csv
import io
import warnings
import zipfile
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from typing import Any

from gaitrig.core.errors import InputError
from gaitrig.core.tables.structure import MAX_COLUMNS
from gaitrig.core.text import check_size

MAX_UNPACKED_BYTES = 2**30


def is_workbook(path: Path) -> bool:
    """Whether the file starts as a zip archive does. Excel's old format is refused."""
    with path.open("rb") as file:
        start = file.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path} is an old or protected Excel file. Save it as .xlsx or CSV.")
    return start == b"PK\x03\x04"


def sheet_as_text(path: Path, sheet: str | None) -> bytes:
    """The named sheet, or the only one that holds data, as UTF-8 CSV."""
    import openpyxl

    text = io.StringIO()
    try:
        with zipfile.ZipFile(path) as archive:
            check_size(path, sum(f.file_size for f in archive.infolist()), MAX_UNPACKED_BYTES)
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no data
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            rows = _choose(path, book.worksheets, sheet).iter_rows(values_only=True)
            cells = [[_as_text(value) for value in row[: MAX_COLUMNS + 1]] for row in rows]
    except InputError:
        raise
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError, ValueError) as error:
        raise InputError(f"{path} is no whole Excel workbook. Save it again, or as CSV.") from error
    width = max(map(len, cells), default=0)
    padded = (row + [""] * (width - len(row)) for row in cells)
    csv.writer(text, lineterminator="\n").writerows(padded)
    return text.getvalue().encode()


def _choose(path: Path, sheets: list[Any], name: str | None) -> Any:
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs state too few rows
    if name is None:
        chosen = [sheet for sheet in sheets if _holds_data(sheet)] or sheets[:1]
    else:
        chosen = [sheet for sheet in sheets if sheet.title.lower() == name.strip().lower()]
    if len(chosen) != 1:
        found = "has data on several sheets" if name is None else f"has no sheet '{name}'"
        titles = ", ".join(sheet.title for sheet in chosen or sheets)
        raise InputError(f"{path} {found}. Choose one with --sheet, or save it alone: {titles}.")
    return chosen[0]


def _holds_data(sheet: Any) -> bool:
    rows = islice(sheet.iter_rows(values_only=True), 100)
    return sum(any(_as_text(value)[:1].isdigit() for value in row) for row in rows) > 3


def _as_text(value: object) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat()
    return "" if value is None else str(value).replace("\n", " ")
