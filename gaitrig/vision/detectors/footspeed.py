"""The default: a foot is on the ground while it moves with the ground.

Each swing ends in a heel strike where the heel has all but stopped, and begins with a toe-off where
the toe gets under way. The thresholds and delays are set against force plates.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gaitrig.core.arrays import Floats, Ints
from gaitrig.core.events import Event, Events, Gap
from gaitrig.core.landmarks import Landmarks
from gaitrig.vision.detectors.doubts import with_doubts
from gaitrig.vision.detectors.edges import events_at_edges
from gaitrig.vision.detectors.stamping import stamped
from gaitrig.vision.skeleton import ANKLE, HEEL, TOE, X, Y
from gaitrig.vision.swings import find_swings, goes_backwards
from gaitrig.vision.walk import Bout, Surface, read_walk

STRIKE_SMOOTHING_S = 0.02
STRIKE_SPEED_LEGS_S = 0.5
STRIKE_DELAY_S = 0.012
OFF_SMOOTHING_S = 0.03
OFF_SHARE_OF_PACE = 0.6
OFF_DELAY_S = -0.003
FAST_SHARE = 0.7
"""The search for an event begins where the foot has this share of its top speed."""
SEARCH_S = 0.15
"""It ends this long beyond the swing."""

BACKWARDS = "Walking backwards is left out: no event is timed in it."
WRONG_SURFACE = (
    "The surface is set to overground, but the planted feet move in the picture. "
    "Set it to treadmill or auto, also if the camera follows the walker."
)


@dataclass(frozen=True, slots=True)
class FootSpeedParameters:
    """One set of thresholds serves all walks."""

    surface: Surface | Literal["auto"] = "auto"
    """Overground, the ground is taken to stand still in the picture."""


def detect_footspeed(landmarks: Landmarks, parameters: FootSpeedParameters) -> Events:
    """Find each foot's swings, and time both ends of each."""
    walk = read_walk(landmarks, parameters.surface)
    events: list[Event] = []
    gaps = []
    for bout in walk.bouts:
        swings = find_swings(bout)
        if goes_backwards(bout, swings):
            gaps.append(Gap(*bout.time_s[[0, -1]].tolist(), "walking backwards", bout.side))
        else:
            events += _events(bout, swings)
    warnings = [BACKWARDS] * bool(gaps)
    if walk.surface == "overground" and walk.ground_moves:
        warnings.append(WRONG_SURFACE)
    found = stamped(with_doubts(events, walk), walk.repair.landmarks, walk.view, walk.view.usable)
    return found + Events((), gaps, warnings)


def _events(bout: Bout, swings: list[slice]) -> list[Event]:
    landing, leaving = _landing_speed(bout), _leaving_speed(bout)
    margin = round(SEARCH_S / bout.step_s)
    events = []
    for swing in swings:
        top = bout.foot_speed[swing].max()
        fast = swing.start + np.flatnonzero(bout.foot_speed[swing] >= FAST_SHARE * top)
        onward = np.arange(max(fast[-1] - margin // 4, 0), swing.stop + margin)
        strike_s = _falls_below(bout, landing, min(STRIKE_SPEED_LEGS_S, top / 2), onward)
        if strike_s is not None:
            events.append(Event(strike_s + STRIKE_DELAY_S, bout.side, "heel_strike"))
        back = np.arange(fast[0] + margin // 4, swing.start - margin, -1)
        level = max(OFF_SHARE_OF_PACE * bout.pace[swing.start], top / 10)
        off_s = _falls_below(bout, leaving, level, back)
        if off_s is not None:
            events.append(Event(off_s + OFF_DELAY_S, bout.side, "toe_off"))
    return events + events_at_edges(bout, sorted(events))


def _landing_speed(bout: Bout) -> Floats:
    """The rear foot's forward speed. A sinking heel is still in the air; a sinking toe is not."""
    velocity = bout.velocity(STRIKE_SMOOTHING_S)
    forward = 0.7 * velocity[:, HEEL, X] + 0.3 * velocity[:, ANKLE, X]
    return forward - 0.75 * velocity[:, HEEL, Y] + 0.5 * velocity[:, TOE, Y]


def _leaving_speed(bout: Bout) -> Floats:
    """The toe's forward speed, less the part that comes of the foot rolling over it."""
    velocity = bout.velocity(OFF_SMOOTHING_S)
    return velocity[:, TOE, X] - 0.5 * velocity[:, HEEL, Y]


def _falls_below(bout: Bout, speed: Floats, level: float, rows: Ints) -> float | None:
    """When `speed` first falls through `level` along `rows`, or else when it is least.

    None if the bout ends before that is known.
    """
    inside = rows[(rows >= 0) & (rows < len(speed))]
    excess, time_s = speed[inside] - level, bout.time_s[inside]
    falls = np.flatnonzero((excess[:-1] > 0) & (excess[1:] <= 0))
    if falls.size:
        pair = [falls[0] + 1, falls[0]]
        return float(np.interp(0, excess[pair], time_s[pair]))
    if len(inside) < len(rows):
        return None
    return float(time_s[excess.argmin() if excess[0] > 0 else 0])
