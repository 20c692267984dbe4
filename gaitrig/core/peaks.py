"""Peaks of a series, exactly as `scipy.signal` finds them, which takes half a second to import."""

import numpy as np

from gaitrig.core.arrays import Floats, Ints


def find_peaks(values: Floats, prominence: float = 0.0, reach: int | None = None) -> Ints:
    """The local maxima, or the middles of flat ones, that stand out by at least `prominence`.

    That is a peak's height above the higher of the lowest points to its left and right, looking as
    far as the next higher sample, and no more than `reach` samples.
    """
    peaks = _maxima(values)
    return peaks[_prominences(values, peaks, reach) >= prominence]


def half_height_spans(values: Floats, peaks: Ints) -> tuple[Floats, Floats]:
    """Where each of those peaks begins and ends at half its prominence, between samples."""
    maxima, listed = _maxima(values), values.tolist()
    levels = values[peaks] - _prominences(values, maxima, None)[maxima.searchsorted(peaks)] / 2

    def crossing(index: int, level: float, way: int) -> float:
        while listed[index] > level:
            index += way
        inner = listed[index - way]
        return float(index - way * (level - listed[index]) / (inner - listed[index] or 1))

    pairs = list(zip(peaks.tolist(), levels.tolist(), strict=True))
    starts, stops = (np.array([crossing(*pair, way) for pair in pairs]) for way in (-1, 1))
    return starts, stops


def _maxima(values: Floats) -> Ints:
    steps = np.diff(values)
    moves = np.flatnonzero(steps)
    tops = (steps[moves[:-1]] > 0) & (steps[moves[1:]] < 0)
    return (moves[:-1][tops] + 1 + moves[1:][tops]) // 2


def _prominences(values: Floats, maxima: Ints, reach: int | None) -> Floats:
    left = _lowest_before(values, maxima, reach)
    right = _lowest_before(values[::-1], len(values) - 1 - maxima[::-1], reach)[::-1]
    return np.asarray(values[maxima] - np.maximum(left, right))


def _lowest_before(values: Floats, maxima: Ints, reach: int | None) -> Floats:
    higher, since = [(np.inf, 0)], []
    for height, index in zip(values[maxima].tolist(), maxima.tolist(), strict=True):
        while len(higher) > 1 and higher[-1][0] <= height:
            higher.pop()
        since.append(max(higher[-1][1], 0 if reach is None else index - reach))
        higher.append((height, index))
    bounds = np.column_stack([since, maxima + 1]).astype(np.int64).ravel()
    return np.asarray(np.minimum.reduceat(values, bounds)[::2])
