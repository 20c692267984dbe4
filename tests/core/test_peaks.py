"""What stands in for `scipy.signal`, against it."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from gaitrig.core.peaks import find_peaks, half_height_spans
from gaitrig.vision.series import low_pass

series = st.lists(st.integers(0, 6), max_size=60).map(lambda found: np.array(found, dtype=float))


@pytest.mark.filterwarnings("ignore:some peaks have")
@given(series, st.integers(0, 4), st.none() | st.integers(1, 9))
def test_peaks_and_their_widths_are_scipys(values, prominence, reach):
    expected, _ = signal.find_peaks(values, prominence=prominence, wlen=reach and 2 * reach + 1)
    assert find_peaks(values, prominence, reach).tolist() == expected.tolist()
    assert np.allclose(
        half_height_spans(values, expected), signal.peak_widths(values, expected)[2:]
    )


@pytest.mark.parametrize("shape", [(2,), (5,), (400,), (400, 3, 2)])
@pytest.mark.parametrize(("cutoff_hz", "rate_hz"), [(6, 30), (12, 25), (1, 240)])
def test_the_low_pass_is_scipys(shape, cutoff_hz, rate_hz):
    values = np.random.default_rng(0).normal(500, 50, shape)
    sections = signal.butter(2, cutoff_hz, fs=rate_hz, output="sos")
    padding = min(len(values) - 1, round(2 / cutoff_hz / (1 / rate_hz)))
    expected = signal.sosfiltfilt(sections, values, axis=0, padlen=padding)
    assert low_pass(values, cutoff_hz, 1 / rate_hz) == pytest.approx(expected, rel=1e-9)


def test_an_analysis_loads_neither_it_nor_scipy_stats():
    code = "import sys, gaitrig.analysis.derivation; sys.exit('scipy.stats' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
