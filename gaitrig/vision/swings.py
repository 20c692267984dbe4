"""Finding a foot's swings: the moves from one footprint to the next."""

from itertools import pairwise

import numpy as np

from gaitrig.core.arrays import Floats
from gaitrig.vision.series import stretches
from gaitrig.vision.skeleton import ANKLE, HEEL, HIP, X, Y
from gaitrig.vision.walk import Bout

LEAST_SPEED_LEGS_S = 0.2
LEAST_STRIDE_LEGS = 0.07
STRIDE_S = (0.25, 5.0)
"""A swing carries the foot as far as the body goes in a time between these."""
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


def goes_backwards(bout: Bout, swings: list[slice]) -> bool:
    """Walking backwards looks like walking on a belt, but with the heel lowest in the swings."""
    if len(swings) < 2:
        return False
    swinging = np.zeros(len(bout.time_s), dtype=bool)
    swinging[np.r_[tuple(swings)]] = True
    whole = slice(swings[0].stop, swings[-1].stop)
    height = (bout.points[:, HEEL, Y] - bout.points[:, HIP, Y])[whole]
    lifted, planted = (np.percentile(height[part[whole]], 80) for part in (swinging, ~swinging))
    return bool(lifted < planted and swings[-1].stop - swings[0].stop > 1.5 / bout.step_s)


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
    cut_short = span.start == 0 or span.stop == len(place)
    least = max(LEAST_STRIDE_LEGS, STRIDE_S[0] * pace * (0.4 if cut_short else 1))
    return bool(least < gain < STRIDE_S[1] * pace)
