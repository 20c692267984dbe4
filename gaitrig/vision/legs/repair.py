"""Giving each leg its own name again where the pose network exchanged them.

Smoothness alone takes wrong turns where the legs cross, so the steps decide first. Neither the
distance between the feet nor their middle depends on their names. The distance peaks once a step.
If the middle keeps moving from one peak to the next, one foot has passed the other, and the front
foot has changed. If it rests once, as in a step-to gait, each foot has had a turn and the same one
leads. The network's names then vote along these chains, and smoothness settles the frames in which
the feet are close.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import scipy
from scipy.integrate import cumulative_trapezoid

from gaitrig.core.arrays import Bools, Floats
from gaitrig.core.events import SIDES
from gaitrig.core.holes import period_s
from gaitrig.core.landmarks import Landmarks
from gaitrig.core.once import once
from gaitrig.vision.legs.blends import settle, unblend
from gaitrig.vision.legs.ground import ground_velocity
from gaitrig.vision.legs.skeleton import ANKLE, KNEE, PARTS, TOE, X, leg_lengths_px, leg_points
from gaitrig.vision.legs.view import View, read_view
from gaitrig.vision.series import even_times, resample, runs_of, smooth, speed

SMOOTHING_S = 0.035
MIN_STEP_LEGS = 0.04
"""The least rise and fall in the distance between the feet that counts as a step."""
CLOSE = 0.6
"""The feet have met when their distance falls under this share of its peaks."""
RESTING = 0.2
"""The feet rest when their speed is under this share of its peak between two steps."""
LEAST_STRIDE_S = 0.7
"""Both feet cannot have had a turn in less time. A slip of the network can look as if they had."""
PAUSE_S = 2.0
"""After this long, either foot may take the next step."""
PASSING_VOTE_S = 1.5
"""A clear pass outweighs the network's names over this much time."""
STEP_WEIGHT = 3.0
NAME_COST_LEGS = 0.01
"""What it costs to overrule the network in one frame, as a kink of that size in the track."""
TORN_LEGS2 = 0.01
"""A heel or toe goes to the other ankle if that saves twice this in squared distances."""


@dataclass(frozen=True, slots=True, eq=False)
class Repair:
    """Repaired landmarks, and what was done to them."""

    landmarks: Landmarks
    exchanged: Bools
    """(frames,): the feet got each other's names."""
    blended: Bools
    """(frames,): the feet were moved apart."""


def repair_legs(landmarks: Landmarks) -> Landmarks:
    """The landmarks with exchanged legs named back, and feet that were pulled together apart."""
    return repair(landmarks, read_view(landmarks)).landmarks


@once
def repair(landmarks: Landmarks, view: View) -> Repair:
    """Repair each straight bout in which both legs are seen from the side."""
    points = leg_points(landmarks)
    exchanged = np.zeros((len(points), len(PARTS)), dtype=bool)
    blended = np.zeros(len(points), dtype=bool)
    for rows in runs_of(landmarks.time_s, view.both_usable, at_least=4):
        time_s = landmarks.time_s[rows]
        scale_px = np.median(leg_lengths_px(points[rows])) * np.array([view.heading[rows[0]], 1])
        seen = points[rows] / scale_px
        torn = _torn(seen)
        seen = _swapped(seen, torn)
        ground = _ground_speed(time_s, seen)
        travel = cumulative_trapezoid(ground, time_s, initial=0)[:, None, None]
        seen[..., X] -= travel
        mended, blended[rows] = unblend(time_s, seen, ground)
        misnamed = _exchanged(time_s, mended)
        exchanged[rows] = misnamed ^ torn
        named = _swapped(mended, misnamed)
        named[:, :, ANKLE:] = settle(time_s, named[:, :, ANKLE:], blended[rows])
        named[..., X] += travel
        points[rows] = named * scale_px
    return Repair(_renamed(landmarks, points, exchanged), exchanged[:, ANKLE], blended)


def _renamed(landmarks: Landmarks, points: Floats, exchanged: Bools) -> Landmarks:
    xy_px = landmarks.xy_px.copy()
    visibility = None if landmarks.visibility is None else landmarks.visibility.copy()
    for part, name in enumerate(PARTS):
        pair = [landmarks.names.index(f"{side}_{name}") for side in SIDES]
        xy_px[:, pair] = points[:, :, part]
        if visibility is not None:
            cells = np.ix_(np.flatnonzero(exchanged[:, part]), np.array(pair))
            visibility[cells] = visibility[cells][:, ::-1]
    return replace(landmarks, xy_px=xy_px, visibility=visibility)


def _swapped(points: Floats, which: Bools) -> Floats:
    return np.where(which[:, None, :, None], points[:, ::-1], points)


def _torn(points: Floats) -> Bools:
    """(frames, parts): the heels and toes that lie at the other leg's ankle."""
    apart = points[:, 0] - points[:, 1]
    torn = (apart * apart[:, [ANKLE]]).sum(axis=2) < -TORN_LEGS2
    torn[:, :ANKLE] = False
    return np.asarray(torn)


def _ground_speed(time_s: Floats, points: Floats) -> Floats:
    """How fast the ground moves forward, by toes that are followed whatever their names."""
    even_s = even_times(time_s, period_s(time_s))
    step_s = even_s[1] - even_s[0]
    toes = points[:, :, TOE]
    apart = toes[:, 0] - toes[:, 1]
    turned = np.r_[0, np.cumsum((apart[1:] * apart[:-1]).sum(axis=1) < 0)] % 2 == 1
    followed = np.where(turned[:, None], toes[:, ::-1, X], toes[..., X])
    velocity = speed(resample(even_s, time_s, followed), SMOOTHING_S, step_s)[..., None]
    return np.interp(time_s, even_s, ground_velocity(velocity, step_s)[:, X])


def _exchanged(time_s: Floats, points: Floats) -> Bools:
    """(frames, parts): what to exchange in one bout. Hips go with their knees."""
    feet = points[:, :, ANKLE:].mean(axis=2)
    apart = feet[:, 0] - feet[:, 1]
    wanted = _left_ahead(time_s, feet[..., X])
    foot = _smoothest(time_s, apart, STEP_WEIGHT * wanted * apart[:, X] + NAME_COST_LEGS)
    knees = points[:, 0, KNEE] - points[:, 1, KNEE]
    knee_cost = np.where(foot, -1, 1) * (NAME_COST_LEGS + _shank_strain(points))
    knee = _smoothest(time_s, knees, knee_cost)
    return np.column_stack([knee, knee, foot, foot, foot])


def _shank_strain(points: Floats) -> Floats:
    """How much worse the shanks' lengths would fit if each knee had the other's foot."""
    own, crossed = (
        np.linalg.norm(points[:, :, KNEE] - ankles, axis=2)
        for ankles in (points[:, :, ANKLE], points[:, ::-1, ANKLE])
    )
    usual = np.median(own)
    return np.asarray((np.abs(crossed - usual) - np.abs(own - usual)).sum(axis=1))


def _left_ahead(time_s: Floats, feet_x: Floats) -> Floats:
    """By the steps: +1 where the left foot is well ahead, −1 where the right is, else 0."""
    even_s = even_times(time_s, period_s(time_s))
    step_s = even_s[1] - even_s[0]
    rear, front = resample(even_s, time_s, np.sort(feet_x, axis=1)).T
    distance = smooth(front - rear, SMOOTHING_S, step_s)
    moving = speed(front + rear, SMOOTHING_S, step_s)
    peaks, halves = scipy.signal.find_peaks(np.pad(distance, 1), prominence=MIN_STEP_LEGS, width=0)
    peaks, starts, stops = peaks - 1, halves["left_ips"], halves["right_ips"]
    bounds_s = even_s[0] + (np.column_stack([starts, stops]) - 1) * step_s
    steps = [slice(*bounds) for bounds in np.searchsorted(time_s, bounds_s)]
    named = np.sign(feet_x[:, 0] - feet_x[:, 1])
    votes = np.array([named[step].sum() * step_s for step in steps])
    links = [_link(distance[a : b + 1], moving[a : b + 1], step_s) for a, b in pairwise(peaks)]
    signs = _best_signs(votes, PASSING_VOTE_S * np.array(links))
    wanted = np.zeros(len(time_s))
    for step, sign in zip(steps, signs, strict=True):
        wanted[step] = sign
    return wanted


def _link(distance: Floats, moving: Floats, step_s: float) -> float:
    """How surely the same foot is in front at two peaks in a row, from −1 (a pass) to +1."""
    lower, higher = sorted(distance[[0, -1]])
    close = distance <= CLOSE * lower
    if not close.any():
        return float(distance.min() > CLOSE * higher)
    pace = moving / max(moving.max(), 1e-9)
    if pace[close].min() > RESTING:
        return -min(float(pace[close].min()) / RESTING - 1, 1)
    if (len(distance) - 1) * step_s < LEAST_STRIDE_S:
        return 0.0
    swings, _ = scipy.signal.find_peaks(np.pad(pace, 1), prominence=0.5)
    return 0.5 if len(swings) == 2 and np.ptp(swings) * step_s < PAUSE_S else 0.0


def _best_signs(votes: Floats, links: Floats) -> Floats:
    """The signs s that maximise Σ votes·s + Σ links·s·(the next s)."""
    lead = votes.copy()
    for i, link in enumerate(links):
        lead[i + 1] += np.sign(link) * np.clip(lead[i], -abs(link), abs(link))
    signs = np.where(lead < 0, -1.0, 1.0)
    for i in reversed(range(len(links))):
        signs[i] = -1.0 if lead[i] + links[i] * signs[i + 1] < 0 else 1.0
    return signs


def _smoothest(time_s: Floats, apart: Floats, exchange_cost: Floats) -> Bools:
    """The frames in which to turn `apart` (left minus right) round, for the fewest kinks.

    Viterbi's algorithm. A state is the choice for two frames in a row: 2 × earlier + later.
    """
    later = ((time_s[1:-1] - time_s[:-2]) / (time_s[2:] - time_s[:-2]))[:, None]
    sign = np.array([1.0, -1.0])
    kink = (
        ((1 - later) * apart[:-2])[:, None, None, None] * sign[:, None, None, None]
        - apart[1:-1, None, None, None] * sign[:, None, None]
        + (later * apart[2:])[:, None, None, None] * sign[:, None]
    )
    costs = np.linalg.norm(kink, axis=-1)
    costs[..., 1] += exchange_cost[2:, None, None]
    first, second = exchange_cost[:2].tolist()
    total = [0.0, second, first, first + second]
    came_from = []
    for kept, turned in costs.reshape(-1, 2, 4).tolist():
        options = [(total[s // 2] + kept[s], total[2 + s // 2] + turned[s]) for s in range(4)]
        came_from.append([b < a for a, b in options])
        total = [min(pair) for pair in options]
    state = total.index(min(total))
    choices = [state % 2, state // 2]
    for earlier in reversed(came_from):
        state = 2 * earlier[state] + state // 2
        choices.append(state // 2)
    return np.array(choices[::-1], dtype=bool)
