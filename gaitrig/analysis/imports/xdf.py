"""LabRecorder's XDF files: insoles' samples, gait markers, and the times of a video's frames."""

import functools
import logging
import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gaitrig.core.arrays import Floats
from gaitrig.core.errors import InputError
from gaitrig.core.event_names import parse_event_name
from gaitrig.core.events import SIDES, Event, Events, Side
from gaitrig.core.files import existing_file
from gaitrig.core.pressure import Foot, Pressure
from gaitrig.core.tables import parse_table
from gaitrig.insole.readers import ReadOptions, table

MAX_BYTES = 2_000_000_000

_INSOLE = re.compile(r"sole|press|force|fsr|foot|plantar", re.IGNORECASE)
_VIDEO = re.compile(r"video|frame|cam", re.IGNORECASE)


@dataclass(frozen=True, slots=True, eq=False)
class _Stream:
    name: str
    type: str
    channels: list[str]
    time_s: Floats
    values: Any
    """(samples, channels): an array of numbers, or lists of text."""

    @property
    def numeric(self) -> bool:
        return isinstance(self.values, np.ndarray)

    def is_like(self, pattern: re.Pattern[str]) -> bool:
        return bool(pattern.search(f"{self.name} {self.type}"))


def is_xdf(path: Path) -> bool:
    """Whether the file begins as XDF does."""
    with existing_file(path).open("rb") as file:
        return file.read(4) == b"XDF:"


def read_xdf_pressure(path: Path, name: str | None, options: ReadOptions) -> Pressure:
    """The stream of that name, or those that look like insoles. A name may tell the side."""
    streams, warnings = _load(path)
    numeric = [stream for stream in streams if stream.numeric and not stream.is_like(_VIDEO)]
    likely = [stream for stream in numeric if stream.is_like(_INSOLE)]
    feet: dict[Side, Foot] = {}
    for stream in _chosen(path, streams, name, likely or numeric[: len(numeric) == 1], "insole"):
        words = re.findall(r"left|right|\b[lr]\b", stream.name.lower().replace("_", " "))
        named = [side for side in SIDES if side in words or side[0] in words]
        side = named[0] if len(named) == 1 else options.side
        rows = pd.DataFrame(stream.values, stream.time_s, stream.channels)
        found = parse_table(path, rows.to_csv(index_label="time_s", lineterminator="\n").encode())
        pressure = table.read(found, replace(options, side=side))
        if any(side in feet for side, _ in pressure.feet()):
            raise _choose(path, streams, "several streams for one foot")
        feet |= {side: foot for side, foot in pressure.feet() if options.side in (None, side)}
        warnings += pressure.warnings
    if not feet:
        raise InputError(f"{path} holds no {options.side} insole. Leave out --side.")
    return Pressure(feet.get("left"), feet.get("right"), warnings)


def read_xdf_events(path: Path, name: str | None) -> Events:
    """The markers that name a gait event and its side, such as `LHS` or `Right Foot Off`."""
    streams, warnings = _load(path)
    events, others = [], Counter[str]()
    for stream in _chosen(path, streams, name, [s for s in streams if not s.numeric], "marker"):
        for time_s, cells in zip(stream.time_s.tolist(), stream.values, strict=True):
            marker = " ".join(map(str, cells))
            side, kind = parse_event_name(marker) or (None, None)
            if side and kind:
                events.append(Event(time_s, side, kind))
            else:
                others[marker[:30]] += 1
    listed = ", ".join(marker for marker, _ in others.most_common(8))
    if not events:
        raise InputError(f"{path} has no marker such as LHS or RTO, only: {listed}. Name another.")
    left_out = [f"{path.name}: left out as no gait event: {listed}."] if others else []
    return Events(events, warnings=[*warnings, *left_out])


def read_xdf_frame_times(path: Path, name: str | None) -> tuple[Floats, tuple[str, ...]]:
    """The stamps of a stream that has a sample for each frame, and warnings."""
    streams, warnings = _load(path)
    found = _chosen(path, streams, name, [s for s in streams if s.is_like(_VIDEO)], "video")
    if len(found) > 1:
        raise _choose(path, streams, "several video streams")
    return found[0].time_s, warnings


def _chosen(
    path: Path, streams: tuple[_Stream, ...], name: str | None, likely: list[_Stream], kind: str
) -> list[_Stream]:
    found = likely if name is None else [s for s in streams if s.name.lower() == name.lower()]
    if not found:
        raise _choose(path, streams, f"no stream '{name}'" if name else f"no clear {kind} stream")
    return found


def _choose(path: Path, streams: tuple[_Stream, ...], problem: str) -> InputError:
    listed = ", ".join(f"{stream.name} ({stream.type})" for stream in streams) or "none"
    return InputError(f"{path} has {problem}. Its streams: {listed}. Name one as {path.name}#NAME.")


class _Complaints(logging.Handler):
    """Collects the damage that pyxdf only logs."""

    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.count = 0

    def emit(self, record: logging.LogRecord) -> None:
        self.count += 1


def _load(path: Path) -> tuple[tuple[_Stream, ...], tuple[str, ...]]:
    status = path.stat()
    if status.st_size > MAX_BYTES:
        raise InputError(
            f"{path} is over {MAX_BYTES / 1e9:g} GB, and XDF is read whole. Save the streams that "
            "are needed to a file of their own."
        )
    return _load_version(path, status.st_size, status.st_mtime_ns)


@functools.lru_cache(maxsize=1)
def _load_version(path: Path, *_version: int) -> tuple[tuple[_Stream, ...], tuple[str, ...]]:
    """The streams that have samples, on the recorder's clock, from the first sample of any.

    pyxdf's dejitter is off: it spreads a hole over the samples around it.
    """
    import pyxdf

    complaints, logger = _Complaints(), logging.getLogger("pyxdf")
    logger.addHandler(complaints)
    try:
        loaded, _ = pyxdf.load_xdf(str(path), dejitter_timestamps=False)
        streams = [_stream(entry) for entry in loaded if len(entry["time_stamps"])]
    except Exception as error:  # pyxdf lets through whatever its parsers raise.
        raise InputError(f"{path} is a damaged XDF file ({error}). Copy it again.") from error
    finally:
        logger.removeHandler(complaints)
    warnings = []
    if complaints.count or any("footer" not in entry for entry in loaded):
        warnings.append(f"{path.name} is cut short or damaged. What could be read is used.")
    if len(streams) > 1 and any(len(e["time_stamps"]) and not e["clock_times"] for e in loaded):
        warnings.append(f"{path.name} lacks clock offsets, so its streams may be out of step.")
    first_s = min((stream.time_s.min() for stream in streams), default=0.0)
    return tuple(replace(s, time_s=s.time_s - first_s) for s in streams), tuple(warnings)


def _stream(entry: dict[str, Any]) -> _Stream:
    info = entry["info"]
    described = (_child(_child(info, "desc"), "channels") or {}).get("channel", [])
    channels = [f"ch{number + 1}" for number in range(int(_child(info, "channel_count")))]
    for index, channel in enumerate(described[: len(channels)]):
        label, unit = _child(channel, "label") or channels[index], _child(channel, "unit")
        channels[index] = f"{label} [{unit}]" if unit else label
    name, kind = (_child(info, key) or "" for key in ("name", "type"))
    return _Stream(name, kind, channels, entry["time_stamps"], entry["time_series"])


def _child(element: Any, tag: str) -> Any:
    """pyxdf gives XML as dictionaries of lists."""
    return (element.get(tag) or [None])[0] if isinstance(element, dict) else None
