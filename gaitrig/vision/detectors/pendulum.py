"""AL1 and AL2 of Leer et al. (2022): the leg is a pendulum, and an event is its widest angle.

The paper's Figure 3 was not to hand, so the angles are read from its text. Each lies at the leg's
own hip, from the vertical. AL1 has one to the heel, which peaks in front at heel strike, and one
to the foot index, which peaks behind at toe-off. AL2 has one to the ankle, the remaining landmark
that the paper names, and uses it in both directions.

As published, nothing is smoothed or repaired and events fall on frames. Unlike there, events that
share a frame are all kept.
"""

from dataclasses import dataclass

import numpy as np

from gaitrig.core.events import KINDS, SIDES, Event, Events
from gaitrig.core.holes import unbroken_runs
from gaitrig.core.landmarks import Landmarks
from gaitrig.vision.detectors.stamping import stamped
from gaitrig.vision.skeleton import ANKLE, HEEL, TOE, is_whole, leg_angles_deg, leg_points


@dataclass(frozen=True, slots=True)
class PendulumParameters:
    """The published rule has none."""


def detect_al1(landmarks: Landmarks, _: PendulumParameters) -> Events:
    """Four angles: each leg's heel and foot index."""
    return _widest_angles(landmarks, front_part=HEEL, rear_part=TOE)


def detect_al2(landmarks: Landmarks, _: PendulumParameters) -> Events:
    """Two angles: each leg's ankle, forwards and backwards."""
    return _widest_angles(landmarks, front_part=ANKLE, rear_part=ANKLE)


def _widest_angles(landmarks: Landmarks, front_part: int, rear_part: int) -> Events:
    seen = is_whole(leg_points(landmarks))
    seen_s = landmarks.time_s[seen]
    angles = leg_angles_deg(landmarks)[seen][:, :, [front_part, rear_part]] * [1, -1]
    events = []
    for run in unbroken_runs(seen_s):
        before, middle, after = angles[run][:-2], angles[run][1:-1], angles[run][2:]
        peaks = np.argwhere((middle > before) & (middle > after) & (middle > 0))
        events += [
            Event(float(seen_s[run][index + 1]), SIDES[side], KINDS[kind])
            for index, side, kind in peaks
        ]
    return stamped(events, landmarks, seen)
