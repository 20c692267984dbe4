"""The default: a foot is on the ground while it moves with the ground."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.signal import find_peaks

from gaitrig.core.events import Event, Events
from gaitrig.core.landmarks import Landmarks
from gaitrig.vision.detectors.stamping import stamped
from gaitrig.vision.skeleton import ANKLE, HEEL, HIP, TOE, X, Y
from gaitrig.vision.walk import read_walk


@dataclass(frozen=True, slots=True)
class FootSpeedParameters:
    """One set serves all walks."""

    surface: Literal["auto", "treadmill", "overground"] = "auto"


def detect_footspeed(landmarks: Landmarks, parameters: FootSpeedParameters) -> Events:
    """Find each foot's swings, and time both ends of each."""
    walk = read_walk(landmarks, parameters.surface)
    events = []
    for bout in walk.bouts:
        velocity = bout.velocity(0.03)
        pace = bout.velocity(0.4)[:, HIP, X]
        foot = bout.velocity(0.06)[:, ANKLE:, X].mean(axis=1)
        heel = velocity[:, HEEL, X] - velocity[:, HEEL, Y]
        toe = velocity[:, TOE, X]
        for peak in find_peaks(np.pad(foot, 1), height=0.4, prominence=0.4)[0] - 1:
            if foot[peak] < 1.5 * pace[peak] or pace[peak] < 0.08:
                continue
            landed = np.flatnonzero(
                (heel[peak:] < 0.17 * foot[peak] ** 0.5) & (foot[peak:] < 0.6 * foot[peak])
            )
            if landed.size:
                events.append(
                    Event(float(bout.time_s[peak + landed[0]]) - 0.017, bout.side, "heel_strike")
                )
            planted = np.flatnonzero(toe[:peak] < 1.2 * pace[peak])
            if planted.size:
                events.append(Event(float(bout.time_s[planted[-1]]) - 0.004, bout.side, "toe_off"))
    return stamped(events, walk.landmarks, walk.view, walk.view.usable)
