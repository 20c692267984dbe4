"""The makes of insole that write a grid for each frame: Tekscan F-Scan and XSENSOR.

Their headers hold paths with people's names. None of that text goes into a result or a message.
"""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from gaitrig.core.arrays import Floats
from gaitrig.core.errors import InputError
from gaitrig.core.events import Side
from gaitrig.core.layout import Cell, Layout, Region
from gaitrig.core.pressure import Foot, Pressure
from gaitrig.core.tables.numbers import CellError
from gaitrig.core.tables.times import parse_clock
from gaitrig.insole.readers.options import ReadOptions
from gaitrig.insole.readers.stamps import assemble
from gaitrig.insole.units import known_unit

MAX_GRID_CELLS = 10_000
_MILLIMETRES = {"mm": 1.0, "milli": 1.0, "cm": 10.0, "centi": 10.0, "in": 25.4, "m": 1000.0}
_FLAGS = re.IGNORECASE | re.MULTILINE
_SIDE_IN_NAME = re.compile(
    r"(?i:(?<![a-z])(?:(l)eft|(r)ight|([lr])$|(?<=[_ -])([lr])[_ -]))|(?<![A-Z])([LR])(?:_M)?$"
)
"""`walk01L`, `testR`, `S01_R_walk` or `left foot`, but not `trial`."""
_BETWEEN = r'["\s,;]*'


def reader_for(start: str) -> Callable[[Path, str, ReadOptions], Pressure] | None:
    """The reader of a file that starts so, if it is one of these makes."""
    if re.search(r"^\W{0,9}DATA_TYPE\W+MOVIE", start, _FLAGS):
        return read_fscan
    signs = (r"^\W{0,9}File:", r"^\W{0,9}FRAME\W+\d", r"^\W{0,9}SENSOR\b")
    return read_xsensor if all(re.search(sign, start, _FLAGS) for sign in signs) else None


def read_fscan(path: Path, text: str, options: ReadOptions) -> Pressure:
    """Tekscan's ASCII movie: one foot, and `B` for what lies outside the insole."""
    header, *frames = re.split(r'^[" ]*Frame +(\d+).*', text, flags=_FLAGS)
    if not frames or "@@" not in frames[-1]:
        raise InputError(f"{path} is an F-Scan export that is cut off. Export or copy it again.")
    shape = _shape(path, _number(path, header, "ROWS"), _number(path, header, "COLS"))
    grids = np.array(
        [
            _grid(path, number, _rows(body.partition("@@")[0]), shape)
            for number, body in zip(frames[::2], frames[1::2], strict=True)
        ]
    )
    time_s = (np.array(frames[::2], dtype=float) - 1) * _number(path, header, "SECONDS_PER_FRAME")
    side, notes = (options.side, []) if options.side else _fscan_side(path, header)
    pitch_mm = (_length_mm(path, header, "ROW_SPACING"), _length_mm(path, header, "COL_SPACING"))
    foot = _foot("fscan", side, time_s, grids, pitch_mm, _unit(header, "UNITS"))
    return assemble(path, {side: foot}, notes)


def _fscan_side(path: Path, header: str) -> tuple[Side, list[str]]:
    saved_as = re.findall(r'^[" ]*FILENAME.*?([^\\/\n]*)\.fsx', header, _FLAGS)
    signs = (_SIDE_IN_NAME.search(name) for name in (path.stem, *saved_as))
    letters = {next(filter(None, sign.groups())).lower() for sign in signs if sign}
    if len(letters) != 1:
        found = (
            "its name and its header disagree" if letters else "its name ends in neither L nor R"
        )
        raise InputError(f"{path} holds one foot, and {found}. Give --side left or --side right.")
    side: Side = "left" if letters == {"l"} else "right"
    return side, [f"The file's name says that this is the {side} foot. If not, give --side."]


def read_xsensor(path: Path, text: str, options: ReadOptions) -> Pressure:
    """XSENSOR's CSV. Its `GROUP` blocks repeat the cells of regions, and are passed over."""
    header, *frames = re.split(rf'^[" ]*FRAME{_BETWEEN}(\d+).*', text, flags=_FLAGS)
    clock: list[str] = []
    samples: dict[Side, list[tuple[int, Floats]]] = {}
    pitch_mm: dict[Side, tuple[float, float]] = {}
    for number, body in zip(frames[::2], frames[1::2], strict=True):
        stamp = re.search(rf'^[" ]*Time{_BETWEEN}(\d+:\d+:\d+([.,]\d+)?( ?[ap]m)?)', body, _FLAGS)
        if not stamp:
            raise InputError(
                f"{path}, frame {number}: found no time of day. Export the file again."
            )
        for side, block, grid in _xsensor_grids(path, number, body, options):
            samples.setdefault(side, []).append((len(clock), grid))
            if side not in pitch_mm:
                pitch_mm[side] = (
                    _length_mm(path, block, "Sensel Height"),
                    _length_mm(path, block, "Sensel Width"),
                )
        clock.append(stamp[1])
    if not samples:
        raise InputError(f"{path} is an XSENSOR export without frames. Export it again.")
    try:
        time_s = parse_clock(clock)[0]
    except CellError as error:
        raise InputError(f"{path}, frame {frames[2 * error.row]}: {error}.") from None
    feet = {}
    for side, own in samples.items():
        if len({grid.shape for _, grid in own}) > 1:
            raise InputError(f"{path}: the {side} sensor changes its size. Export the file again.")
        rows, grids = [row for row, _ in own], np.array([grid for _, grid in own])
        own_s = np.round(time_s[rows] - time_s.min(), 6)
        feet[side] = _foot("xsensor", side, own_s, grids, pitch_mm[side], _unit(header, "Units:"))
    return assemble(path, feet, [])


def _xsensor_grids(
    path: Path, frame: str, body: str, options: ReadOptions
) -> Iterator[tuple[Side, str, Floats]]:
    blocks = re.split(r'^[" ]*(SENSOR|GROUP)\b', body, flags=_FLAGS)
    sensors = [
        b for kind, b in zip(blocks[1::2], blocks[2::2], strict=True) if kind.upper() == "SENSOR"
    ]
    for block in sensors:
        letter = re.search(r"-([LR])F\b", block.partition("\n")[0], _FLAGS)
        side = options.side if len(sensors) == 1 else None
        if letter:
            side = "left" if letter[1].upper() == "L" else "right"
        if side is None:
            raise InputError(
                f"{path}: a sensor's name has neither -LF nor -RF. Export one foot; give --side."
            )
        shape = _shape(path, _number(path, block, "Rows"), _number(path, block, "Columns"))
        cells = re.split(r'^[" ]*SENSELS.*', block, flags=_FLAGS)[1:]
        yield side, block, _grid(path, frame, _rows("".join(cells))[: shape[0]], shape)


def _number(path: Path, text: str, key: str) -> float:
    number = r"\d+(?:[.,]\d+)?(?:e[-+]?0?\d\d?)?"
    found = re.search(rf'^[" ]*{key}(?: \(\w+\))?{_BETWEEN}({number})', text, _FLAGS)
    if not found or not (value := float(found[1].replace(",", "."))):
        raise InputError(f"{path} is cut off or does not state {key}. Export it again, whole.")
    return value


def _length_mm(path: Path, text: str, key: str) -> float:
    unit = re.search(rf'^[" ]*{key}.*?(?<![a-z])({"|".join(_MILLIMETRES)})', text, _FLAGS)
    if not unit:
        raise InputError(f"{path} does not state {key} with its unit. Export it again, whole.")
    return _number(path, text, key) * _MILLIMETRES[unit[1].lower()]


def _unit(header: str, key: str) -> str:
    found = re.search(rf'^[" ]*{key}{_BETWEEN}([^"\s,;]+)', header, _FLAGS)
    return (known_unit(found[1]) or "") if found else ""


def _shape(path: Path, rows: float, columns: float) -> tuple[int, int]:
    if rows * columns > MAX_GRID_CELLS:
        raise InputError(f"{path} has more than {MAX_GRID_CELLS} cells. Name an insole's export.")
    return int(rows), int(columns)


def _rows(text: str) -> list[list[str]]:
    """The cells of each line that has any. Among semicolons or tabs, commas are decimal marks."""
    text = text.replace('"', "").upper().replace("B", "nan")
    if ";" in text or "\t" in text:
        text = text.replace(",", ".").replace(";", ",").replace("\t", ",")
    return [cells.split(",") for line in text.split("\n") if (cells := line.rstrip(", "))]


def _grid(path: Path, frame: str, rows: list[list[str]], shape: tuple[int, int]) -> Floats:
    try:
        grid = np.array(rows, dtype=float)
    except ValueError:
        grid = np.empty(0)
    if grid.shape != shape or np.isinf(grid).any():
        raise InputError(
            f"{path}, frame {frame}: expected {shape[0]} rows of {shape[1]} numbers. The file is "
            "cut off or damaged there. Export it again."
        )
    return grid


def _foot(
    make: str, side: Side, time_s: Floats, grids: Floats, pitch_mm: tuple[float, float], unit: str
) -> Foot:
    """`grids` are seen from above, with the toes in the first rows."""
    inside = np.asarray(np.isfinite(grids).any(axis=0))
    rows, columns = np.nonzero(inside)
    # An insole is trimmed to the shoe, so the foot is where there was ever any load.
    trodden = np.nan_to_num(grids).max(axis=0) > 0
    used_rows, used_columns = np.nonzero(trodden if trodden.any() else np.ones_like(inside))
    lateral = (columns - (used_columns.min() + used_columns.max()) / 2) * (
        1 if side == "right" else -1
    )
    forward = used_rows.max() + 0.5 - rows
    across, along = lateral / (np.ptp(used_columns) + 1), forward / (np.ptp(used_rows) + 1)
    cells = tuple(
        Cell(
            f"r{row + 1}c{column + 1}",
            float(x * pitch_mm[1]),
            float(y * pitch_mm[0]),
            pitch_mm[0] * pitch_mm[1],
            _region(a, b),
        )
        for row, column, x, y, a, b in zip(
            rows, columns, lateral, forward, across, along, strict=True
        )
    )
    names = tuple(cell.name for cell in cells)
    return Foot(time_s, names, grids[:, inside], unit, layout=Layout(make, cells))


def _region(across: float, along: float) -> Region:
    """From a cell's place as a share of the footprint's width and length."""
    if along < 0.58:
        return "heel" if along < 0.3 else "midfoot"
    if along > 0.82:
        return "toes"
    return "met1" if across < -0.17 else "met5" if across > 0.22 else "met2-4"
