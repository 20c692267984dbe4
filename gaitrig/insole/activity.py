"""Finds the parts of a recording that hold steps, whatever its unit, offset and polarity."""

import numpy as np
from scipy import ndimage

from gaitrig.core.arrays import Floats
from gaitrig.insole.grid import Grid

BLOCK_S = 2.5
"""Long enough to hold a stance and a swing of a slow walk."""
SHORTEST_SWING_S = 0.1
SHORTEST_CONTACT_S = 0.07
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
    clean = despiked(total, grid)
    count = min(max(1, round(len(total) * grid.period_s / BLOCK_S)), len(total))
    bounds = np.linspace(0, len(total), count + 1).astype(int)
    blocks = [slice(bounds[i], bounds[i + 1]) for i in range(count)]
    ranges = np.array([np.ptp(clean[block]) for block in blocks])
    stepping = np.array([_is_stepping(total[b], clean[b], grid.samples(EDGE_S)) for b in blocks])
    if not stepping.any():
        return []
    # Not the very greatest range, which may be a fault's.
    ordered = np.sort(ranges[stepping])[::-1]
    top = ordered[min(2 + len(ordered) // 50, (len(ordered) - 1) // 4)]
    large = ranges >= 0.4 * top
    chosen = [block for block, keep in zip(blocks, stepping & large, strict=True) if keep]
    # A small ripple on a large reading is sway or flicker, unless it is mostly or clearly steps.
    if top < 0.7 * abs(np.median(clean)):
        square = [total[b] for b in chosen if clean[b].std() > 0.27 * np.ptp(total[b])]
        clear = any(_is_clear(part, grid.samples(EDGE_S)) for part in square)
        return chosen if clear or len(square) > large.sum() / 2 else []
    return chosen


def _is_clear(raw: Floats, lag: int) -> bool:
    steepest = np.abs(raw[lag:] - raw[:-lag]).max()
    return bool(steepest > max(np.ptp(raw) / 2, 30 * np.abs(np.diff(raw, 2)).mean()))


def _is_stepping(raw: Floats, clean: Floats, lag: int) -> bool:
    """Whether a block moves well above its noise, steeply, and rests at one end of its range."""
    span = np.ptp(clean)
    if len(raw) <= lag + 2 or span <= 10 * np.quantile(np.abs(np.diff(raw, 2)), 0.3):
        return False
    level = (clean - clean.min()) / span
    rests = max(np.mean(level < 0.15), np.mean(level > 0.85)) >= 0.15
    return bool(rests and np.abs(level[lag:] - level[:-lag]).max() >= STEEP)
