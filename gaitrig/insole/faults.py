"""Finds cells that are dead, stuck, saturated or at odds with the rest."""

import numpy as np

from gaitrig.core.arrays import Bools, Floats

DENSE = 128
"""With more cells than this, some are never loaded: that is the foot's shape, not a fault."""
_NAMED = 12


def listed(names: tuple[str, ...], chosen: Bools) -> str:
    """`cell 3`, or `cells 3, 4`; a long list is cut short."""
    picked = [name for name, keep in zip(names, chosen, strict=True) if keep]
    more = f" and {len(picked) - _NAMED} more" if len(picked) > _NAMED else ""
    return f"cell{'s' * (len(picked) > 1)} {', '.join(picked[:_NAMED])}{more}"


def find_faults(
    cells: Floats, blocks: list[slice], period_s: float
) -> tuple[dict[str, Bools], Bools]:
    """Each fault with the cells that have it, and the cells that are better left out.

    `cells` rise with load, and `blocks` are the parts in which the foot steps.
    """
    low = np.array([cells[block].min(axis=0) for block in blocks])
    ranges = np.array([cells[block].max(axis=0) for block in blocks]) - low
    usual = np.median(ranges, axis=0)
    scale = float(np.quantile(usual, 0.75)) or float(usual.max())
    sample = np.concatenate([cells[block] for block in blocks[:: max(1, len(blocks) // 60)]])
    follows, opposes = _response(sample, period_s)
    frozen = ranges <= 0.03 * scale
    silent = frozen.all(axis=0) | (~follows & (usual > 0))
    high = low > np.median(low) + 0.2 * scale
    stops = ~silent & (_longest_true(frozen) >= 3) & (ranges.max(axis=0) > 0.3 * scale)
    if cells.shape[1] > DENSE:
        silent &= high.all(axis=0)
    if cells.shape[1] > DENSE // 4:
        stops &= (frozen & high).any(axis=0)
    faults = {
        "no response to steps (dead, stuck or never loaded)": silent,
        "no response for part of the recording (stuck or loose)": stops,
        "reads more in the air than under load (reversed, or pressed by the shoe)": opposes
        & ~silent,
        "saturated, so peak loads are cut off": _saturated(sample, scale)
        & ~silent
        & ~stops
        & ~opposes,
    }
    return {fault: has for fault, has in faults.items() if has.any()}, opposes | (silent & ~follows)


def _response(cells: Floats, period_s: float) -> tuple[Bools, Bools]:
    """Which cells are more than noise, and which of those are high while the others rest."""
    spread = cells.std(axis=0)
    jitter = np.diff(cells, axis=0).std(axis=0) / np.sqrt(2)
    follows = jitter < (0.85 if period_s < 0.03 else 0.95) * spread
    if not follows.any() or cells.shape[1] < 3:
        return follows | ~follows.any(), np.zeros(len(follows), dtype=bool)
    low, high = np.quantile(cells, [0.02, 0.98], axis=0)
    level = np.clip((cells - low) / np.where(high > low, high - low, np.inf), 0, 1)
    together = level[:, follows].sum(axis=1)
    resting = together <= np.quantile(together, 0.25)
    opposes = follows & (np.median(level[resting], axis=0) > 0.8)
    return follows, opposes & (opposes.sum() < follows.sum() / 2)


def _saturated(cells: Floats, scale: float) -> Bools:
    """Cells that sit at their greatest value for much of each stance, and are no switches."""
    top, bottom = cells.max(axis=0), cells.min(axis=0)
    at_top = np.mean(cells >= top - 0.002 * (top - bottom), axis=0)
    graded = ((cells > bottom) & (cells < top)).any(axis=0)
    return np.asarray((at_top > 0.08) & graded & (top - bottom > 0.1 * scale))


def _longest_true(flags: Bools) -> Floats:
    run = longest = np.zeros(flags.shape[1])
    for row in flags:
        run = (run + 1) * row
        longest = np.maximum(longest, run)
    return longest
