"""Finds the parts of a recording that hold steps, whatever its unit, offset and polarity."""

from functools import partial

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


def without_wild_samples(values: Floats, grid: Grid) -> Floats:
    """A lone wild sample goes, and a rise or a fall stays. At a low rate, every sample counts."""
    if grid.period_s >= 0.025:
        return values
    return grid.by_run(partial(ndimage.median_filter, size=3), values)


def despiked(total: Floats, grid: Grid) -> Floats:
    """The signal without dips too short for a swing and peaks too short for a contact."""
    swing, contact = grid.samples(SHORTEST_SWING_S) | 1, grid.samples(SHORTEST_CONTACT_S) | 1

    def clean(run: Floats) -> Floats:
        # What the run's ends cut short may have been long enough.
        filled = ndimage.grey_closing(np.pad(run, swing, mode="edge"), swing)
        return np.asarray(ndimage.grey_opening(filled, contact)[swing:-swing])

    # Filling the dip between two wild samples would make a contact of them.
    return grid.by_run(clean, without_wild_samples(total, grid))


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
    share = top / (abs(np.median(clean)) or top)
    if share < 0.7 and not _ripple_is_steps(raw[large], rows[large], stepping[large], lag):
        return []
    # A faint one must come again and again, and rest at one level for longer than a sine does.
    resting = _resting(_levels(rows[stepping & large]), 0.15)
    if share < 0.12 and (len(resting) < min(3, count) or np.median(resting) < 0.3):
        return []
    return [slice(start, start + width) for start in starts[stepping & large].tolist()]


def _ripple_is_steps(raw: Floats, clean: Floats, stepping: Bools, lag: int) -> bool:
    """Whether changes that are only a share of the reading are steps, and not sway or flicker."""
    spread = clean.std(axis=1) / np.ptp(raw, axis=1)
    square = stepping & (spread > 0.27)
    running = stepping & (spread > 0.18) & (_resting(_levels(clean), 0.15) > 0.5)
    mostly = square.mean() > 0.5 or np.sum(square | running) > max(2, len(raw) / 2)
    return bool(mostly or any(_is_clear(row, lag) for row in raw[square]))


def _is_clear(raw: Floats, lag: int) -> bool:
    steepest = np.abs(raw[lag:] - raw[:-lag]).max()
    return bool(steepest > max(np.ptp(raw) / 2, 30 * np.abs(np.diff(raw, 2)).mean()))


def _are_stepping(raw: Floats, clean: Floats, lag: int) -> Bools:
    """Whether each row moves well above its noise, steeply, and rests at one end of its range."""
    above_noise = np.ptp(clean, axis=1) > 10 * np.quantile(np.abs(np.diff(raw, 2)), 0.3, axis=1)
    level = _levels(clean)
    steepest = np.abs(level[:, lag:] - level[:, :-lag]).max(axis=1)
    # A very slow walk is no steeper than sway, but it comes back to one flat level again and again.
    slow = above_noise & (steepest >= STEEP / 3) & (_resting(level, 0.04) >= 0.2)
    slow &= np.ptp(clean, axis=1) > 0.7 * np.ptp(clean)
    steep = (steepest >= STEEP) & (_resting(level, 0.15) >= 0.15)
    return np.asarray((above_noise & steep) | (slow & (slow.sum() >= 4)))


def _levels(rows: Floats) -> Floats:
    """Each row from 0 to 1."""
    spans = np.ptp(rows, axis=1, keepdims=True)
    return np.asarray((rows - rows.min(axis=1, keepdims=True)) / np.where(spans > 0, spans, np.inf))


def _resting(level: Floats, within: float) -> Floats:
    """The share of each row that lies near one end of its range."""
    return np.asarray(
        np.maximum(np.mean(level < within, axis=1), np.mean(level > 1 - within, axis=1))
    )
