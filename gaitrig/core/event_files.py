"""Reading events and labels from tables and C3D files, and writing them as CSV."""

from pathlib import Path

import numpy as np

from gaitrig.core.errors import InputError
from gaitrig.core.event_names import parse_event_name, parse_side
from gaitrig.core.event_tables import events_in_table
from gaitrig.core.events import KINDS, SIDES, Event, Events
from gaitrig.core.files import PathLike, existing_file, write_text
from gaitrig.core.footage import Footage
from gaitrig.core.tables import read_table

_SAME_EVENT_S = 0.02
"""C3D files often hold each event twice, under two names, a sample or two apart."""
_STRIDES_S = (0.05, 100)
_C3D_KEY = 0x50
_C3D_PROCESSORS = (84, 85, 86)


def read_events(path: PathLike, footage: Footage | None = None) -> Events:
    """Read events or labels from CSV, a workbook, a BORIS export or C3D.

    With `footage`, a table may give frame numbers, counted from 0, in place of times.
    """
    file = existing_file(path)
    events = (
        _read_c3d(file)
        if _is_c3d(file)
        else events_in_table(read_table(file, ragged=True), footage)
    )
    strides_s = np.concatenate(
        [np.diff(events.times(side, kind)) for side in SIDES for kind in KINDS]
    )
    strides_s = strides_s[strides_s > 0]
    if strides_s.size > 1 and not _STRIDES_S[0] < np.median(strides_s) < _STRIDES_S[1]:
        raise InputError(
            f"{file} has strides of {np.median(strides_s):.3g} s by its times. "
            "Check their unit, and name the column time_s, time_ms or frame to match."
        )
    unique = {(event.time_s, event.side, event.kind): event for event in events}
    repeats = len(events) - len(unique)
    warnings = [f"{file.name}: {repeats} repeated rows count once."] if repeats else []
    return Events(unique.values(), warnings=[*events.warnings, *warnings])


def events_csv(events: Events) -> str:
    """The text of an events file."""
    return events.to_frame().to_csv(index=False, float_format="%.6f", lineterminator="\n")


def write_events(path: PathLike, events: Events) -> None:
    """Write an events file atomically."""
    write_text(path, events_csv(events))


def _is_c3d(file: Path) -> bool:
    with file.open("rb") as stream:
        start = stream.read(2)
        if len(start) < 2 or start[1] != _C3D_KEY or not 0 < start[0] < 9:
            return False
        stream.seek(512 * (start[0] - 1) + 3)
        processor = stream.read(1)
    if not processor or processor[0] not in _C3D_PROCESSORS:
        raise InputError(f"{file} is a damaged C3D file. Export it again.")
    return True


def _read_c3d(file: Path) -> Events:
    import ezc3d

    try:
        group = ezc3d.c3d(str(file))["parameters"].get("EVENT", {})
    except (OSError, RuntimeError, ValueError, IndexError) as error:
        raise InputError(f"{file} is a damaged C3D file ({error}). Export it again.") from error
    minutes, seconds = (
        np.reshape(group["TIMES"]["value"], (2, -1)) if "TIMES" in group else ([], [])
    )
    labels, contexts = (
        [*group.get(name, {}).get("value", []), *[""] * len(seconds)]
        for name in ("LABELS", "CONTEXTS")
    )
    events: list[Event] = []
    for index, time_s in enumerate(60 * np.array(minutes) + seconds):
        name = parse_event_name(labels[index]) or parse_event_name(contexts[index])
        side = name and (name[0] or parse_side(contexts[index]))
        if (
            name
            and side
            and not any(
                (e.side, e.kind) == (side, name[1]) and abs(e.time_s - time_s) < _SAME_EVENT_S
                for e in events
            )
        ):
            events.append(Event(round(float(time_s), 6), side, name[1]))
    if not events:
        raise InputError(
            f"{file} has no gait events. Mark Foot Strike and Foot Off with a side, and export it."
        )
    return Events(events)
