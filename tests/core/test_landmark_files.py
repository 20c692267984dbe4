from dataclasses import replace

import numpy as np
import pytest

from gaitrig.core.errors import InputError
from gaitrig.core.landmark_files import read_landmarks, write_landmarks
from gaitrig.core.landmarks import LEG_NAMES, Landmarks
from tests.saved_forms import FORMS, save_as

XY = np.random.default_rng(0).uniform(0, 1900, (6, 10, 2)).round(2)
XY[2] = np.nan
LANDMARKS = Landmarks(
    np.arange(6) / 25 + 2, LEG_NAMES, XY, np.full((6, 10), 0.5), np.arange(6), (1920, 1080), 3e-5
)


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_gives_the_written_landmarks(form, tmp_path):
    write_landmarks(tmp_path / "clean.csv", LANDMARKS)
    read = read_landmarks(save_as(form, (tmp_path / "clean.csv").read_text(), tmp_path / "l.csv"))
    for field in ("time_s", "xy_px", "visibility", "frame", "size_px", "line_time_s"):
        np.testing.assert_allclose(getattr(read, field), getattr(LANDMARKS, field))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"time_s": np.arange(6) * 40.0}, "0.025 frames a second"),
        ({"time_s": np.array([0, 1, 2, 2, 3, 4]) / 25}, "line 5: the time 0.08 s occurs twice"),
        ({"names": (*LEG_NAMES[:-1], "nose")}, "lacks the columns right_foot_index_x"),
        ({"xy_px": XY * np.nan}, "no position of left_hip"),
    ],
)
def test_unusable_landmarks_are_refused(change, cause, tmp_path):
    write_landmarks(tmp_path / "l.csv", replace(LANDMARKS, **change))
    with pytest.raises(InputError, match=cause):
        read_landmarks(tmp_path / "l.csv")
