"""Finds the parts of a recording that hold steps, whatever its unit, offset and polarity."""

import numpy as np
from scipy import ndimage

from gaitrig.core.arrays import Bools, Floats
from gaitrig.insole.grid import Grid

BLOCK_S = 2.5
"""Long enough to hold a stance and a swing of a slow walk."""
SHORTEST_SWING_S = 0.1
SHORTEST_CONTACT_S = 0.07
SHORTEST_RECORDING_S = 0.5
EDGE_S = 0.1
STEEP = 0.25
"""The share of its range that a step's load covers within `EDGE_S`, and sway does not."""


def despiked(total: Floats, grid: Grid) -> Floats:
    """The signal without dips too short for a swing and peaks too short for a contact."""

    swing, contact = grid.samples(SHORTEST_SWING_S) | 1, grid.samples(SHORTEST_CONTACT_S) | 1

    def clean(run: Floats) -> Floats:
        # What the run's ends cut short may have been long enough.
        filled = ndimage.grey_closing(np.pad(run, swing, mode="edge"), swing)
        return np.asarray(ndimage.grey_opening(filled, contact)[swing:-swing])

    return grid.by_run(clean, total)


def stepping_blocks(total: Floats, grid: Grid) -> list[slice]:
    """The blocks of a few seconds in which the foot is loaded and unloaded. None in standing."""
    if len(total) * grid.period_s < SHORTEST_RECORDING_S:
        return []
    clean = despiked(total, grid)
    count = min(max(1, round(len(total) * grid.period_s / BLOCK_S)), len(total))
    starts, width = np.arange(count) * len(total) // count, len(total) // count
    raw, rows = (np.lib.stride_tricks.sliding_window_view(x, width)[starts] for x in (total, clean))
    ranges, lag = np.ptp(rows, axis=1), grid.samples(EDGE_S)
    if width <= lag + 2 or not (stepping := _are_stepping(raw, rows, lag)).any():
        return []
    # Not the very greatest range, which may be a fault's.
    ordered = np.sort(ranges[stepping])[::-1]
    top = ordered[min(2 + len(ordered) // 50, (len(ordered) - 1) // 4)]
    large = ranges >= 0.4 * top
    # A small ripple on a large reading is sway or flicker, unless it is mostly or clearly steps.
    if top < 0.7 * abs(np.median(clean)):
        square = stepping & large & (rows.std(axis=1) > 0.27 * np.ptp(raw, axis=1))
        if square.sum() <= large.sum() / 2 and not any(_is_clear(row, lag) for row in raw[square]):
            return []
    return [slice(start, start + width) for start in starts[stepping & large].tolist()]


def _is_clear(raw: Floats, lag: int) -> bool:
    steepest = np.abs(raw[lag:] - raw[:-lag]).max()
    return bool(steepest > max(np.ptp(raw) / 2, 30 * np.abs(np.diff(raw, 2)).mean()))


def _are_stepping(raw: Floats, clean: Floats, lag: int) -> Bools:
    """Whether each row moves well above its noise, steeply, and rests at one end of its range."""
    spans = np.ptp(clean, axis=1)
    above_noise = spans > 10 * np.quantile(np.abs(np.diff(raw, 2)), 0.3, axis=1)
    level = (clean - clean.min(axis=1)[:, None]) / np.where(spans > 0, spans, np.inf)[:, None]
    rests = np.maximum(np.mean(level < 0.15, axis=1), np.mean(level > 0.85, axis=1)) >= 0.15
    steep = np.abs(level[:, lag:] - level[:, :-lag]).max(axis=1) >= STEEP
    return np.asarray(above_noise & rests & steep)
