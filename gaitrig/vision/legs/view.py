"""Which frames show the legs well enough, and how to place the camera when few do."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gaitrig.core.arrays import Bools, Floats, stretches
from gaitrig.core.events import SIDES
from gaitrig.core.holes import period_s
from gaitrig.core.landmarks import Landmarks
from gaitrig.core.once import once
from gaitrig.vision.legs.leaps import COMPARED_FRAMES, astray
from gaitrig.vision.legs.skeleton import HEEL, HIP, KNEE, TOE, X, Y, leg_lengths_px, leg_points
from gaitrig.vision.series import moving_mean, runs_of

WINDOW_S = 0.8
SIDE_ON_FOOT_LEGS = 0.06
"""From the side a foot is about 0.2 leg lengths long. This is a view 70° off."""
TURN_SHARE = 0.75
"""A turn lasts until the feet look this much of their usual length again."""
BACKWARDS_LEGS2_S = 0.06
"""In walking, the heels circle each other at 0.15 to 1 square leg lengths a second."""
MIN_LEG_PX = 50
MIN_VISIBILITY = 0.5
"""The near foot in plain view gets over 0.8, and feet behind something under 0.5."""
WARN_SHARE = 0.5

FRONTAL = (
    "The walker is mostly seen from the front or from behind, where events cannot be timed. "
    "Place the camera to the side, at right angles to the walk and at about hip height."
)
CUT_OFF = (
    "The feet are cut off or hidden in {:.0%} of the frames, where no event can be found. "
    "Move the camera back or tilt it down until the floor shows under both feet."
)
TOO_SMALL = (
    "The walker is too small for exact events: a leg is {:.0f} pixels long, and should be "
    "over 100. Move the camera closer, zoom in, or record a larger picture."
)
UPSIDE_DOWN = (
    "The feet are above the hips. Turn the video upright, or give landmarks with y counted "
    "downwards from the picture's top."
)
BACKWARDS = "The person walks backwards, in which no event is timed."
NOBODY = "Nobody's legs are in view. Place the camera to the side, with the whole body in view."


@dataclass(frozen=True, slots=True, eq=False)
class View:
    """What each frame shows."""

    repeated: Bools
    """(frames,): it only repeats the frame before, as a change of frame rate leaves them."""
    found: Bools
    """(frames, sides): the leg has all its points, and they are new."""
    shown: Bools
    """(frames, sides): its foot is also in the picture."""
    heading: Floats
    """(frames,): +1 facing the picture's right, −1 its left, and 0 if not seen from the side."""
    backwards: Bools
    """(frames,): the person walks against that heading."""
    leaping: Bools
    """(frames,): the points leap as no body does. Such a frame has no heading."""
    warnings: tuple[str, ...] = ()

    @property
    def usable(self) -> Bools:
        """(frames, sides): the foot is seen from the side, and does not walk backwards."""
        return np.asarray(self.shown & ((self.heading != 0) & ~self.backwards)[:, None])

    @property
    def both_usable(self) -> Bools:
        """(frames,): that holds for both feet."""
        return np.asarray(self.usable.all(axis=1))

    def cause(self, frames: slice, side: int) -> str:
        """Why those frames tell nothing of that side."""
        found, shown = self.found[frames], self.shown[frames, side]
        counts: dict[str, Any] = {
            "no frames": 0,
            "still picture": np.sum(self.repeated[frames]),
            "nobody in view": np.sum(~found.any(axis=1)),
            "foot out of view": np.sum(found.any(axis=1) & ~shown),
            "jump in the track": np.sum(self.leaping[frames]),
            "walking backwards": np.sum(shown & self.backwards[frames]),
            "not seen from the side" if FRONTAL in self.warnings else "turn": np.sum(shown),
        }
        return max(counts, key=lambda cause: counts[cause])


@once
def read_view(landmarks: Landmarks) -> View:
    """Judge each frame, and the camera's place."""
    points = leg_points(landmarks)
    repeated = np.zeros(len(points), dtype=bool)
    repeated[1:] = (points[1:] == points[:-1]).all(axis=(1, 2, 3))
    whole = np.isfinite(points).all(axis=(2, 3)) & (leg_lengths_px(points) > 0)
    # Some programs write a lost point as (0, 0).
    unset = (points[:, :, KNEE:] == 0).all(axis=3).any(axis=2)
    found = whole & ~unset & ~repeated[:, None]
    shown = found & _upright(points) & _feet_in_picture(landmarks, points)
    leaping = np.zeros(len(points), dtype=bool)
    for rows in runs_of(landmarks.time_s, shown[:, 0] & shown[:, 1], at_least=COMPARED_FRAMES):
        leaping[rows] = astray(landmarks.time_s[rows], points[rows])
    heading = np.zeros(len(points))
    backwards = np.zeros(len(points), dtype=bool)
    for rows in runs_of(landmarks.time_s, (shown[:, 0] | shown[:, 1]) & ~leaping, at_least=2):
        legs = np.where(shown[rows, :, None, None], points[rows], np.nan)
        step_s = period_s(landmarks.time_s[rows])
        leg_px = moving_mean(np.nanmean(leg_lengths_px(legs), axis=1), WINDOW_S, step_s)
        legs /= leg_px[:, None, None, None]
        heading[rows] = _heading(legs, step_s)
        backwards[rows] = heading[rows] * _circling(legs, step_s) < -BACKWARDS_LEGS2_S
    view = View(repeated, found, shown, heading, backwards, leaping)
    return replace(view, warnings=tuple(_advice(view, points)))


def _advice(view: View, points: Floats) -> Iterator[str]:
    if not view.found.any():
        yield NOBODY
        return
    if _upright(points)[view.found].mean() < WARN_SHARE:
        yield UPSIDE_DOWN
        return
    if np.count_nonzero(view.heading) < (1 - WARN_SHARE) * (view.shown.any(axis=1).sum() - 1):
        yield FRONTAL
    if (cut_off := 1 - view.shown[view.found].mean()) > WARN_SHARE / 2:
        yield CUT_OFF.format(cut_off)
    if (leg_px := np.median(leg_lengths_px(points)[view.found])) < MIN_LEG_PX:
        yield TOO_SMALL.format(leg_px)
    if view.backwards.sum() > WARN_SHARE * np.count_nonzero(view.heading):
        yield BACKWARDS


def _upright(points: Floats) -> Bools:
    return points[:, :, HEEL, Y] > points[:, :, HIP, Y]


def _feet_in_picture(landmarks: Landmarks, points: Floats) -> Bools:
    """The network guesses at feet that it cannot see. It always doubts the far one a little."""
    inside = np.ones(points.shape[:2], dtype=bool)
    if landmarks.size_px:
        feet = points[:, :, HEEL:]
        inside &= ((feet >= 0) & (feet <= landmarks.size_px)).all(axis=(2, 3))
    if landmarks.visibility is not None:
        feet_columns = [landmarks.names.index(f"{side}_foot_index") for side in SIDES]
        better = np.fmax(*landmarks.visibility[:, feet_columns].T)
        inside &= ~(better < MIN_VISIBILITY)[:, None]
    return inside


def _heading(legs: Floats, step_s: float) -> Floats:
    """From the side the feet look long and the pelvis narrow. Each frame has at least one leg."""
    foot = np.nanmean(legs[:, :, TOE, X] - legs[:, :, HEEL, X], axis=1)
    pelvis = np.nan_to_num(np.abs(legs[:, 0, HIP, X] - legs[:, 1, HIP, X]))
    foot, pelvis = moving_mean(np.column_stack([foot, pelvis]), WINDOW_S, step_s).T
    side_on = np.abs(foot) > np.maximum(SIDE_ON_FOOT_LEGS, pelvis / 2)
    heading = np.zeros(len(legs))
    for sign in (1, -1):
        for span in stretches(side_on & (sign * foot > 0)):
            length = sign * foot[span]
            straight = span.start + np.flatnonzero(length >= TURN_SHARE * np.median(length))
            start = straight[0] if span.start else 0
            stop = straight[-1] + 1 if span.stop < len(legs) else span.stop
            heading[start:stop] = sign
    return heading


def _circling(legs: Floats, step_s: float) -> Floats:
    """How fast one heel circles the other: positive if the higher one moves to the right.

    Exchanging the legs turns the picture half round, which leaves the sense of the circling alone.
    """
    x, y = np.nan_to_num(legs[:, 0, HEEL] - legs[:, 1, HEEL]).T
    same_names = np.sign(x[:-1] * x[1:] + y[:-1] * y[1:])
    swept = np.r_[0, (x[:-1] * y[1:] - x[1:] * y[:-1]) * same_names]
    return moving_mean(swept, 2 * WINDOW_S, step_s) / step_s
