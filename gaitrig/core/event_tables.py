"""Events from tables as people type them: a row or a column for each event, times or frames."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gaitrig.core.arrays import Floats
from gaitrig.core.errors import InputError
from gaitrig.core.event_names import parse_event_name, parse_side
from gaitrig.core.events import Event, Events, Kind, Side
from gaitrig.core.footage import Footage
from gaitrig.core.tables import Table, normal_name

_EVENT = ("event", "gait_event", "event_type", "behavior", "behaviour", "label", "kind", "type")
_SIDE = ("side", "foot", "leg", "limb", "context", "modifier_1", "modifiers", "subject")
_FRAME = ("frame", "frames", "frame_number", "frame_no", "frame_index", "frame_idx", "frame_nr")
_WALK = re.compile(
    r"(trial|walk|session|visit|recording|observation|participant|patient|subject|file|video|clip"
    r"|rater|annotator|observer)(_?(id|name|no|nr|number))?"
)
_BORIS_FRAME = ("image_index", "image_index_start")
_UNIT_IN_NAME = re.compile(r"(?:(frame|time)s?_)?(.*?)(?:_(?:time_)?(frames?|time|m?s|sec))?")


def events_in_table(table: Table, footage: Footage | None) -> Events:
    """Read either layout. Frame numbers count from 0, and need `footage` to become times."""
    columns = [name for name in _EVENT if table.find(name)]
    if column := next((c for c in columns if any(map(parse_event_name, table.text(c)))), None):
        return _from_rows(table, column, footage)
    if events := _from_columns(table, footage):
        return events
    if columns:
        return _from_rows(table, columns[0], footage)
    raise InputError(
        f"{table.path} has no column 'event', only: {table.listing()}. "
        "An events file has the columns time_s, side and event."
    )


def _from_rows(table: Table, column: str, footage: Footage | None) -> Events:
    boris = column.startswith("behavio")
    frames = _frames(table, table.find(*_FRAME, *_BORIS_FRAME))
    time_s, warnings = _row_times(table, frames, footage, boris)
    _refuse_several_walks(table, time_s)
    sides = _sides(table)
    sources, flags = (_optional(table, name) for name in ("source", "flags"))
    ends = _optional(table, "behavior_type" if table.find("behavior_type") else "status")
    events, others = [], Counter[str]()
    for row, label in enumerate(table.text(column)):
        name = parse_event_name(label)
        if boris and (name is None or ends[row].upper() == "STOP"):
            others[label] += 1
            continue
        if name is None:
            raise table.error(row, f"'{label[:40]}' is no event. Write heel_strike or toe_off")
        if np.isnan(time_s[row]):
            raise table.error(row, "the time is missing. Fill it in, or remove the line")
        side = _side(table, row, name[0], sides[row])
        frame = None if np.isnan(frames[row]) else int(frames[row])
        marks = tuple(re.findall(r"[^\s;|]+", flags[row]))
        events.append(Event(float(time_s[row]), side, name[1], frame, sources[row], marks))
    if others:
        warnings.append(f"{table.path.name}: left out as no gait event: {', '.join(others)}.")
    return Events(events, warnings=warnings)


def _row_times(
    table: Table, frames: Floats, footage: Footage | None, boris: bool
) -> tuple[Floats, list[str]]:
    column = (table.find("start") if boris else None) or table.time_column()
    if column is None and not np.isnan(frames).all():
        return _frame_times(table, frames, footage), []
    stated = (
        column is None or table.unit(column) or table.time_unit(column) or table.is_clock(column)
    )
    # Whole numbers under a bare `time` could be frames or milliseconds; fractions are seconds.
    assumed = not stated and column is not None and np.any(table.numbers(column) % 1 > 0)
    unit = "s" if assumed or (boris and not stated) else None
    time_s, wall = table.read_times(column, unit, "Name it time_s, time_ms or frame")
    warnings = []
    if assumed and not boris:
        warnings.append(f"{table.path.name} states no unit of time; it is read as seconds.")
    if wall:
        warnings.append(f"{table.path.name} has times of day; they count from its first event.")
    if footage is not None:
        blank = np.isnan(time_s)
        time_s = np.where(
            blank, _frame_times(table, np.where(blank, frames, np.nan), footage), time_s
        )
    return time_s, warnings


def _from_columns(table: Table, footage: Footage | None) -> Events | None:
    columns = list(_event_columns(table))
    if not columns:
        return None
    timed = {(side, kind) for _, side, kind, unit in columns if not unit.startswith("frame")}
    columns = [c for c in columns if not (c[3].startswith("frame") and c[1:3] in timed)]
    sides = _sides(table)
    events = []
    for index, named_side, kind, unit in columns:
        frames = _frames(table, index if unit.startswith("frame") else None)
        if unit.startswith("frame"):
            time_s = _frame_times(table, frames, footage)
        else:
            time_s = _column_times(table, index, unit, [column[0] for column in columns])
        _refuse_several_walks(table, time_s)
        _refuse_fillers(table, index)
        for row in np.flatnonzero(~np.isnan(time_s)).tolist():
            frame = None if np.isnan(frames[row]) else int(frames[row])
            side = _side(table, row, named_side, sides[row])
            events.append(Event(float(time_s[row]), side, kind, frame))
    return Events(events) if events else None


def _refuse_several_walks(table: Table, time_s: Floats) -> None:
    """A table for a whole study holds walks or raters that each have the same stretch of time."""
    for index, name in enumerate(table.names):
        if not _WALK.fullmatch(name):
            continue
        times_s: dict[str, list[float]] = {}
        for cell, at_s in zip(table.text(index), time_s.tolist(), strict=True):
            if cell and not parse_side(cell) and not np.isnan(at_s):
                times_s.setdefault(cell.lower(), []).append(at_s)
        spans = sorted((min(times), max(times), cell) for cell, times in times_s.items())
        for (_, end_s, first), (start_s, _, second) in pairwise(spans):
            if start_s <= end_s:
                raise InputError(
                    f"{table.path}: by its column '{table.headers[index]}', it holds both "
                    f"'{first[:40]}' and '{second[:40]}' for the same time. Give each its own file."
                )


def _refuse_fillers(table: Table, index: int) -> None:
    """Columns of unequal length are often filled up with 0 or -1."""
    if table.is_clock(index):
        return
    values = table.numbers(index)
    filler = (values <= 0) & (np.fmax.accumulate(values) > 0)
    filler[:1] |= values[:1] == -1
    if filler.any():
        row = int(filler.argmax())
        raise table.error(
            row, f"{values[row]:g} under '{table.headers[index]}' is no event. Empty that cell"
        )


def _event_columns(table: Table) -> Iterator[tuple[int, Side | None, Kind, str]]:
    for index, name in enumerate(table.names):
        parts = _UNIT_IN_NAME.fullmatch(name)
        if parts and (event := parse_event_name(parts[2])):
            unit = normal_name(table.unit(index)) or parts[3] or parts[1] or ""
            yield index, *event, unit


def _column_times(table: Table, index: int, unit: str, columns: list[int]) -> Floats:
    remedy = f"Add (s), (ms) or (frame) to its name, as in '{table.headers[index]} (frame)'"
    if unit in ("", "time") and not table.is_clock(index):
        numeric = [column for column in columns if not table.is_clock(column)]
        unit = "s" if np.any(table.matrix(numeric) % 1 > 0) else ""
    time_s, wall = table.read_times(index, unit or None, remedy)
    if wall:
        raise InputError(f"{table.path} has times of day. Give times from the recording's start.")
    return time_s


def _frames(table: Table, column: str | int | None) -> Floats:
    if column is None:
        return np.full(len(table), np.nan)
    frames = table.numbers(column)
    bad = (frames % 1 > 0) | (frames < 0) | (frames >= 2**31)
    if bad.any():
        row = int(bad.argmax())
        raise table.error(row, f"{frames[row]:g} is no frame number. Count whole frames from 0")
    return frames


def _frame_times(table: Table, frames: Floats, footage: Footage | None) -> Floats:
    if footage is None:
        raise InputError(
            f"{table.path} has frame numbers and no times. Add a column time_s, or bring it "
            "together with its video: gaitrig import SESSION --video VIDEO --labels FILE."
        )
    if (beyond := frames >= len(footage)).any():
        row = int(beyond.argmax())
        raise table.error(
            row,
            f"{footage.name} ends at frame {len(footage) - 1}. Check that it is the right video",
        )
    return np.array([np.nan if np.isnan(f) else footage.label_time_s(int(f)) for f in frames])


def _sides(table: Table) -> list[str]:
    """The first column that names sides: BORIS keeps them as a modifier or as the subject."""
    columns = [table.text(name) for name in _SIDE if table.find(name)]
    named = (cells for cells in columns if any(map(parse_side, cells)))
    return next(named, _optional(table, "side"))


def _side(table: Table, row: int, in_name: Side | None, cell: str) -> Side:
    in_cell = parse_side(cell)
    if in_name and in_cell and in_name != in_cell:
        raise table.error(row, f"the event is {in_name} and the side {in_cell}. Mend one of them")
    side = in_name or in_cell
    if side is None:
        found = f"'{cell[:40]}' is no side" if cell else "the side is missing"
        raise table.error(row, f"{found}. Write left or right in a column named side")
    return side


def _optional(table: Table, name: str) -> list[str]:
    return table.text(name) if table.find(name) else [""] * len(table)
