"""Reading and writing landmarks files."""

import numpy as np
import pandas as pd

from gaitrig.core.arrays import Floats
from gaitrig.core.errors import InputError
from gaitrig.core.files import PathLike, replacing
from gaitrig.core.holes import period_s
from gaitrig.core.landmarks import LEG_NAMES, POSE_NAMES, Landmarks
from gaitrig.core.tables import Table, read_table

_RATES_HZ = (2, 2000)
_PICTURE = ("width_px", "height_px", "line_delay_s")


def holds_landmarks(names: tuple[str, ...]) -> bool:
    """Whether these are the columns of a landmarks file, whole or not."""
    legs = [name for name in LEG_NAMES if f"{name}_x" in names or f"{name}_y" in names]
    return any(name.endswith(("hip", "knee", "ankle", "foot_index")) for name in legs)


def read_landmarks(path: PathLike, *, sheet: str | None = None) -> Landmarks:
    """Read a landmarks file. It must have hip, knee, ankle, heel and foot index of both sides."""
    table = read_table(path, sheet=sheet)
    missing = [f"{n}_{axis}" for n in LEG_NAMES for axis in "xy" if not table.find(f"{n}_{axis}")]
    if missing:
        raise InputError(
            f"{table.path} lacks the columns {', '.join(missing[:6])}{', …' * (len(missing) > 6)}. "
            "A landmarks file needs x and y of hip, knee, ankle, heel and foot_index of both sides."
        )
    if len(table) < 2:
        raise InputError(f"{table.path} has {len(table)} rows of landmarks. Export it again.")
    time_s = _times(table)
    order = np.argsort(time_s, kind="stable")
    names = tuple(n for n in POSE_NAMES if table.find(f"{n}_x") and table.find(f"{n}_y"))
    xy_px = np.stack([table.matrix([f"{name}_{axis}" for name in names]) for axis in "xy"], axis=2)
    for name in LEG_NAMES:
        if np.isnan(xy_px[:, names.index(name)]).all(axis=0).any():
            raise InputError(f"{table.path} has no position of {name} in any row. Export it again.")
    frame = table.numbers("frame") if table.find("frame") else None
    width, height, line_time_s = (_constant(table, name) for name in _PICTURE)
    return Landmarks(
        time_s=time_s[order],
        names=names,
        xy_px=xy_px[order],
        visibility=None if (seen := _visibility(table, names)) is None else seen[order],
        frame=None if frame is None or np.isnan(frame).any() else frame[order].astype(np.int64),
        size_px=(int(width), int(height)) if width and height else None,
        line_time_s=line_time_s,
    )


def write_landmarks(path: PathLike, landmarks: Landmarks) -> None:
    """Write a landmarks file atomically, with the picture's size where it is known."""
    columns: dict[str, object] = {"time_s": landmarks.time_s.round(6)}
    if landmarks.frame is not None:
        columns["frame"] = landmarks.frame
    for index, name in enumerate(landmarks.names):
        columns[f"{name}_x"], columns[f"{name}_y"] = landmarks.xy_px[:, index].round(3).T
        if landmarks.visibility is not None:
            columns[f"{name}_visibility"] = landmarks.visibility[:, index].round(4)
    if landmarks.size_px:
        columns["width_px"], columns["height_px"] = landmarks.size_px
    if landmarks.line_time_s:
        columns["line_delay_s"] = landmarks.line_time_s
    with replacing(path) as temporary:
        pd.DataFrame(columns).to_csv(temporary, index=False, lineterminator="\n")


def _times(table: Table) -> Floats:
    time_s = table.time_s()
    if np.isnan(time_s).any():
        raise table.error(int(np.isnan(time_s).argmax()), "the time is missing. Fill it in")
    order = np.argsort(time_s, kind="stable")
    repeated = np.flatnonzero(np.diff(time_s[order]) == 0)
    if repeated.size:
        row = int(order[repeated[0] + 1])
        raise table.error(
            row,
            f"the time {time_s[row]:g} s occurs twice. Keep one person and one walk in a file, "
            "and save times with all their digits",
        )
    rate_hz = 1 / period_s(time_s[order])
    if not _RATES_HZ[0] <= rate_hz <= _RATES_HZ[1]:
        raise InputError(
            f"{table.path} has {rate_hz:.3g} frames a second by its times. "
            "Check their unit, and name the column time_s or time_ms to match."
        )
    return time_s


def _visibility(table: Table, names: tuple[str, ...]) -> Floats | None:
    columns = [table.find(f"{name}_visibility") for name in names]
    if not any(columns):
        return None
    return np.stack([table.numbers(c) if c else np.ones(len(table)) for c in columns], axis=1)


def _constant(table: Table, name: str) -> float:
    return float(np.nan_to_num(table.numbers(name)).max()) if table.find(name) else 0.0
