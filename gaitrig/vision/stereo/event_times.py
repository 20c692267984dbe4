"""The time of each event, from the marks that the cameras made of it."""

import numpy as np

from gaitrig.core.arrays import Bools, Floats

AGREE_S = 0.04
"""A mark further than this from the others' median does not count, nor does a whole camera."""
ENOUGH_EVENTS = 5
"""The fewest shared events from which a camera's offset, scatter or naming is judged."""
LEAST_SCATTER_S = 0.003


def fused_times(marked_s: Floats, weights: Floats, near: Bools) -> tuple[Floats, Bools]:
    """The events' times, and the marks that counted. All three arguments are (events, cameras).

    A camera that scatters counts for less. Each one's steady offset is taken off, so that a
    stride's time does not jump when a camera loses sight of the foot. No averaging removes the far
    leg's steady error, so the offsets count from the cameras to which the leg is near, if any.
    """
    middle_s = _middle_marks(marked_s)
    off_s = np.nan_to_num(marked_s - middle_s[:, None])
    counted = (weights > 0) & (np.abs(off_s) <= AGREE_S)
    shared = counted & (counted.sum(axis=1, keepdims=True) > 1)
    judged = shared.sum(axis=0) >= ENOUGH_EVENTS
    from_mean_s = off_s - np.average(off_s, axis=1, weights=counted)[:, None]
    offsets_s, variances = np.zeros(len(judged)), np.zeros(len(judged))
    for camera in np.flatnonzero(judged):
        own_s = from_mean_s[shared[:, camera], camera]
        offsets_s[camera], variances[camera] = np.median(own_s), own_s.var()
    variances[~judged] = variances.max()
    weights = weights * counted / (variances + LEAST_SCATTER_S**2)
    anchors = shared & near & judged
    trust = (weights * (anchors if anchors.sum() >= ENOUGH_EVENTS else shared)).sum(axis=0)
    offsets_s[judged] -= np.average(offsets_s, weights=trust + 1e-12)
    weights /= 1 + (2 * off_s / AGREE_S) ** 4  # a mark fades out on its way to the limit
    return middle_s + np.average(off_s - offsets_s, axis=1, weights=weights), counted


def _middle_marks(marked_s: Floats) -> Floats:
    """Each event's median mark. Between two that differ, the beat of the walk decides."""
    rough_s = np.nanmedian(marked_s, axis=1)
    beat_s = np.r_[np.nan, (rough_s[:-2] + rough_s[2:]) / 2, np.nan][: len(rough_s)]
    median_s = np.nanmedian(np.column_stack([marked_s, beat_s]), axis=1, keepdims=True)
    nearest = np.nanargmin(np.abs(marked_s - median_s), axis=1)
    return np.asarray(marked_s[np.arange(len(marked_s)), nearest])
