import numpy as np

from gaitrig.core.events import Event, Gap
from gaitrig.core.holes import respect_holes


def test_100_ms_are_bridged_and_flagged_and_more_is_a_gap():
    frames = np.setdiff1d(np.arange(90), [10, 11, 12, 50, 51, 52, 53])
    events = [Event(frame / 30, "left", "toe_off") for frame in (5.5, 11, 51, 70.5, 95)]
    kept = respect_holes(events, frames / 30, "lost")
    assert [(round(30 * e.time_s, 1), e.flags) for e in kept] == [
        (5.5, ()),
        (11, ("bridged",)),
        (70.5, ()),
    ]
    assert kept.gaps == (Gap(49 / 30, 54 / 30, "lost"),)
