import json

import pytest

from tests.commands import gaitrig, refused

REFERENCE = "time_s,event\n1,HSL\n1.6,TOL\n2,HSL\n3,HSL\n4,HSL\n"
OTHER = "time_s,event\n1.01,HSL\n1.97,HSL\n2.5,HSL\n3.08,HSL\n3.5,HSR\n4.2,HSL\n"


@pytest.fixture
def files(tmp_path):
    (tmp_path / "reference.csv").write_text(REFERENCE)
    (tmp_path / "other.csv").write_text(OTHER)
    return tmp_path / "reference.csv", tmp_path / "other.csv"


def test_json_has_the_figures_of_each_file(files):
    other, itself = json.loads(gaitrig("compare", *files, files[0], "--json").stdout)
    expected = {"reference": 4, "found": 3, "extra": 1, "bias_ms": 20, "mae_ms": 40}
    assert {key: other["heel_strike"][key] for key in expected} == expected
    assert other["heel_strike"]["sd_ms"] == pytest.approx(3100**0.5)
    assert (other["toe_off"]["found"], other["toe_off"]["bias_ms"]) == (0, None)
    assert itself["all"]["sensitivity"] == 1


def test_the_window_can_be_set(files):
    lines = gaitrig("compare", *files, "--window-ms", 250).stdout.splitlines()
    assert lines[2].split()[:6] == ["heel_strike", "both", "4", "4", "1", "65.0"]


def test_a_reference_without_events_is_refused(files):
    files[0].write_text("time_s,side,event\n")
    assert "reference.csv holds no events" in refused("compare", *files)
