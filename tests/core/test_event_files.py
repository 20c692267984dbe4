import contextlib

import ezc3d
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitrig.core.errors import InputError
from gaitrig.core.event_files import read_events, write_events
from gaitrig.core.events import KINDS, SIDES, Event, Events
from gaitrig.core.footage import Footage
from tests.saved_forms import FORMS, save_as

CLEAN = "time_s,side,event\n0.25,left,heel_strike\n0.45,right,toe_off\n0.85,right,heel_strike\n"
EXPECTED = [
    (0.25, "left", "heel_strike"),
    (0.45, "right", "toe_off"),
    (0.85, "right", "heel_strike"),
]
TEN_FPS = Footage("side", (), np.arange(20) / 10, (640, 480))


def plain(events):
    return [(round(event.time_s, 6), event.side, event.kind) for event in events]


@pytest.fixture(scope="module")
def events_of(tmp_path_factory):
    path = tmp_path_factory.mktemp("events") / "labels.csv"

    def read(text, footage=TEN_FPS):
        path.write_text(text, encoding="utf-8")
        return read_events(path, footage)

    return read


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_gives_the_clean_events(form, tmp_path):
    assert plain(read_events(save_as(form, CLEAN, tmp_path / "e.csv"))) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "Time (s),Event\n0.25,HSL\n0.45,TOR\n0.85,RHS\n",
        "frame,foot,label\n3,L,IC\n5,R,Toe-off\n9,R,Foot Strike\n",
        "HSL (frame),TOR (frame),HSR (frame)\n3,5,9\n",
        "cycle;LHS;RTO;RHS\n1;0,25;0,45;\n2;;;0,85\n",
        "side,heel_strike_ms,toe_off_ms\nleft,250\nright,850,450\n",
        "Observation id,Subject,Behavior,Modifier #1,Behavior type,Time,Image index\n"
        "a,P1,heel strike,left,POINT,0.25,NA\na,P1,turn,,START,0.3,NA\n"
        "a,P1,toe off,right,POINT,0.45,NA\na,P1,heel strike,right,POINT,0.85,NA\n",
        "Subject\tBehavior\tStart (s)\tStop (s)\nP\tLHS\t0.25\t0.25\nP\tRTO\t0.45\t0.45\n"
        "P\tRHS\t0.85\t0.85\n",
        CLEAN + "0.85,right,heel_strike\n",
    ],
)
def test_labels_as_people_type_them(events_of, text):
    assert plain(events_of(text)) == EXPECTED


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN + "1.0,left,FC\n", "line 5: 'FC' is no event"),
        (CLEAN + "1.0,left,heel_str", "line 5: 'heel_str' is no event"),
        (CLEAN + "1.0,both,toe_off\n", "line 5: 'both' is no side"),
        (CLEAN + "1.0,left,TOR\n", "line 5: the event is right and the side left"),
        (CLEAN + ",left,toe_off\n", "line 5: the time is missing"),
        ("time,event\n12,HSL\n45,HSL\n", "unit of time is not stated"),
        ("HSL,HSR\n12,28\n45,61\n", r"\(s\), \(ms\) or \(frame\)"),
        ("time_s,event\n1200,HSL\n2300,HSL\n3400,HSL\n", "strides of 1.1e"),
        ("frame,event\n25,HSL\n", "ends at frame 19"),
        ("time_s,left_1\n0.1,2\n", "no column 'event'"),
    ],
)
def test_doubtful_labels_are_refused(events_of, text, cause):
    with pytest.raises(InputError, match=cause):
        events_of(text)


def test_frames_need_their_video(events_of):
    with pytest.raises(InputError, match="frame numbers and no times"):
        events_of("frame,event\n3,HSL\n", None)


def test_an_assumed_unit_is_said(events_of):
    assert "read as seconds" in events_of(CLEAN.replace("time_s", "time")).warnings[0]


@given(
    st.lists(
        st.tuples(
            st.sampled_from(SIDES),
            st.sampled_from(KINDS),
            st.none() | st.integers(0, 10**6),
            st.sampled_from(["", "al1", "cameras a, left"]),
            st.sampled_from([(), ("bridged",), ("unsure", "views=a+b")]),
        ),
        max_size=8,
    )
)
def test_written_events_come_back_whole(tmp_path_factory, rows):
    events = Events(Event(i / 4 - 1, *row) for i, row in enumerate(rows))
    path = tmp_path_factory.getbasetemp() / "written.csv"
    write_events(path, events)
    assert read_events(path).to_frame().equals(events.to_frame())


@given(
    st.lists(st.sampled_from([*CLEAN.replace("\n", ",\n,").split(","), "", "frame", "HSL", "3"]))
)
def test_any_cells_are_read_or_refused(events_of, cells):
    with contextlib.suppress(InputError):
        assert np.isfinite(events_of(",".join(cells)).times()).all()


def test_c3d_events_in_every_dialect(tmp_path):
    c3d = ezc3d.c3d()
    c3d["parameters"]["POINT"]["RATE"]["value"] = [100]
    c3d["parameters"]["POINT"]["LABELS"]["value"] = ["heel"]
    c3d["data"]["points"] = np.ones((4, 1, 10))
    c3d.add_event([1, 0.5], "Right", "Foot Off")
    c3d.add_event([0, 0.25], "", "LHS")
    c3d.add_event([0, 0.25], "", "LON")
    c3d.add_event([0, 0.75], "RHS", "")
    c3d.add_event([0, 0.8], "General", "Event")
    c3d.write(str(tmp_path / "walk.c3d"))
    assert plain(read_events(tmp_path / "walk.c3d")) == [
        (0.25, "left", "heel_strike"),
        (0.75, "right", "heel_strike"),
        (60.5, "right", "toe_off"),
    ]
