"""The instants at which a swing begins and ends, read from the foot's speed over the ground.

The levels and delays are set against force plates crossing 20 N. Speeds are leg lengths a second.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from gaitrig.core.arrays import Floats, Ints
from gaitrig.vision.legs.skeleton import ANKLE, HEEL, TOE, X, Y
from gaitrig.vision.legs.walk import Bout
from gaitrig.vision.series import scatter

STRIKE_SMOOTHING_S = 0.02
STRIKE_LEVEL = 0.3
"""Times the root of the swing's top speed."""
LEAST_STRIKE_LEVEL = 0.5
STRIKE_DELAYS_S = {1.0: 0.0, 2.5: 0.033, 4.5: 0.017}
"""By the swing's top speed. A slow heel glides on for longer, but a shuffling one lands moving."""

TOUCHDOWN_LEVEL = 0.35
TOUCHDOWN_DELAY_S = -0.011
TOUCHDOWN_REACH_S = 0.06
"""The most by which the heel's touchdown may move a strike."""
RIGID_FOOT_LEGS = (0.007, 0.011)
"""Markers keep a foot's length within the first. A pose network does not within the second."""
TOES_FIRST_LEGS = 0.015
LOADING_S = 0.25

OFF_SMOOTHING_S = 0.03
OFF_LEVEL = 0.6
"""Times the walking speed."""
OFF_DELAY_S = -0.003
BRISK_PACE = 1.8
"""The rule goes no further than a brisk walk: a runner's toe leaves while it is still slow."""

FAST_SHARE = 0.7
PEAK_PACES = 1.5
LEAD_S = 0.035
SEARCH_S = 0.15
"""A search runs from `LEAD_S` within the swing's fast part to this long beyond the swing."""


@dataclass(frozen=True, slots=True, eq=False)
class Timer:
    """Times the swings of one bout. An event is None where the bout ends before it shows."""

    bout: Bout
    landing: Floats
    """The heel's forward speed, less the foot's tipping down, which starts with the contact."""
    sinking: Floats
    """The heel's forward speed and, counted double, its descent."""
    leaving: Floats
    """The toe's forward speed, less the part that comes of the heel rising over it."""
    exactness: float
    """From 0 to 1: whether the heel's last centimetre of descent stands out of the noise."""

    @classmethod
    def of(cls, bout: Bout) -> "Timer":
        """Work out the speeds once for all swings."""
        heel, toe = bout.velocity(STRIKE_SMOOTHING_S)[:, HEEL:].transpose(1, 2, 0)
        calm = bout.velocity(OFF_SMOOTHING_S)
        lengths = np.linalg.norm(bout.points[:, [ANKLE, HEEL]] - bout.points[:, [TOE]], axis=2)
        return cls(
            bout,
            landing=heel[X] + (toe[Y] - heel[Y]) / 2,
            sinking=heel[X] - 2 * heel[Y],
            leaving=calm[:, TOE, X] - np.minimum(calm[:, HEEL, Y], BRISK_PACE) / 2,
            exactness=float(np.interp(scatter(lengths), RIGID_FOOT_LEGS, [1, 0])),
        )

    def strike_s(self, swing: slice) -> float | None:
        """Just after the heel has all but stopped; with exact points, as it stops sinking."""
        top, _, last = self._fast_part(swing)
        rows = np.arange(last - self._rows(LEAD_S), swing.stop + self._rows(SEARCH_S))
        level = min(max(STRIKE_LEVEL * np.sqrt(top), LEAST_STRIKE_LEVEL), top / 2)
        stop_s = self._falls_below(self.landing, level, rows)
        if stop_s is None:
            return None
        delay_s = np.interp(top, list(STRIKE_DELAYS_S), list(STRIKE_DELAYS_S.values()))
        strike_s = stop_s + float(delay_s)
        down_s = self._falls_below(self.sinking, TOUCHDOWN_LEVEL, rows)
        if down_s is None or self._lands_on_toes(stop_s):
            return strike_s
        shift_s = down_s + TOUCHDOWN_DELAY_S - strike_s
        return strike_s + self.exactness * min(max(shift_s, -TOUCHDOWN_REACH_S), TOUCHDOWN_REACH_S)

    def off_s(self, swing: slice) -> float | None:
        """As the toe gets under way."""
        top, first, _ = self._fast_part(swing)
        rows = np.arange(first + self._rows(LEAD_S), swing.start - self._rows(SEARCH_S), -1)
        level = OFF_LEVEL * min(max(self.bout.pace[swing.start], top / 6), BRISK_PACE)
        start_s = self._falls_below(self.leaving, level, rows)
        return None if start_s is None else start_s + OFF_DELAY_S

    def _rows(self, duration_s: float) -> int:
        return round(duration_s / self.bout.step_s)

    def _fast_part(self, swing: slice) -> tuple[float, int, int]:
        """The swing's top speed, and the first and last row that come near it or are a peak.

        A far foot that seems to halt then leaps to catch up, which dwarfs its true speed.
        """
        speed = self.bout.foot_speed[swing]
        peaks, _ = scipy.signal.find_peaks(speed, height=PEAK_PACES * self.bout.pace[swing])
        fast = swing.start + np.union1d(np.flatnonzero(speed >= FAST_SHARE * speed.max()), peaks)
        return float(speed.max()), int(fast[0]), int(fast[-1])

    def _lands_on_toes(self, stop_s: float) -> bool:
        """Whether the heel goes on sinking, next to the toe, once the foot has stopped."""
        row = int(np.searchsorted(self.bout.time_s, stop_s))
        loading = self.bout.points[row : row + self._rows(LOADING_S)]
        pitch = loading[:, TOE, Y] - loading[:, HEEL, Y]
        return bool(pitch.max() - pitch[0] > TOES_FIRST_LEGS)

    def _falls_below(self, speed: Floats, level: float, rows: Ints) -> float | None:
        """When `speed` first falls through `level` along `rows`, or else when it is least."""
        inside = rows[(rows >= 0) & (rows < len(speed))]
        excess, time_s = speed[inside] - level, self.bout.time_s[inside]
        falls = np.flatnonzero((excess[:-1] > 0) & (excess[1:] <= 0))
        if falls.size:
            pair = [falls[0] + 1, falls[0]]
            return float(np.interp(0, excess[pair], time_s[pair]))
        if len(inside) < len(rows):
            return None
        return float(time_s[excess.argmin() if excess[0] > 0 else 0])
