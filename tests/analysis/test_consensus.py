"""Several raters' labels as one."""

import pytest

from gaitrig.analysis.agreement.consensus import consensus
from gaitrig.analysis.walk import Source
from gaitrig.core.events import Event, Events, Gap
from tests.analysis.walks import even_events, without

WALK = even_events(6)


def rater(name, events=WALK, **more):
    return Source(kind="labels", rater=name, events=events, period_s=1 / 30, **more)


def moved(time_s, by_s):
    (event,) = (e for e in WALK if e.time_s == pytest.approx(time_s))
    return without(WALK, time_s) + Events([Event(time_s + by_s, event.side, event.kind)])


def test_the_median_stands_and_marks_more_than_a_frame_apart_are_listed():
    raters = [rater("a", moved(3, 0.1)), rater("b", moved(4, 1 / 30)), rater("c", moved(3, -0.02))]
    joined, listed = consensus(raters)
    assert joined.events.times() == pytest.approx(WALK.times())
    assert [(d.time_s, round(d.range_ms), d.outcome) for d in listed] == [(3, 120, "kept")]


def test_a_majority_keeps_an_event_and_a_minority_drops_it():
    stray = WALK + Events([Event(3.4, "left", "heel_strike")])
    joined, listed = consensus([rater("a", without(WALK, 5.0)), rater("b", stray), rater("c")])
    assert joined.events.times() == pytest.approx(WALK.times())
    told = [(d.marked_by, d.not_marked_by, d.outcome) for d in listed]
    assert told == [("b", "a, c", "dropped"), ("b, c", "a", "kept")]


def test_a_tie_is_neither_an_event_nor_its_absence():
    joined, listed = consensus([rater("a", without(WALK, 5.0)), rater("b")])
    assert len(joined.events) == len(WALK) - 1
    assert [gap.overlaps(5.0, 5.0, "left") for gap in joined.events.gaps] == [True]
    assert [d.outcome for d in listed] == ["tied"]


def test_raters_vote_only_where_they_reviewed():
    first = Events((e for e in WALK if e.time_s < 3.3), [Gap(3.3, 9, "not reviewed")])
    last = Events((e for e in WALK if e.time_s > 5.3), [Gap(0, 5.3, "not reviewed")])
    joined, listed = consensus(
        [rater(n, e, extent_s=(0, 9)) for n, e in (("a", first), ("b", last))]
    )
    assert len(joined.events) == len(first) + len(last)
    assert joined.events.gaps == (Gap(3.3, 5.3, "not reviewed"),)
    assert not listed


def test_a_second_pass_does_not_vote():
    joined, _ = consensus([rater("a", moved(3, 0.1), round=2), rater("a")])
    assert joined.events.times() == pytest.approx(WALK.times())


def test_assisted_labels_count_only_where_there_are_no_blind_ones():
    helped = rater("b", WALK.retimed(0.04), assisted=True)
    assert not consensus([rater("a"), helped])[0].assisted
    joined, listed = consensus([rater("a", Events(e for e in WALK if e.time_s < 4.3)), helped])
    assert joined.assisted
    assert not listed
    assert joined.events.times("left", "heel_strike") == pytest.approx(
        [1, 2, 3, 4, 5.04, 6.04, 7.04]
    )
    assert [e.flags for e in joined.events.select("left", "heel_strike")][3:5] == [
        (),
        ("assisted",),
    ]
