"""A recording as straight bouts of walking, with the feet's motion taken against the ground."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.interpolate import CubicSpline

from gaitrig.core.arrays import Bools, Floats
from gaitrig.core.holes import period_s, unbroken_runs
from gaitrig.core.landmarks import Landmarks
from gaitrig.vision.ground import ground_velocity
from gaitrig.vision.series import even_times, speed
from gaitrig.vision.skeleton import TOE, facing, leg_length_px, leg_points

Surface = Literal["treadmill", "overground"]
STEP_S = 1 / 120


@dataclass(frozen=True, slots=True, eq=False)
class Bout:
    """Walking in one direction, evenly sampled. Leg lengths, with x forward and y up."""

    time_s: Floats
    step_s: float
    points: Floats


def find_bouts(landmarks: Landmarks, usable: Bools) -> list[Bout]:
    time_s, points = landmarks.time_s[usable], leg_points(landmarks)[usable]
    step_s = min(period_s(time_s), STEP_S)
    bouts = []
    for run in unbroken_runs(time_s):
        if time_s[run][-1] - time_s[run][0] < 0.4:
            continue
        forward = 1 if facing(time_s[run], points[run]).mean() > 0 else -1
        scaled = points[run] * [forward, -1] / np.median(leg_length_px(points[run]))
        even_s = even_times(time_s[run], step_s)
        step = float(even_s[1] - even_s[0])
        even = CubicSpline(time_s[run], scaled, bc_type="natural")(even_s)
        ground = ground_velocity(speed(even[:, :, TOE], 0.03, step), step)
        bouts.append(Bout(even_s, step, even - np.cumsum(ground, axis=0)[:, :, None] * step))
    return bouts
