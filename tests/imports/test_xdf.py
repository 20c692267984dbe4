import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitrig.analysis.imports.importing import import_files
from gaitrig.analysis.imports.request import ImportRequest
from gaitrig.analysis.imports.xdf import read_xdf_pressure
from gaitrig.core.errors import InputError
from gaitrig.core.labels import read_labels
from gaitrig.insole.readers import ReadOptions
from tests.imports.files import loads, write_xdf
from tests.sync.walks import walk

START_S = 91_000.0
SAMPLES_S = np.delete(np.arange(1000) / 100, range(400, 500))
FRAMES_S = 0.4 + np.delete(np.arange(330) / 33, range(100, 130))


def lab_streams():
    """Insoles and a camera that each lost a second, and markers, all on different computers."""
    cells = loads(walk(7), SAMPLES_S)
    feet = [
        (
            f"Sole_{side[0].upper()}",
            "Pressure",
            ["heel", "toe"],
            START_S + SAMPLES_S,
            np.column_stack([cells[f"{side}_heel"], cells[f"{side}_toe"]]),
            ahead_s,
        )
        for side, ahead_s in (("left", 300.0), ("right", -7000.0))
    ]
    names = [["Start"], *([f"{e.side} {e.kind}"] for e in walk(7))]
    return [
        *feet,
        ("Webcam", "Video", [], START_S + FRAMES_S, np.arange(300)[:, None], 12.5),
        ("Keys", "Markers", [], START_S + np.append(0.2, walk(7).times()), names, 0.0),
        ("EEG", "EEG", [], START_S + SAMPLES_S, np.zeros((900, 3)), 1.0),
    ]


@pytest.fixture(scope="module")
def xdf(tmp_path_factory):
    return write_xdf(tmp_path_factory.mktemp("xdf") / "lab.xdf", lab_streams())


def test_streams_of_one_file_share_its_clock(tmp_path, originals, xdf):
    typed = tmp_path / "typed.csv"
    typed.write_text("frame,event\n150,LHS\n", encoding="utf-8")
    request = ImportRequest(
        videos=[originals / "walk.mp4"],
        timestamps=[xdf],
        insoles=[xdf],
        labels=[xdf, typed],
        uncertainty_s=0.001,
    )
    sources = import_files(tmp_path / "s", request)
    assert sources.cameras["video-1"].time_s == pytest.approx(FRAMES_S, abs=1e-6)
    for side, foot in sources.pressure.feet():
        assert foot.time_s == pytest.approx(SAMPLES_S, abs=1e-6)
        assert foot.values[:, 0] == pytest.approx(
            loads(walk(7), SAMPLES_S)[f"{side}_heel"], abs=1e-3
        )
    assert [stream.lost for stream in sources.streams] == [30, 100, 100]
    assert (sources.alignments[1].basis, sources.uncertainty_s) == ("clock", 0.001)
    assert sources.warnings == ("lab.xdf: left out as no gait event: Start.",)
    markers, by_frame = (read_labels(tmp_path / "s/labels" / n) for n in ("lab.csv", "typed.csv"))
    assert markers.events.times() == pytest.approx(walk(7).times(), abs=1e-5)
    assert by_frame.events.times() == pytest.approx([FRAMES_S[149:151].mean()], abs=1e-5)


def test_markers_follow_the_offset_of_their_insoles(tmp_path, originals, xdf):
    request = ImportRequest(
        videos=[originals / "walk.mp4"], insoles=[xdf], labels=[xdf], offsets_s={"": 0.5}
    )
    import_files(tmp_path / "s", request)
    markers = read_labels(tmp_path / "s" / "labels" / "lab.csv")
    assert markers.events.times() == pytest.approx(walk(7).times() + 0.5, abs=1e-5)


def test_markers_that_nothing_ties_are_refused(tmp_path, originals, xdf):
    with pytest.raises(InputError, match="Nothing ties"):
        import_files(tmp_path / "s", ImportRequest(videos=[originals / "walk.mp4"], labels=[xdf]))


def test_a_stream_is_chosen_by_name(tmp_path, xdf):
    pressure = import_files(tmp_path / "s", ImportRequest(insoles=[f"{xdf}#sole_r"])).pressure
    assert [side for side, _ in pressure.feet()] == ["right"]
    with pytest.raises(InputError, match=r"Sole_L \(Pressure\).*lab.xdf#NAME"):
        import_files(tmp_path / "t", ImportRequest(insoles=[f"{xdf}#soles"]))


@settings(max_examples=15)
@given(st.integers(4, 30_000))
def test_a_file_that_is_cut_short_is_refused_or_warned_of(xdf, length):
    cut = xdf.with_name(f"cut-{length}.xdf")
    cut.write_bytes(xdf.read_bytes()[:length])
    try:
        pressure = read_xdf_pressure(cut, None, ReadOptions())
    except InputError as error:
        message = str(error)
    else:
        message = " ".join(pressure.warnings)
    assert cut.name in message


@settings(max_examples=15)
@given(st.integers(4, 1500), st.integers(0, 255))
def test_a_changed_byte_gives_samples_or_a_clear_refusal(xdf, place, byte):
    data = bytearray(xdf.read_bytes())
    data[place] = byte
    damaged = xdf.with_name(f"changed-{place}-{byte}.xdf")
    damaged.write_bytes(data)
    try:
        pressure = read_xdf_pressure(damaged, None, ReadOptions())
    except InputError as error:
        sound = damaged.name in str(error)
    else:
        sound = all(np.all(np.diff(foot.time_s) > 0) for _, foot in pressure.feet())
    assert sound


def test_a_file_over_the_limit_is_refused_unread(tmp_path, xdf, monkeypatch):
    monkeypatch.setattr("gaitrig.analysis.imports.xdf.MAX_BYTES", 1000)
    with pytest.raises(InputError, match="read whole"):
        import_files(tmp_path / "s", ImportRequest(insoles=[xdf]))
