"""Samples that are not what they seem: zeros that were lost, and holes that were clipped."""

import numpy as np

from gaitrig.core.arrays import Bools, Floats, Ints, stretches
from gaitrig.core.holes import MAX_HOLE_S, period_s

_CLIPPED = "its readings go missing whenever they are lowest, so those holes count as clipped"
_LONGEST_CLIPPED_S = 2.0


def mended(time_s: Floats, values: Floats) -> tuple[Floats, list[str]]:
    """(samples, cells) with lost rows missing and clipped ones filled; and what to warn of."""
    total = values.sum(axis=1)
    if len(np.unique(total[:: len(total) // 10_000 + 1])) <= 20:
        return values, []  # switches do leap to zero, and are always at one end of their range
    lost = _lost_zeros(time_s, total, ~np.any(values != 0, axis=1))
    clipped = _clipped_holes(time_s, total)
    if lost.any() or clipped:
        values = np.where(lost[:, None], np.nan, values)
    for start, stop in clipped:
        values[start:stop] = values[start - 1 if total[start - 1] < total[stop] else stop]
    return values, [_CLIPPED] if clipped else []


def _lost_zeros(time_s: Floats, total: Floats, zero: Bools) -> Bools:
    """Rows of zeros in an insole that never reads near zero, or briefly amid a load."""
    if not zero.any():
        return zero
    others = np.abs(total[~zero & np.isfinite(total)])
    far = 0.25 * np.ptp(others)
    if others.min() > far and zero.mean() < 0.2:
        return zero
    lost = np.zeros_like(zero)
    starts, stops, lengths_s = _inner_stretches(time_s, zero)
    # Two rows on either side, since the rest between two wild samples is not lost.
    around = np.clip([starts - 2, starts - 1, stops, stops + 1], 0, len(total) - 1)
    beside = np.fmin.reduce(np.abs(total[around]))
    chosen = (lengths_s < MAX_HOLE_S) & (beside > far / 2)
    for start, stop in zip(starts[chosen], stops[chosen], strict=True):
        lost[start:stop] = True
    return lost


def _clipped_holes(time_s: Floats, total: Floats) -> list[tuple[int, int]]:
    """The holes that would be gaps, if nearly all of them lie at the bottom of the range.

    Some converters mark what is below their range as invalid. Lost samples fall anywhere.
    """
    starts, stops, lengths_s = _inner_stretches(time_s, np.isnan(total))
    long = (lengths_s > MAX_HOLE_S) & (lengths_s < _LONGEST_CLIPPED_S)
    if long.sum() < 4:
        return []
    low, high = np.nanquantile(total, [0.001, 0.98])
    lower, higher = np.sort([total[starts - 1], total[stops]], axis=0) - low
    clipped = long & (lower < 0.15 * (high - low)) & (higher < 0.4 * (high - low))
    if clipped.sum() < 0.8 * long.sum():
        return []
    return list(zip(starts[clipped].tolist(), stops[clipped].tolist(), strict=True))


def _inner_stretches(time_s: Floats, flags: Bools) -> tuple[Ints, Ints, Floats]:
    """The starts, stops and durations of the flagged stretches that have a row on either side."""
    inner = [(s.start, s.stop) for s in stretches(flags) if s.start and s.stop < len(flags)]
    starts, stops = np.array(inner, dtype=np.int64).reshape(-1, 2).T
    return starts, stops, time_s[stops] - time_s[starts - 1] - period_s(time_s)
