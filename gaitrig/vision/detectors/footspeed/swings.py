"""Finding a foot's swings: the moves from one footprint to the next."""

from itertools import pairwise

import numpy as np

from gaitrig.core.arrays import Floats, stretches
from gaitrig.vision.legs.skeleton import ANKLE, X
from gaitrig.vision.legs.walk import Bout

LEAST_SPEED_LEGS_S = 0.2
LEAST_PACE_LEGS_S = 0.05
LEAST_STRIDE_LEGS = 0.07
LEAST_STRIDE_NOISES = 5
"""In a noisy picture the ground itself seems to creep, and carries a standing foot along."""
STRIDE_S = (0.25, 5.0)
"""A swing carries the foot as far as the body goes in a time between these."""
CUT_SHORT_SHARE = 0.1
"""This much of a swing suffices where the bout's end cuts it short."""
HALT_S = (0.08, 0.3)
"""A halt within a swing is short next to the usual stance, and within these bounds."""
FOOTPRINT_S = 0.2


def find_swings(bout: Bout) -> list[slice]:
    """Where the foot overtakes the body and gains ground. The bout's ends may cut a swing short."""
    moving = stretches(bout.foot_speed > np.maximum(bout.pace, LEAST_SPEED_LEGS_S))
    place = bout.points[:, ANKLE:, X].mean(axis=1)
    place -= np.cumsum(bout.ground_velocity[:, X]) * bout.step_s
    moves = [span for span in moving if _gain(bout, place, span) > LEAST_STRIDE_LEGS / 2]
    return [span for span in _joined(moves, bout.step_s) if _is_stride(bout, place, span)]


def _gain(bout: Bout, place: Floats, span: slice) -> float:
    """From the footprint before to the one after, so that a flicker to and fro gains nothing."""
    count = round(FOOTPRINT_S / bout.step_s)
    before = place[max(span.start - count, 0) : span.start + 1]
    after = place[span.stop - 1 : span.stop + count]
    return float(np.median(after) - np.median(before))


def _joined(moves: list[slice], step_s: float) -> list[slice]:
    """A far foot seems to halt while the near one hides it. That is still one swing."""
    if len(moves) < 2:
        return moves
    halts_s = np.array([b.start - a.stop for a, b in pairwise(moves)]) * step_s
    longest_s = np.clip(0.4 * np.median(halts_s), *HALT_S)
    swings = moves[:1]
    for move, halt_s in zip(moves[1:], halts_s, strict=True):
        if halt_s < longest_s:
            swings[-1] = slice(swings[-1].start, move.stop)
        else:
            swings.append(move)
    return swings


def _is_stride(bout: Bout, place: Floats, span: slice) -> bool:
    """Whether the body goes along, which it does not when a standing person shifts a foot."""
    gain, pace = _gain(bout, place, span), bout.pace[span].mean()
    share = CUT_SHORT_SHARE if span.start == 0 or span.stop == len(place) else 1
    shortest = max(LEAST_STRIDE_LEGS, LEAST_STRIDE_NOISES * bout.noise_legs)
    least = max(shortest, share * STRIDE_S[0] * pace)
    lead = (bout.foot_speed[span] - bout.hip_speed[span]).sum() * bout.step_s
    overtakes = lead > share * shortest / 2
    return bool(overtakes and pace > LEAST_PACE_LEGS_S and least < gain < STRIDE_S[1] * pace)
