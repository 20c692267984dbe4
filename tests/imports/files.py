"""Files as other equipment writes them."""

import struct

import numpy as np
import pandas as pd

from gaitrig.core.events import SIDES


def loads(events, time_s):
    """Columns of cells that are loaded from each heel strike to the next toe-off."""
    columns = {}
    for side in SIDES:
        load = np.zeros(len(time_s))
        toe_offs_s = events.times(side, "toe_off")
        for strike_s in events.times(side, "heel_strike"):
            off_s = toe_offs_s[toe_offs_s > strike_s].min(initial=np.inf)
            load += np.clip(np.minimum(time_s - strike_s, off_s - time_s) / 0.04, 0, 1)
        columns |= {f"{side}_heel": 300 * load, f"{side}_toe": 200 * load}
    return columns


def write_insole(path, events, offset_s=0.0, scale=1.0, span_s=None):
    """A pressure file at 100 Hz, on a clock for which the walk's time is `scale × own + offset`."""
    first_s, last_s = span_s or (0, events.times()[-1] + 0.2)
    own_s = (
        np.round((first_s - offset_s) / scale, 2) + np.arange(round((last_s - first_s) * 100)) / 100
    )
    table = pd.DataFrame({"time_s": own_s, **loads(events, scale * own_s + offset_s)})
    table.to_csv(path, index=False, float_format="%.4f")
    return path


def write_xdf(path, streams, rate_hz=None, delay_s=0):
    """A stream is (name, type, channels, times, rows, how far its own clock is ahead).

    The first states `delay_s`, and those of numbers state `rate_hz` or the rate of their times.
    """

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    parts = [b"XDF:", chunk(1, b"<info><version>1.0</version></info>")]
    for number, (name, kind, channels, time_s, rows, ahead_s) in enumerate(streams, 1):
        text, head = isinstance(rows[0][0], str), struct.pack("<I", number)
        described = "".join(f"<channel><label>{label}</label></channel>" for label in channels)
        stated_hz = 0 if text else rate_hz or 1 / np.diff(time_s).min(initial=1)
        delay = f"<synchronization><offset_mean>{delay_s}</offset_mean></synchronization>"
        header = (
            f"<info><name>{name}</name><type>{kind}</type><channel_count>{len(rows[0])}"
            f"</channel_count><nominal_srate>{stated_hz}"
            f"</nominal_srate><channel_format>{'string' if text else 'float32'}</channel_format>"
            f"<desc><channels>{described}</channels>{delay if number == 1 else ''}</desc></info>"
        )
        parts.append(chunk(2, head + header.encode()))
        for first in range(0, len(rows), 500):
            samples = [
                struct.pack("<Bd", 8, t + ahead_s) + (_texts(row) if text else _numbers(row))
                for t, row in zip(
                    time_s[first : first + 500], rows[first : first + 500], strict=True
                )
            ]
            parts.append(chunk(3, head + struct.pack("<BI", 4, len(samples)) + b"".join(samples)))
        for at_s in np.linspace(time_s[0], time_s[-1], 5):
            parts.append(chunk(4, head + struct.pack("<dd", at_s + ahead_s, -ahead_s)))
        parts.append(
            chunk(6, head + f"<info><sample_count>{len(rows)}</sample_count></info>".encode())
        )
    path.write_bytes(b"".join(parts))
    return path


def _texts(row):
    return b"".join(struct.pack("<BB", 1, len(cell.encode())) + cell.encode() for cell in row)


def _numbers(row):
    return np.asarray(row, dtype="<f4").tobytes()
