"""Whether load raises or lowers an insole's readings.

Several signs are weighed, since each fails somewhere: in running, with cells that saturate, or with
a switch. Each is positive where load raises the readings, and changes its sign with theirs.
"""

from dataclasses import dataclass

import numpy as np

from gaitrig.core.arrays import Floats

_BLOCKS = 40
"""As many blocks as are worth looking at."""
_SWING = 0.39
"""The swing's share of a stride in walking."""
_RUNNING_STRIDE_S = 0.85


@dataclass(frozen=True, slots=True)
class Uprightness:
    """How much speaks for readings that rise with load. Clear steps score 5 or more."""

    evidence: float = 0.0
    """From the steps' shape and the unit."""
    score: float = 0.0
    """With what is merely usual: that zero means no load, and that quick steps are a walk."""

    @property
    def is_doubtful(self) -> bool:
        """Whether a person should check it."""
        return self.evidence < 2.5

    def is_inverted(self, other_foot: "Uprightness") -> bool:
        """Where a foot's own signs are weak, the other foot has a say."""
        return self.score + (other_foot.score if abs(self.score) < 3 else 0) < -1.5


def weigh(cells: Floats, blocks: list[slice], period_s: float, calibrated: bool) -> Uprightness:
    """The signs of the usual block."""
    if not blocks:
        return Uprightness()
    chosen = blocks[:: max(1, len(blocks) // _BLOCKS)]
    evidence, score = np.median([_signs(cells[block], period_s) for block in chosen], axis=0)
    # A force or a pressure is upright already, though a plate may count downwards as negative.
    unit = 12 * bool(calibrated and cells.sum() > 0)
    return Uprightness(float(evidence) + unit, float(score) + unit)


def _signs(cells: Floats, period_s: float) -> tuple[float, float]:
    """One block's evidence and score."""
    total = cells.sum(axis=1)
    low, high = np.quantile(total, [0.02, 0.98])
    if high == low:
        return 0.0, 0.0
    level = (total - low) / (high - low)
    evidence = _quick_loading(level, period_s) + _resting_cells(cells, low, high)
    usual = 0.0
    if np.mean(np.abs(total) < 0.025 * (high - low)) >= 0.15:
        usual = 2.5 if abs(low) < 0.05 * high else -2.5 if abs(high) < -0.05 * low else 0.0
    stride_s, flat, long = _stride_s(level, period_s), _flat_swing(level), _long_stance(level)
    if stride_s is None:
        evidence += flat + long
    elif stride_s < _RUNNING_STRIDE_S:
        evidence += flat
        usual += long if np.mean(level > 0.5) >= 0.5 else 0.0
    else:
        evidence += flat * (1 - 0.8 * _saturation(level)) + long
    return evidence, evidence + usual


def _stride_s(level: Floats, period_s: float) -> float | None:
    """The usual stride, if there is a whole one."""
    decided = np.flatnonzero(np.abs(level - 0.5) > 0.35)
    changes = decided[1:][np.diff(level[decided] > 0.5)]
    return float(np.median(changes[2:] - changes[:-2])) * period_s if len(changes) > 2 else None


def _quick_loading(level: Floats, period_s: float) -> float:
    """Loading is faster than unloading."""
    lag = max(1, round(0.02 / period_s))
    change = level[lag:] - level[:-lag]
    return float(2.5 * np.sum(change**3) / (np.sum(np.abs(change) ** 3) or 1.0))


def _flat_swing(level: Floats) -> float:
    """The swing is flatter than the stance."""
    low_spread, high_spread = (
        max(0, np.quantile(x, min(0.28, 0.75 * np.mean(x < 0.5)))) for x in (level, 1 - level)
    )
    return float(6 * np.log((high_spread + 0.08) / (low_spread + 0.08)))


def _saturation(level: Floats) -> float:
    """From 0 to 1: how surely the flatter end is a stance that was cut off.

    It then lasts too long for a swing in walking, and the other end is a plateau too. A lone cell
    under the heel also rests for long, but has a peak between.
    """
    shorter, longer = sorted([np.mean(level < 0.2), np.mean(level > 0.8)])
    too_long = np.interp(longer, [0.5, 0.56, 0.68, 0.74], [0, 1, 1, 0])
    return float(too_long * np.interp(shorter / (1 - longer), [0.35, 0.45], [0, 1]))


def _long_stance(level: Floats) -> float:
    """In walking, the stance is the longer part."""
    longer = np.clip(np.mean(level > 0.5) - 0.5, -0.12, 0.12)
    like_a_swing = abs(np.mean(level > 0.8) - _SWING) - abs(np.mean(level < 0.2) - _SWING)
    return float(45 * longer + 14 * like_a_swing)


def _resting_cells(cells: Floats, low: float, high: float) -> float:
    """Each cell rests most of the time. All rest at once, but heel and toes never peak at once."""
    all_low, all_high = np.quantile(cells, [0.02, 0.98], axis=0).sum(axis=1)
    together = (all_high - high - low + all_low) / max(all_high - all_low, high - low)
    spans = np.ptp(cells, axis=0)
    level = (cells - cells.min(axis=0)) / np.where(spans > 0, spans, np.inf)
    idle = np.mean(level < 0.05, axis=0) - np.mean(level > 0.95, axis=0)
    # Cells that all do the same are one channel, and say no more than their sum.
    apart = np.abs(level - np.average(level, 1, spans)[:, None]).mean(axis=0)
    differ = np.average(apart, weights=spans) > 0.05
    return float(12 * together + 10 * differ * np.average(idle, weights=spans))
