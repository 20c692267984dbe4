"""The default: a foot is on the ground while it moves with the ground."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from gaitrig.core.events import SIDES, Event, Events
from gaitrig.core.landmarks import Landmarks
from gaitrig.vision.detectors.stamping import stamped
from gaitrig.vision.legs import repair_legs
from gaitrig.vision.series import speed
from gaitrig.vision.skeleton import ANKLE, HEEL, HIP, TOE, X, Y, is_whole, leg_points
from gaitrig.vision.walk import find_bouts


@dataclass(frozen=True, slots=True)
class FootSpeedParameters:
    """One set serves all walks."""


def detect_footspeed(landmarks: Landmarks, _: FootSpeedParameters) -> Events:
    """Find each foot's swings, and time both ends of each."""
    landmarks = repair_legs(landmarks)
    seen = is_whole(leg_points(landmarks))
    events = []
    for bout in find_bouts(landmarks, seen):
        velocity = speed(bout.points, 0.03, bout.step_s)
        pace = speed(bout.points[:, :, HIP, X].mean(axis=1), 0.4, bout.step_s)
        for index, side in enumerate(SIDES):
            foot = speed(bout.points[:, index, ANKLE:, X].mean(axis=1), 0.06, bout.step_s)
            heel = velocity[:, index, HEEL, X] - velocity[:, index, HEEL, Y]
            toe = velocity[:, index, TOE, X]
            for peak in find_peaks(np.pad(foot, 1), height=0.4, prominence=0.4)[0] - 1:
                if foot[peak] < 1.5 * pace[peak] or pace[peak] < 0.08:
                    continue
                landed = np.flatnonzero(
                    (heel[peak:] < 0.17 * foot[peak] ** 0.5) & (foot[peak:] < 0.6 * foot[peak])
                )
                if landed.size:
                    events.append(
                        Event(float(bout.time_s[peak + landed[0]]) - 0.017, side, "heel_strike")
                    )
                planted = np.flatnonzero(toe[:peak] < 1.2 * pace[peak])
                if planted.size:
                    events.append(Event(float(bout.time_s[planted[-1]]) - 0.010, side, "toe_off"))
    return stamped(events, landmarks, seen)
