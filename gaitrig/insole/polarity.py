"""Whether load raises or lowers an insole's readings."""

import numpy as np

from gaitrig.core.arrays import Floats

_BLOCKS = 60
"""As many blocks as are worth looking at."""


def upright_score(cells: Floats, blocks: list[slice], period_s: float) -> float:
    """Positive where load raises the readings, and negative where it lowers them; 1 is clear."""
    chosen = blocks[:: max(1, len(blocks) // _BLOCKS)]
    scores = [_score(cells[block], max(1, round(0.02 / period_s))) for block in chosen]
    return float(np.median(scores)) if scores else 0.0


def is_inverted(score: float, other_foot_score: float) -> bool:
    """Decide for one foot. Where its own signs are weak, the other foot has a say."""
    return (score if abs(score) >= 1 else score + other_foot_score) < -0.5


def _score(cells: Floats, lag: int) -> float:
    """Weigh four signs, since each fails somewhere: in running, or with cells that saturate."""
    total = cells.sum(axis=1)
    low, low_rest, high_rest, high = np.quantile(total, [0.02, 0.28, 0.72, 0.98])
    change = total[lag:] - total[:-lag]
    if high == low or not change.any():
        return 0.0
    margin = 0.01 * (high - low)
    swing_is_flatter = np.log((high - high_rest + margin) / (low_rest - low + margin))
    loading_is_faster = np.sum(change**3) / np.sum(np.abs(change) ** 3)
    stance_is_longer = np.clip(np.mean(total > (low + high) / 2) - 0.5, -0.12, 0.12)
    # All cells rest at once, but heel and toes never peak at once.
    all_low, all_high = np.quantile(cells, [0.02, 0.98], axis=0).sum(axis=1)
    cells_rest_together = ((all_high - high) - (low - all_low)) / (all_high - all_low + margin)
    return float(
        swing_is_flatter + 1.5 * loading_is_faster + 10 * (stance_is_longer + cells_rest_together)
    )
