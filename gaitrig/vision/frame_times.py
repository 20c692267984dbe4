"""Timestamp files, which cameras write beside a bare video stream."""

import re
from pathlib import Path

import numpy as np

from gaitrig.core.arrays import Floats
from gaitrig.core.errors import InputError
from gaitrig.core.holes import period_s
from gaitrig.core.text import read_text

RATES_HZ = (1, 2000)

_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?(e[-+]?\d+)?")
_UNIT = re.compile(r"[_(\[](s|ms|us|µs|ns)[)\]]?$")
_UNIT_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}


def read_frame_times(path: Path) -> Floats:
    """Read one time a line, as `rpicam-vid --save-pts` writes them, and return seconds.

    They are milliseconds, unless a heading such as `time_s` or `time (us)` says otherwise.
    """
    unit, values = "ms", list[float]()
    headings = set()
    for number, line in enumerate(read_text(path).splitlines(), 1):
        cell = line.strip(' \t",;').lower()
        if _NUMBER.fullmatch(cell):
            values.append(float(cell.replace(",", ".")))
        elif not cell or cell.startswith("#") or cell in headings:
            continue
        elif values or _NUMBER.match(cell):
            raise InputError(
                f"{path}, line {number}: '{cell[:40]}' is not a time. A timestamp file has one "
                "number a line, in milliseconds."
            )
        else:
            headings.add(cell)
            unit = named[1] if (named := _UNIT.search(cell)) else unit
    time_s = np.array(values) * _UNIT_S[unit]
    if len(time_s) < 2:
        raise InputError(f"{path} holds no times. Name the camera's timestamp file.")
    if not np.all(rising := np.diff(time_s) > 0):
        raise InputError(
            f"The times in {path} do not rise at frame {np.argmin(rising) + 1}. Restore the file "
            "that the camera wrote."
        )
    rate_hz = 1 / period_s(time_s)
    if not RATES_HZ[0] <= rate_hz <= RATES_HZ[1]:
        raise InputError(
            f"Read in {unit}, {path} gives {rate_hz:.5g} frames a second. Name its unit in a "
            "first line: time_s, time_ms, time_us or time_ns."
        )
    return time_s
