"""Whether load raises or lowers an insole's readings.

Several signs are weighed, since each fails somewhere: in running, with cells that saturate, or with
a switch. Every sign is positive where load raises the readings, and that is assumed when in doubt.
"""

import numpy as np

from gaitrig.core.arrays import Floats
from gaitrig.insole.units import KILOPASCALS, NEWTONS, known_unit

DOUBTFUL = 1.0
"""Below this score, a signal that is taken as upright gets a warning."""
_BLOCKS = 40
"""As many blocks as are worth looking at."""
_SWING = 0.39
"""The swing's share of a stride in walking."""
_RUNNING_STRIDE_S = 0.85


def upright_score(cells: Floats, blocks: list[slice], period_s: float, unit: str) -> float:
    """Positive where load raises the readings, and negative where it lowers them."""
    chosen = blocks[:: max(1, len(blocks) // _BLOCKS)]
    scores = [_score(cells[block], period_s) for block in chosen]
    if not scores:
        return 0.0
    # A force or a pressure is calibrated already, though a plate may count downwards as negative.
    is_load = known_unit(unit) in NEWTONS | KILOPASCALS and cells.sum() > 0
    return float(np.median(scores)) + 10 * is_load


def is_inverted(score: float, other_foot_score: float) -> bool:
    """Decide for one foot. Where its own signs are weak, the other foot has a say."""
    return (score if abs(score) >= 3 else score + other_foot_score) < -1.5


def _score(cells: Floats, period_s: float) -> float:
    total = cells.sum(axis=1)
    low, high = np.quantile(total, [0.02, 0.98])
    if high == low:
        return 0.0
    level = (total - low) / (high - low)
    signs = _shape(level, period_s) + _shares(level, period_s) + _cells(cells, low, high)
    if np.mean(np.abs(total) < 0.025 * (high - low)) < 0.15:
        return signs
    # A signal that dwells at zero is mostly unloaded there. But an inverted one may saturate at
    # zero, so against clear signs this only leaves a doubt, which the other foot may settle.
    if abs(low) < 0.05 * high:
        return max(signs + 4, min(signs + 12, -0.5))
    return signs - 4 if abs(high) < -0.05 * low else signs


def _shape(level: Floats, period_s: float) -> float:
    """The swing is flatter than the stance, and loading is faster than unloading."""
    low_spread, high_spread = (
        max(0, np.quantile(x, min(0.28, 0.75 * np.mean(x < 0.5)))) for x in (level, 1 - level)
    )
    lag = max(1, round(0.02 / period_s))
    change = level[lag:] - level[:-lag]
    skew = np.sum(change**3) / (np.sum(np.abs(change) ** 3) or 1.0)
    return float(6 * np.log((high_spread + 0.08) / (low_spread + 0.08)) + 2.5 * skew)


def _shares(level: Floats, period_s: float) -> float:
    """In walking, the stance is the longer part. At a running pace that tells nothing."""
    decided = np.flatnonzero(np.abs(level - 0.5) > 0.35)
    changes = decided[1:][np.diff(level[decided] > 0.5)]
    strides_s = (changes[2:] - changes[:-2]) * period_s
    if strides_s.size and np.median(strides_s) < _RUNNING_STRIDE_S and np.mean(level > 0.5) < 0.5:
        return 0.0
    longer = np.clip(np.mean(level > 0.5) - 0.5, -0.12, 0.12)
    like_a_swing = abs(np.mean(level > 0.8) - _SWING) - abs(np.mean(level < 0.2) - _SWING)
    return float(45 * longer + 14 * like_a_swing)


def _cells(cells: Floats, low: float, high: float) -> float:
    """Each cell rests most of the time. All rest at once, but heel and toes never peak at once."""
    all_low, all_high = np.quantile(cells, [0.02, 0.98], axis=0).sum(axis=1)
    together = (all_high - high - low + all_low) / max(all_high - all_low, high - low)
    spans = np.ptp(cells, axis=0)
    level = (cells - cells.min(axis=0)) / np.where(spans > 0, spans, np.inf)
    idle = np.mean(level < 0.05, axis=0) - np.mean(level > 0.95, axis=0)
    # Cells that all do the same are one channel, and say no more than their sum.
    differ = (
        np.average(np.abs(level - np.average(level, 1, spans)[:, None]).mean(axis=0), weights=spans)
        > 0.05
    )
    return float(12 * together + 10 * differ * np.average(idle, weights=spans))
