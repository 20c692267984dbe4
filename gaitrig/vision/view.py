"""Which frames show the legs well enough, and how to place the camera when few do."""

from dataclasses import dataclass

import numpy as np

from gaitrig.core.arrays import Bools, Floats
from gaitrig.core.events import SIDES
from gaitrig.core.holes import period_s
from gaitrig.core.landmarks import Landmarks
from gaitrig.vision.series import moving_mean, runs_of, stretches
from gaitrig.vision.skeleton import HEEL, HIP, TOE, X, leg_lengths_px, leg_points

WINDOW_S = 0.8
SIDE_ON_FOOT_LEGS = 0.06
"""From the side a foot is about 0.2 leg lengths long. This is a view 70° off."""
TURN_SHARE = 0.75
"""A turn lasts until the feet look this much of their usual length again."""
MIN_LEG_PX = 50
MIN_VISIBILITY = 0.2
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
    warnings: tuple[str, ...]

    @property
    def usable(self) -> Bools:
        """(frames, sides): the foot is seen from the side."""
        return self.shown & (self.heading != 0)[:, None]

    def cause(self, frames: slice, side: int) -> str:
        """Why those frames tell nothing of that side."""
        found, shown = self.found[frames], self.shown[frames, side]
        counts = {
            "no frames": 0,
            "still picture": np.sum(self.repeated[frames]),
            "nobody in view": np.sum(~found.any(axis=1)),
            "foot out of view": np.sum(found.any(axis=1) & ~shown),
            "not seen from the side" if FRONTAL in self.warnings else "turn": np.sum(shown),
        }
        return max(counts, key=lambda cause: counts[cause])


def read_view(landmarks: Landmarks) -> View:
    """Judge each frame, and the camera's place."""
    points = leg_points(landmarks)
    lengths_px = leg_lengths_px(points)
    found = np.isfinite(points).all(axis=(2, 3)) & (lengths_px > 0)
    repeated = np.zeros(len(points), dtype=bool)
    repeated[1:] = (points[1:] == points[:-1]).all(axis=(1, 2, 3))
    found &= ~repeated[:, None]
    shown = found & _feet_in_picture(landmarks, points)
    heading = np.zeros(len(points))
    for rows in runs_of(landmarks.time_s, shown.any(axis=1), at_least=2):
        legs = np.where(shown[rows, :, None, None], points[rows], np.nan)
        heading[rows] = _heading(legs, period_s(landmarks.time_s[rows]))
    if not found.any():
        return View(repeated, found, shown, heading, (NOBODY,))
    warnings = []
    if np.count_nonzero(heading) < (1 - WARN_SHARE) * (shown.any(axis=1).sum() - 1):
        warnings.append(FRONTAL)
    if (cut_off := 1 - shown.sum() / found.sum()) > WARN_SHARE / 2:
        warnings.append(CUT_OFF.format(cut_off))
    if (leg_px := np.median(lengths_px[found])) < MIN_LEG_PX:
        warnings.append(TOO_SMALL.format(leg_px))
    return View(repeated, found, shown, heading, tuple(warnings))


def _feet_in_picture(landmarks: Landmarks, points: Floats) -> Bools:
    """The network guesses at feet that it cannot see. It always doubts the far one a little."""
    inside = np.ones(points.shape[:2], dtype=bool)
    if landmarks.size_px:
        feet = points[:, :, HEEL:]
        inside &= ((feet >= 0) & (feet <= landmarks.size_px)).all(axis=(2, 3))
    if landmarks.visibility is not None:
        feet_columns = [landmarks.names.index(f"{side}_foot_index") for side in SIDES]
        inside &= ~(landmarks.visibility[:, feet_columns] < MIN_VISIBILITY).all(axis=1)[:, None]
    return inside


def _heading(points: Floats, step_s: float) -> Floats:
    """From the side the feet look long and the pelvis narrow. Each frame has at least one leg."""
    leg_px = moving_mean(np.nanmean(leg_lengths_px(points), axis=1), WINDOW_S, step_s)
    foot_px = np.nanmean(points[:, :, TOE, X] - points[:, :, HEEL, X], axis=1)
    pelvis_px = np.nan_to_num(np.abs(points[:, 0, HIP, X] - points[:, 1, HIP, X]))
    foot = moving_mean(foot_px, WINDOW_S, step_s) / leg_px
    pelvis = moving_mean(pelvis_px, WINDOW_S, step_s) / leg_px
    side_on = np.abs(foot) > np.maximum(SIDE_ON_FOOT_LEGS, pelvis / 2)
    heading = np.zeros(len(points))
    for sign in (1, -1):
        for span in stretches(side_on & (sign * foot > 0)):
            length = sign * foot[span]
            straight = span.start + np.flatnonzero(length >= TURN_SHARE * np.median(length))
            start = straight[0] if span.start else 0
            stop = straight[-1] + 1 if span.stop < len(points) else span.stop
            heading[start:stop] = sign
    return heading
