"""The coordinate method of Zeni, Richards and Higginson (2008).

Heel strike is where the heel is farthest ahead of the pelvis, and toe-off where the toe is farthest
behind it. The middle of the hips stands in for the sacral marker.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from msgspec import Meta
from scipy.signal import find_peaks

from gaitrig.core.events import KINDS, SIDES, Event, Events
from gaitrig.core.holes import period_s, unbroken_runs
from gaitrig.core.landmarks import Landmarks
from gaitrig.vision.detectors.stamping import stamped
from gaitrig.vision.series import even_times, low_pass, peak_time_s, resample
from gaitrig.vision.skeleton import HEEL, HIP, TOE, X, facing, is_whole, leg_length_px, leg_points


@dataclass(frozen=True, slots=True)
class ZeniParameters:
    """What the method needs on video, where landmarks jitter more than markers do."""

    cutoff_hz: Annotated[float, Meta(ge=0.5)] = 6.0
    """Of the zero-lag Butterworth filter."""
    prominence_legs: Annotated[float, Meta(gt=0)] = 0.1
    """How far a peak must stand out, in leg lengths."""


def detect_zeni(landmarks: Landmarks, parameters: ZeniParameters) -> Events:
    """The peaks of each foot's distance from the pelvis, placed between frames."""
    points = leg_points(landmarks)
    seen = is_whole(points)
    seen_s, points = landmarks.time_s[seen], points[seen]
    ahead = points[:, :, [HEEL, TOE], X] - points[:, :, HIP, X].mean(axis=1)[:, None, None]
    reach = ahead * facing(seen_s, points)[:, None, None] * [1, -1]
    step_s = period_s(seen_s)
    events = []
    for run in unbroken_runs(seen_s):
        if len(seen_s[run]) < 3:
            continue
        time_s = even_times(seen_s[run], step_s)
        smooth = low_pass(resample(time_s, seen_s[run], reach[run]), parameters.cutoff_hz, step_s)
        prominence = parameters.prominence_legs * np.median(leg_length_px(points[run]))
        for side, kind in np.ndindex(2, 2):
            signal = smooth[:, side, kind]
            peaks, _ = find_peaks(signal, prominence=prominence, wlen=round(6 / step_s) + 3)
            events += [
                Event(peak_time_s(time_s, signal, peak), SIDES[side], KINDS[kind]) for peak in peaks
            ]
    return stamped(events, landmarks, seen)
