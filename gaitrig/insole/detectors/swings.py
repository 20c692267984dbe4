"""Tells a foot's swings from dips in stance and from shifts of weight."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from gaitrig.core.arrays import Bools, Floats
from gaitrig.insole.activity import EDGE_S, STEEP
from gaitrig.insole.grid import Grid

PROMINENCE = 0.22
"""The least rise and fall that can be a contact or a swing. All levels are shares of a step."""
HIGHEST_SWING = 0.22
"""How far above the floor a swing may stay, as when a toe drags in a turn."""


@dataclass(frozen=True, slots=True)
class Valley:
    """A fall and a rise of the load, in sample numbers. A run may begin or end in one."""

    run: slice
    before: int | None
    """The peak before it."""
    bottom: int
    after: int | None


@dataclass(frozen=True, slots=True)
class Swing:
    """One valley, or several with a scuff between them."""

    first: Valley
    last: Valley
    floor: float
    """The load that the shoe alone gives at this time."""


def find_swings(load: Floats, grid: Grid) -> list[Swing]:
    """The swings in a despiked load whose steps have a height of about 1."""
    valleys = [valley for run in grid.runs for valley in _valleys(load, run)]
    if not valleys:
        return []
    bottoms = load[[valley.bottom for valley in valleys]]
    steep = np.array([_is_steep(load, valley, grid.samples(EDGE_S)) for valley in valleys])
    floors = _floors(grid.time_s[[valley.bottom for valley in valleys]], bottoms, steep)
    low = bottoms - floors <= np.where(steep, HIGHEST_SWING, HIGHEST_SWING / 3)
    kept = np.flatnonzero(low)
    lengths = np.array([_length(load, valleys[i]) for i in kept])
    kept = kept[~_are_dips(bottoms[kept], lengths)]
    return _join_scuffs(load, grid, [Swing(valleys[i], valleys[i], floors[i]) for i in kept])


def _valleys(load: Floats, run: slice) -> list[Valley]:
    """Walk over the turning points, and keep those that the load leaves by `PROMINENCE`."""
    part = load[run]
    moves = np.flatnonzero(np.diff(part))
    turns = moves[1:][np.diff(np.sign(np.diff(part)[moves])) != 0]
    points = np.concatenate([[0], turns, [len(part) - 1]]) + run.start
    extremes: list[int] = []
    low = high = run.start
    rising: bool | None = None
    for point in points.tolist():
        low = point if load[point] < load[low] else low
        high = point if load[point] > load[high] else high
        if not rising and load[point] - load[low] >= PROMINENCE:
            extremes.append(low)
            rising, high = True, point
        elif rising is not False and load[high] - load[point] >= PROMINENCE:
            extremes.append(high)
            rising, low = False, point
    if rising is None:
        return []
    ends: list[int | None] = [None, *extremes, high if rising else low, None]
    first = 1 if len(extremes) % 2 == rising else 2
    bottoms = ((i, ends[i]) for i in range(first, len(ends) - 1, 2))
    return [Valley(run, ends[i - 1], at, ends[i + 1]) for i, at in bottoms if at is not None]


def _around(load: Floats, valley: Valley) -> Floats:
    start = valley.bottom if valley.before is None else valley.before
    return load[start : (valley.bottom if valley.after is None else valley.after) + 1]


def _is_steep(load: Floats, valley: Valley, lag: int) -> bool:
    part = _around(load, valley)
    return len(part) <= lag or bool(np.abs(part[lag:] - part[:-lag]).max() >= 0.8 * STEEP)


def _length(load: Floats, valley: Valley) -> float:
    """How many samples the load stays low; NaN where the run cuts the valley short."""
    if valley.before is None or valley.after is None:
        return np.nan
    return float(np.sum(_around(load, valley) < load[valley.bottom] + PROMINENCE / 2))


def _floors(time_s: Floats, bottoms: Floats, steep: Bools) -> Floats:
    """The level that the steps around each valley return to.

    An opening over five valleys passes over a few shallow ones, yet follows drift, and at once
    the jump that a cell makes when it sticks.
    """
    if steep.sum() < 5:
        return np.full(len(bottoms), bottoms.min())
    lowest = np.lib.stride_tricks.sliding_window_view(bottoms[steep], 5).min(axis=1)
    opened = ndimage.maximum_filter1d(np.pad(lowest, 2, mode="edge"), 5, mode="nearest")
    return np.asarray(np.interp(time_s, time_s[steep], opened))


def _are_dips(bottoms: Floats, lengths: Floats) -> Bools:
    """A valley that is shallower and far shorter than both neighbours lies within a stance."""
    if len(bottoms) < 3:
        return np.zeros(len(bottoms), dtype=bool)
    level, length = np.pad(bottoms, 1, mode="reflect"), np.pad(lengths, 1, mode="reflect")
    higher = bottoms - np.maximum(level[:-2], level[2:])
    shorter = lengths / np.fmin(length[:-2], length[2:])
    return np.asarray(((higher > 0.05) & (shorter < 0.65)) | ((higher > -0.02) & (shorter < 0.45)))


def _join_scuffs(load: Floats, grid: Grid, swings: list[Swing]) -> list[Swing]:
    """A brief, light contact between two valleys is a toe that brushed the ground."""
    joined = swings[:1]
    for swing in swings[1:]:
        previous = joined[-1]
        between = load[previous.last.bottom : swing.first.bottom] - swing.floor
        if previous.last.run == swing.first.run and _is_scuff(between, grid.period_s):
            joined[-1] = Swing(previous.first, swing.last, swing.floor)
        else:
            joined.append(swing)
    return joined


def _is_scuff(load: Floats, period_s: float) -> bool:
    peak = load.max()
    return bool(peak < 0.55 and np.sum(load > peak / 2) * period_s < 0.22)
