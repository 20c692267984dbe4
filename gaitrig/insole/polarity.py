"""Whether load raises or lowers an insole's readings."""

import numpy as np

from gaitrig.core.arrays import Floats

_BLOCKS = 60
"""As many blocks as are worth looking at."""
_SWING = 0.39
"""The swing's share of a stride in walking."""


def upright_score(cells: Floats, blocks: list[slice], period_s: float) -> float:
    """Positive where load raises the readings, and negative where it lowers them."""
    chosen = blocks[:: max(1, len(blocks) // _BLOCKS)]
    scores = [_score(cells[block], max(1, round(0.02 / period_s))) for block in chosen]
    return float(np.median(scores)) if scores else 0.0


def is_inverted(score: float, other_foot_score: float) -> bool:
    """Decide for one foot. Where its own signs are weak, the other foot has a say."""
    return (score if abs(score) >= 3 else score + other_foot_score) < -1.5


def _score(cells: Floats, lag: int) -> float:
    """Weigh six signs, since each fails somewhere: in running, or with cells that saturate."""
    total = cells.sum(axis=1)
    low, high = np.quantile(total, [0.02, 0.98])
    level = (total - low) / ((high - low) or np.inf)
    change = level[lag:] - level[:-lag]
    if not change.any():
        return 0.0
    low_spread, high_spread = np.quantile(level, 0.28), 1 - np.quantile(level, 0.72)
    swing_is_flatter = np.log((high_spread + 0.08) / (low_spread + 0.08))
    loading_is_faster = np.sum(change**3) / np.sum(np.abs(change) ** 3)
    stance_is_longer = np.clip(np.mean(level > 0.5) - 0.5, -0.12, 0.12)
    swing_has_its_share = abs(np.mean(level > 0.8) - _SWING) - abs(np.mean(level < 0.2) - _SWING)
    # All cells rest at once, but heel and toes never peak at once.
    all_low, all_high = np.quantile(cells, [0.02, 0.98], axis=0).sum(axis=1)
    cells_rest_together = (all_high - high - low + all_low) / max(all_high - all_low, high - low)
    cell_level = (cells - cells.min(axis=0)) / np.maximum(np.ptp(cells, axis=0), 1e-300)
    idle = np.mean(cell_level < 0.05, axis=0) - np.mean(cell_level > 0.95, axis=0)
    cells_mostly_rest = np.average(idle, weights=np.ptp(cells, axis=0)) * (cells.shape[1] > 2)
    return float(
        6 * swing_is_flatter
        + 2.5 * loading_is_faster
        + 45 * stance_is_longer
        + 14 * swing_has_its_share
        + 12 * cells_rest_together
        + 10 * cells_mostly_rest
    )
