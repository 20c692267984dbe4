"""Tells a foot's swings from dips in stance and from shifts of weight.

All levels are shares of the usual step's height.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from gaitrig.core.arrays import Bools, Floats, Ints
from gaitrig.insole.activity import STEEP
from gaitrig.insole.grid import Grid
from gaitrig.insole.valleys import FLAT, PROMINENCE, Valley, find_valleys

HIGHEST_SWING = 0.25
"""How far above the floor a swing may stay, as when a toe drags in a turn."""
HIGHEST_LIFT = 0.06
"""The same beside standing or with slow edges, where more is a shift of weight; plus scatter."""
_LONGEST_DRAG_S = 1.0
"""A foot that keeps some load for longer is standing."""
_NEARBY = 7
"""How many valleys tell the floor."""


@dataclass(frozen=True, slots=True)
class Swing:
    """One valley, or several with a scuff between them."""

    first: Valley
    last: Valley
    floor: float
    """The load that the shoe alone gives at this time."""


def find_swings(load: Floats, grid: Grid) -> list[Swing]:
    """The swings in a despiked load whose steps have a height of about 1."""
    valleys = [valley for run in grid.runs for valley in find_valleys(load, run)]
    if not valleys:
        return []
    at = np.array([valley.bottom for valley in valleys])
    time_s, bottoms = grid.time_s[at], load[at]
    lengths_s = grid.period_s * np.array(
        [np.sum(v.heights(load) < PROMINENCE / 2) for v in valleys]
    )
    steep = np.array([valley.steepness(load, grid) >= 0.8 * STEEP for valley in valleys])
    stands = _stands(load, at, _floors(time_s, bottoms, steep), grid.period_s)
    in_gait = steep & ~stands[:-1] & ~stands[1:]
    floors = _floors(time_s, bottoms, in_gait)
    scatter = np.median(np.abs(bottoms - floors)[in_gait]) if in_gait.sum() >= _NEARBY else 0
    lift = min(HIGHEST_LIFT + 4 * scatter, HIGHEST_SWING)
    highest = np.where(in_gait & (lengths_s < _LONGEST_DRAG_S), HIGHEST_SWING, lift)
    for i in np.flatnonzero(bottoms - floors > highest):
        # A whole step deep and flat, it is a swing, and the floor has moved too fast to follow.
        if _is_clear(valleys[i], load, grid):
            floors[i] = bottoms[i]
    kept = np.flatnonzero(bottoms - floors <= highest)
    lengths_s[[not valley.is_whole for valley in valleys]] = np.nan
    kept = kept[~_are_dips(time_s[kept], bottoms[kept], lengths_s[kept])]
    return _join_scuffs(load, grid, [Swing(valleys[i], valleys[i], floors[i]) for i in kept])


def _is_clear(valley: Valley, load: Floats, grid: Grid) -> bool:
    return valley.is_whole and valley.depth(load) > 0.8 and valley.flatness(load, grid) >= FLAT


def _floors(time_s: Floats, bottoms: Floats, steep: Bools) -> Floats:
    """The level that the steps around each valley return to.

    Each window of valleys offers its second lowest, and a valley takes the highest offer. That
    passes over a few shallow ones and one that is too deep, yet follows drift, and at once the
    jump that a cell makes when it sticks.
    """
    if steep.sum() < _NEARBY:
        return _straight_floor(time_s, bottoms, steep)
    windows = np.lib.stride_tricks.sliding_window_view(bottoms[steep], _NEARBY)
    offers = np.pad(np.sort(windows, axis=1)[:, 1], _NEARBY // 2, mode="edge")
    floors = ndimage.maximum_filter1d(offers, _NEARBY, mode="nearest")
    return np.asarray(np.interp(time_s, time_s[steep], floors))


def _straight_floor(time_s: Floats, bottoms: Floats, steep: Bools) -> Floats:
    """For a few steps: the line on which four or more of their valleys lie, else the lowest."""
    first, second = (np.flatnonzero(steep)[ends] for ends in np.triu_indices(steep.sum(), 1))
    if first.size:
        slope = np.median((bottoms[second] - bottoms[first]) / (time_s[second] - time_s[first]))
        level = bottoms - slope * time_s
        if np.sum(level[steep] - level.min() < HIGHEST_LIFT) >= 4:
            return np.asarray(level.min() + slope * time_s)
    return np.full(len(bottoms), bottoms.min())


def _stands(load: Floats, bottoms: Ints, floors: Floats, period_s: float) -> Bools:
    """Before each valley and after the last: whether part of the body's weight rests there."""

    def stands(part: Floats) -> bool:
        loaded = part[part > PROMINENCE]
        if len(loaded) * period_s < 1:
            return False
        level = np.median(loaded)
        return bool(level < 0.7 and np.median(np.abs(loaded - level)) < 0.06)

    parts = zip(np.split(load, bottoms), [*floors, floors[-1]], strict=True)
    return np.array([stands(part - floor) for part, floor in parts])


def _are_dips(time_s: Floats, bottoms: Floats, lengths_s: Floats) -> Bools:
    """A valley that is weaker than both neighbours, with only one stride between those two.

    It is the moment in mid-stance at which the load is on neither the heel's cells nor the ball's.
    """
    dips = np.zeros(len(bottoms), dtype=bool)
    higher = bottoms[1:-1] - np.maximum(bottoms[:-2], bottoms[2:])
    shorter = lengths_s[1:-1] < 0.75 * np.fmin(lengths_s[:-2], lengths_s[2:])
    dips[1:-1] = higher > np.where(shorter, np.where(lengths_s[1:-1] < 0.2, -0.03, 0.03), 0.08)
    if dips.any():
        sound_s = time_s[~dips]
        strides_s = ndimage.median_filter(np.diff(sound_s), 2 * _NEARBY + 1, mode="reflect")
        dips[1:-1] &= time_s[2:] - time_s[:-2] < 1.35 * np.interp(
            time_s[1:-1], sound_s[1:], strides_s
        )
    return dips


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
