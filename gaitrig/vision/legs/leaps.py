"""Frames in which the track leaps: a stray point, a cut in the video, a change of person.

The middle of a left and a right point moves smoothly, also where the legs are exchanged or blended.
"""

from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from gaitrig.core.arrays import Bools, Floats
from gaitrig.core.holes import MAX_HOLE_S, period_s
from gaitrig.vision.legs.skeleton import HIP, leg_lengths_px

LEAP_LEGS = 0.2
"""A running step at 25 frames a second jolts a middle by about half of this."""
COMPARED_FRAMES = 5


def astray(time_s: Floats, points_px: Floats) -> Bools:
    """(frames,): what to leave out of a run with both legs.

    A leap there and back leaves a hole that can be bridged. Any other leap of the hips leaves a
    gap, so that no swing is read across it.
    """
    middles = points_px.mean(axis=1) / np.median(leg_lengths_px(points_px))
    left_out = np.zeros(len(time_s), dtype=bool)
    for leaps in _leaps(time_s, middles).transpose(1, 0, 2):
        returned = -1  # a way back is no way there: the frame between two strays is sound
        large = np.flatnonzero(np.linalg.norm(leaps, axis=1) > LEAP_LEGS).tolist()
        for there, back in pairwise(large):
            brief = time_s[back] - time_s[there] < MAX_HOLE_S + 1e-4
            undone = np.linalg.norm(leaps[there] + leaps[back]) < LEAP_LEGS
            if brief and undone and there != returned:
                left_out[there + 1 : back + 1] = True
                returned = back
    kept_s, hips = time_s[~left_out], middles[~left_out][:, [HIP]]
    reach_s = MAX_HOLE_S / 2 + period_s(time_s)
    for row in np.flatnonzero(np.linalg.norm(_leaps(kept_s, hips), axis=2) > 2 * LEAP_LEGS):
        left_out |= np.abs(time_s - kept_s[row : row + 2].mean()) < reach_s
    return left_out


def _leaps(time_s: Floats, middles: Floats) -> Floats:
    """(frames − 1, parts, 2): each move, less what the moves around it lead one to expect."""
    steps_s = np.diff(time_s)[:, None, None]
    velocity = np.diff(middles, axis=0) / steps_s
    usual = median_filter(velocity, (COMPARED_FRAMES, 1, 1), mode="mirror")
    return np.asarray((velocity - usual) * steps_s)
