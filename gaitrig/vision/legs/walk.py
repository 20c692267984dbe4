"""A recording as each leg's straight bouts, with the leg's motion taken against the ground."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.interpolate import PchipInterpolator

from gaitrig.core.arrays import Floats
from gaitrig.core.events import SIDES, Side
from gaitrig.core.holes import period_s
from gaitrig.core.landmarks import Landmarks
from gaitrig.vision.legs.ground import ground_velocity
from gaitrig.vision.legs.repair import Repair, repair
from gaitrig.vision.legs.skeleton import ANKLE, HIP, TOE, X, leg_lengths_px, leg_points
from gaitrig.vision.legs.view import View, read_view
from gaitrig.vision.series import even_times, jitter, runs_of, speed

Surface = Literal["treadmill", "overground"]
STEP_S = 1 / 120
MIN_BOUT_S = 0.3
TOE_SMOOTHING_S = 0.03
FOOT_SMOOTHING_S = 0.05
PACE_SMOOTHING_S = 0.4
BELT_SHARE = 0.15
"""The ground counts as moving when it makes up this share of the walker's speed."""


@dataclass(frozen=True, eq=False)
class Bout:
    """One leg, seen from the side without a break. Leg lengths, with x forward and y up."""

    side: Side
    time_s: Floats
    """(times,), evenly spaced and closer than the frames."""
    points: Floats
    """(times, parts, 2)"""
    ground_velocity: Floats
    """(times, 2): in the picture."""
    noise_legs: float
    """Of the foot's points, from frame to frame."""

    @property
    def step_s(self) -> float:
        """From one of `time_s` to the next."""
        return float(self.time_s[1] - self.time_s[0])

    @cached_property
    def pace(self) -> Floats:
        """The hip's forward speed over the ground, evened out over a step."""
        return self._forward(self.points[:, HIP, X], PACE_SMOOTHING_S)

    @cached_property
    def foot_speed(self) -> Floats:
        """The whole foot's forward speed over the ground, with little noise and little detail."""
        return self._forward(self.points[:, ANKLE:, X].mean(axis=1), FOOT_SMOOTHING_S)

    @cached_property
    def hip_speed(self) -> Floats:
        """The same for the hip."""
        return self._forward(self.points[:, HIP, X], FOOT_SMOOTHING_S)

    def _forward(self, x: Floats, smoothing_s: float) -> Floats:
        return speed(x, smoothing_s, self.step_s) - self.ground_velocity[:, X]

    def velocity(self, smoothing_s: float) -> Floats:
        """(times, parts, 2): over the ground."""
        return speed(self.points, smoothing_s, self.step_s) - self.ground_velocity[:, None]


@dataclass(frozen=True, slots=True, eq=False)
class Walk:
    """What one camera saw of a walk."""

    repair: Repair
    view: View
    bouts: tuple[Bout, ...]
    surface: Surface
    """As it was set, or else as found. A camera that follows the walker acts like a treadmill."""
    ground_moves: bool
    """Whether the planted feet move in the picture, whatever was set."""


def read_walk(landmarks: Landmarks, surface: Surface | Literal["auto"] = "auto") -> Walk:
    """Repair the legs, cut the walk at gaps and turns, and find the ground's motion."""
    view = read_view(landmarks)
    repaired = repair(landmarks, view)
    points = leg_points(repaired.landmarks)
    bouts = []
    for index, side in enumerate(SIDES):
        for rows in runs_of(landmarks.time_s, view.usable[:, index]):
            time_s = landmarks.time_s[rows]
            if time_s[-1] - time_s[0] >= MIN_BOUT_S:
                bouts.append(_bout(side, time_s, points[rows, index] * [view.heading[rows[0]], -1]))
    ground_moves = _ground_moves(bouts)
    if surface == "auto":
        surface = "treadmill" if ground_moves else "overground"
    if surface == "overground":
        bouts = [replace(b, ground_velocity=np.zeros_like(b.ground_velocity)) for b in bouts]
    return Walk(repaired, view, tuple(bouts), surface, ground_moves)


def _bout(side: Side, time_s: Floats, points_px: Floats) -> Bout:
    leg_px = float(np.median(leg_lengths_px(points_px)))
    even_s = even_times(time_s, min(period_s(time_s), STEP_S))
    points = PchipInterpolator(time_s, points_px / leg_px)(even_s)
    step_s = float(even_s[1] - even_s[0])
    ground = ground_velocity(speed(points[:, [TOE]], TOE_SMOOTHING_S, step_s), step_s)
    return Bout(side, even_s, points, ground, jitter(points_px[:, ANKLE:]) / leg_px)


def _ground_moves(bouts: list[Bout]) -> bool:
    belt = sum(-b.ground_velocity[:, X].sum() * b.step_s for b in bouts)
    travel = sum(b.points[-1, HIP, X] - b.points[0, HIP, X] for b in bouts)
    return bool(belt > BELT_SHARE * max(belt + travel, len(bouts)))
