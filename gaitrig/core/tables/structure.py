"""Finds a table's separator, header, units and decimal mark from its first lines."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

from gaitrig.core.errors import InputError
from gaitrig.core.tables.names import is_time_name, is_unit, split_header
from gaitrig.core.tables.numbers import MISSING, decimal_mark

MAX_COLUMNS = 10_000
SPACES = " "
_SAMPLE_LINES = 200
_SAMPLE_BYTES = 2**20
_SEPARATORS = ("\t", ";", ",", "|")
_VALUE = re.compile(
    r"[-+−]?(\d[\d.,]*\d|\d\.?|[.,]\d+)([eE][-+]?\d+)?"
    r"|(\d[\d./-]+[ T])?\d+:\d[\d:.,]*( ?[AaPp][Mm]|Z| ?[-+][\d:]+)?"
)

Row = list[str]


@dataclass(frozen=True, slots=True)
class Structure:
    """How a table is laid out. Lines count from 0."""

    separator: str
    decimal: str
    above: tuple[Row, ...]
    header: Row | None
    units: Row | None
    first_line: int
    """The first line after the header and the units."""
    width: int
    """The number of cells in the longest of the first rows."""
    numeric: frozenset[int]


def find_structure(path: Path, data: bytes) -> Structure:
    """Work out the layout of UTF-8 text with `\\n` line ends."""
    lines = _first_lines(path, data)
    separator = _separator(lines)
    rows = [split_line(line, separator) for line in lines]
    if max(map(len, rows)) > MAX_COLUMNS:
        raise InputError(f"{path} has more than {MAX_COLUMNS} columns. Keep those that you need.")
    if not any(map(any, rows)):
        raise InputError(f"{path} holds only blank lines. Export it again.")
    numeric = _numeric_columns(rows)
    at = _header_line(rows, numeric)
    units = None
    if at is None:
        first = next((i for i, row in enumerate(rows) if _is_data(row, numeric)), 0)
    else:
        first = next((i for i in range(at + 1, len(rows)) if any(rows[i])), len(rows))
        if first < len(rows) and _is_units(rows[first], numeric):
            units, first = rows[first], first + 1
    values = [cell for row in rows[first:] for cell in row if _VALUE.fullmatch(cell)]
    return Structure(
        separator=separator,
        decimal=decimal_mark([value for value in values if ":" not in value], separator),
        above=tuple(row for row in rows[: first if at is None else at] if any(row)),
        header=None if at is None else rows[at],
        units=units,
        first_line=first,
        width=max(map(len, rows[first if at is None else at :])),
        numeric=numeric,
    )


def split_line(line: str, separator: str) -> Row:
    """One line's cells, without quotes or the spaces around them."""
    if separator == SPACES:
        line = re.sub(r"\s+(?=[(\[])", "", line.strip()).replace("\t", " ")
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _first_lines(path: Path, data: bytes) -> list[str]:
    lines = data[:_SAMPLE_BYTES].decode(errors="ignore").split("\n", _SAMPLE_LINES)
    if len(data) > _SAMPLE_BYTES or len(lines) > _SAMPLE_LINES:
        lines.pop()
    if not lines:
        raise InputError(f"{path} has a line of over 1 MB, so it is no table. Name a CSV file.")
    return lines


def _separator(lines: list[str]) -> str:
    """The one that is declared, or else the one that leaves the most cells free of the others."""
    if declared := re.match(r'"?sep=(.)', lines[0], re.IGNORECASE):
        return declared[1]

    def score(separator: str) -> int:
        rows = (split_line(line, separator) for line in lines if separator in line)
        cells = [cell for row in rows if len(row) > 1 for cell in row if cell]
        mixed = sum(bool(re.search(r"[\t;,|]", c)) and not _VALUE.fullmatch(c) for c in cells)
        return len(cells) - 2 * mixed

    filled = [line for line in lines if line.strip()][-20:]
    scores = {separator: score(separator) for separator in _SEPARATORS}
    best = max(scores, key=lambda separator: scores[separator])
    # Numbers between spaces. Two words of a date and a time, or of a name, are not.
    spaced = [
        line
        for line in filled
        if len(words := line.split()) > 1
        and not any(word[-1] in ",;|" or re.search(r"[;|]|,\D|,.*,", word) for word in words)
        and any(_VALUE.fullmatch(word) for word in words)
        and "\t" not in line
    ]
    return SPACES if 2 * len(spaced) >= len(filled) and score(SPACES) > scores[best] else best


def _numeric_columns(rows: list[Row]) -> frozenset[int]:
    """The columns that mostly hold numbers or clock times, in the later rows that hold any."""
    with_values = [row for row in rows if any(map(_VALUE.fullmatch, row))]
    balance: dict[int, int] = {}
    for row in with_values[len(with_values) // 2 :]:
        for column, cell in enumerate(row):
            if cell.lower() not in MISSING:
                balance[column] = balance.get(column, 0) + (1 if _VALUE.fullmatch(cell) else -1)
    return frozenset(column for column, votes in balance.items() if votes >= 0)


def _numeric_cells(row: Row, numeric: frozenset[int]) -> list[str]:
    return [cell for i, cell in enumerate(row) if i in numeric and cell.lower() not in MISSING]


def _is_data(row: Row, numeric: frozenset[int]) -> bool:
    cells = _numeric_cells(row, numeric)
    return bool(cells) and all(map(_VALUE.fullmatch, cells))


def _is_units(row: Row, numeric: frozenset[int]) -> bool:
    cells = _numeric_cells(row, numeric) if numeric else [cell for cell in row if cell]
    return bool(cells) and all(map(is_unit, cells))


def _header_line(rows: list[Row], numeric: frozenset[int]) -> int | None:
    """Of the rows above the numbers, the one that names the most columns."""
    is_data = [_is_data(row, numeric) for row in rows]
    data = [i for i, yes in enumerate(is_data) if yes]
    filled = sorted(sum(map(bool, rows[i])) for i in data)
    width = filled[len(filled) // 2] if filled else 0
    # A title can be a bare number or a date, but it does not fill a row.
    full = [i for i in data if 2 * sum(map(bool, rows[i])) > width]
    end = full[0] if full else len(rows)

    def merit(line: int) -> tuple[bool, bool, int, int, int]:
        cells = [cell for cell in rows[line] if cell]
        words = {cell for cell in cells if not _VALUE.fullmatch(cell)}
        timed = any(is_time_name(split_header(cell)[0]) for cell in cells)
        timed = timed and (len(cells) >= width or len(words) == len(cells))
        named = not _is_units(rows[line], numeric)
        return named, timed, len(cells), len(words), line if data else -line

    candidates = [i for i in range(end) if 2 * sum(map(bool, rows[i])) > width]
    return max(candidates, key=merit, default=None)
