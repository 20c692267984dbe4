"""The last step of every video detector: frame numbers, the shutter's delay, holes and gaps."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gaitrig.core.arrays import Bools
from gaitrig.core.events import SIDES, Event, Events, Gap
from gaitrig.core.holes import MAX_HOLE_S, respect_holes
from gaitrig.core.landmarks import Landmarks
from gaitrig.vision.skeleton import HEEL, TOE, Y, leg_points

NOT_IN_VIEW = "nobody in view"
NO_FRAMES = "no frames"


def stamped(events: Iterable[Event], landmarks: Landmarks, seen: Bools) -> Events:
    """Finish events that were timed on the frames' clock from the frames `seen`."""
    time_s = landmarks.time_s
    kept = respect_holes(events, time_s[seen], NOT_IN_VIEW)
    rows_px = leg_points(landmarks)[seen, :, :, Y]
    seen_s = time_s[seen]
    finished = []
    for event in kept:
        part = HEEL if event.kind == "heel_strike" else TOE
        row_px = rows_px[np.searchsorted(seen_s, event.time_s), SIDES.index(event.side), part]
        index = int(np.searchsorted(time_s, event.time_s))
        frame = index if landmarks.frame is None else int(landmarks.frame[index])
        delay_s = float(landmarks.row_delay_s(row_px))
        finished.append(replace(event, time_s=event.time_s + delay_s, frame=frame))
    gaps = [_with_cause(gap, landmarks) for gap in kept.gaps] + _empty_ends(landmarks, seen)
    return Events(finished, gaps, landmarks.warnings)


def _with_cause(gap: Gap, landmarks: Landmarks) -> Gap:
    first, last = np.searchsorted(landmarks.time_s, [gap.start_s, gap.end_s])
    return gap if last - first > 1 else replace(gap, cause=NO_FRAMES)


def _empty_ends(landmarks: Landmarks, seen: Bools) -> list[Gap]:
    time_s = landmarks.time_s
    if not len(time_s):
        return []
    first, last = time_s[seen][[0, -1]] if seen.any() else time_s[[-1, -1]]
    ends = [(float(time_s[0]), float(first)), (float(last), float(time_s[-1]))]
    return [Gap(start, end, NOT_IN_VIEW) for start, end in ends if end - start > MAX_HOLE_S]
