"""An insole's samples get their true times, which each sample here holds as its value."""

import numpy as np
import pytest

from gaitrig.sync.recording import load_recording
from tests.sync.scenes import Scene, TrueClock

NODE = TrueClock(drift_ppm=100)
COUNT = np.arange(6300)
TRUE_S = COUNT * 0.005 * (1 + 300e-6) - 1.0012
DEVICES = {
    "counter and clock": {"counter_modulus": 256, "clock_modulus_ns": 2**16 * 10**5},
    "short counter": {"counter_modulus": 256},
    "endless counter": {"counter_modulus": None},
    "clock": {"clock_modulus_ns": 2**32 * 1000},
}


def bursts(true_s):
    """Arrival over a radio link that sends about every 30 ms."""
    rng = np.random.default_rng(0)
    sends_s = -2 + np.cumsum(rng.uniform(0.0225, 0.0375, 2000))
    return sends_s[np.searchsorted(sends_s, true_s)] + rng.exponential(1e-4, len(true_s))


def load(folder, device, count=COUNT, true_s=TRUE_S, arrival_s=None):
    scene = Scene(folder / "walk", 30.0)
    scene.node("foot", NODE)
    own = {}
    if "counter_modulus" in device:
        own["counter"] = count % (device["counter_modulus"] or 2**62)
    if "clock_modulus_ns" in device:
        own["device_ns"] = count * 5_000_000 % device["clock_modulus_ns"]
    arrival_s = np.maximum.accumulate(bursts(true_s) if arrival_s is None else arrival_s)
    scene.insole("foot", NODE, arrival_s, true_s, **own, **device)
    recording = load_recording(scene.finish())
    readings, (stream,) = recording.insoles["foot"], recording.streams
    assert np.all(np.diff(readings.time_s) > 0)
    return np.abs(readings.time_s - readings.values[:, 0]).max(), stream


@pytest.fixture(params=DEVICES)
def device(request):
    return DEVICES[request.param]


def test_bursts_and_wraps(tmp_path, device):
    error_s, stream = load(tmp_path, device)
    assert error_s < 0.5e-3
    assert (stream.samples, stream.lost) == (5998, 0)


@pytest.mark.parametrize("lost", [1, 15, 40, 256, 260, 600, 1311])
def test_lost_samples_are_counted_even_when_a_counter_wraps_meanwhile(tmp_path, device, lost):
    kept = np.delete(COUNT, range(2000, 2000 + lost))
    error_s, stream = load(tmp_path, device, kept, TRUE_S[kept])
    assert error_s < 1e-3
    assert (stream.lost, len(stream.gaps)) == (lost, lost > 20)


def test_a_delay_is_taken_off(tmp_path, device):
    assert load(tmp_path, device | {"delay_s": 0.04}, arrival_s=bursts(TRUE_S) + 0.04)[0] < 0.5e-3


def test_scattered_losses(tmp_path, device):
    kept = np.delete(COUNT, range(300, 6000, 19))
    error_s, stream = load(tmp_path, device, kept, TRUE_S[kept])
    assert (error_s < 1e-3, stream.lost) == (True, 300)


@pytest.mark.parametrize("at", [2000, 2048, 2046, 1311])
def test_a_device_that_restarts(tmp_path, device, at):
    kept = np.delete(COUNT, range(at, at + 100))
    error_s, stream = load(
        tmp_path, device, np.where(kept < at, kept, kept - at - 100), TRUE_S[kept]
    )
    assert error_s < 1e-3
    assert (stream.lost, len(stream.gaps)) == (100, 1)


@pytest.mark.parametrize("stall_s", [0.3, 1.28, 9])
def test_samples_that_a_stall_held_back_keep_their_times(tmp_path, device, stall_s):
    arrival_s = bursts(TRUE_S)
    arrival_s[(arrival_s > 10) & (arrival_s < 10 + stall_s)] = 10 + stall_s
    error_s, stream = load(tmp_path, device, arrival_s=arrival_s)
    assert (error_s < 1e-3, stream.lost) == (True, 0)


def test_a_sample_that_is_sent_twice_counts_once(tmp_path):
    twice = np.sort(np.append(COUNT, [500, 900]))
    _, stream = load(tmp_path, DEVICES["short counter"], twice, TRUE_S[twice])
    assert (stream.samples, stream.lost) == (5998, 0)


def test_a_device_that_runs_off_its_nominal_rate(tmp_path, device):
    error_s, stream = load(tmp_path, device, true_s=COUNT * 0.00515 - 1)
    assert (error_s < 1e-3, stream.lost) == (True, 0)
    assert stream.rate_hz == pytest.approx(1 / 0.00515, rel=1e-4)


@pytest.mark.parametrize("lost", [0, 1, 50])
def test_without_a_counter_late_samples_are_not_lost_ones(tmp_path, lost):
    true_s = np.delete(TRUE_S, range(3000, 3000 + lost))
    late_s = np.random.default_rng(1).exponential(2e-4, len(true_s))
    late_s[50::97] = 0.018
    assert load(tmp_path, {}, true_s=true_s, arrival_s=true_s + late_s)[1].lost == lost


def test_without_a_counter_bursts_are_dated_back(tmp_path):
    error_s, stream = load(tmp_path, {})
    assert (error_s < 5e-3, stream.lost) == (True, 0)
