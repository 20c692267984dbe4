"""Finds the parts of a recording that may hold steps, whatever its unit, offset and polarity."""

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


def active_blocks(total: Floats, clean: Floats, grid: Grid) -> list[slice]:
    """The blocks of a few seconds in which the load changes as in steps. `clean` is despiked."""
    if len(total) * grid.period_s < SHORTEST_RECORDING_S:
        return []
    count = min(max(1, round(len(total) * grid.period_s / BLOCK_S)), len(total))
    starts, width = np.arange(count) * len(total) // count, len(total) // count
    raw, rows = (np.lib.stride_tricks.sliding_window_view(x, width)[starts] for x in (total, clean))
    ranges, lag = np.ptp(rows, axis=1), grid.samples(EDGE_S)
    if width <= lag + 2 or not (active := _are_active(raw, rows, lag)).any():
        return []
    # Not the very greatest range, which may be a fault's.
    ordered = np.sort(ranges[active])[::-1]
    top = ordered[min(2 + len(ordered) // 50, (len(ordered) - 1) // 4)]
    return [
        slice(start, start + width) for start in starts[active & (ranges >= 0.4 * top)].tolist()
    ]


def _are_active(raw: Floats, clean: Floats, lag: int) -> Bools:
    """Whether each row moves well above its noise, steeply, and rests at one end of its range."""
    spans = np.ptp(clean, axis=1)
    above_noise = spans > 10 * np.quantile(np.abs(np.diff(raw, 2)), 0.3, axis=1)
    level = (clean - clean.min(axis=1, keepdims=True)) / np.where(spans > 0, spans, np.inf)[:, None]
    steepest = np.abs(level[:, lag:] - level[:, :-lag]).max(axis=1)
    # A very slow walk is no steeper than sway, but it comes back to one flat level again and again.
    slow = above_noise & (steepest >= STEEP / 3) & (_resting(level, 0.04) >= 0.2)
    slow &= spans > 0.7 * np.ptp(clean)
    steep = (steepest >= STEEP) & (_resting(level, 0.15) >= 0.15)
    return np.asarray((above_noise & steep) | (slow & (slow.sum() >= 4)))


def _resting(level: Floats, within: float) -> Floats:
    """The share of each row that lies near one end of its range."""
    return np.asarray(
        np.maximum(np.mean(level < within, axis=1), np.mean(level > 1 - within, axis=1))
    )
