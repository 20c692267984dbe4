import numpy as np
import pytest

from gaitrig.sync.edges import fit_edges
from tests.sync.scenes import TrueClock, stamped, train

DRIVER = TrueClock(offset_s=5, drift_ppm=-100)
LISTENER = TrueClock(drift_ppm=100)


def worst_error_s(heard, driven, listener=LISTENER):
    fit = fit_edges(heard, driven)
    time_s = np.linspace(0, 600, 100_000)
    time_s = time_s[
        (listener(time_s) >= heard.stamp_ns[0]) & (listener(time_s) <= heard.stamp_ns[-1])
    ]
    true_s = (DRIVER(time_s) - driven.stamp_ns[0]) / 1e9
    error_s = np.abs(fit.time_s(listener(time_s)) - true_s)
    assert np.all(error_s <= fit.uncertainty_s(listener(time_s)))
    return error_s.max()


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("slews", [(), ((10, 30, 200),)])
def test_missed_and_spurious_edges_leave_fifty_microseconds(seed, slews):
    listener = TrueClock(drift_ppm=100, slews=slews)
    heard = stamped(listener, *train(60), missed=0.1, spurious=60, seed=seed)
    assert worst_error_s(heard, stamped(DRIVER, *train(60), seed=99), listener) < 50e-6


@pytest.mark.parametrize("first", [0, 37, 1500, 2900])
def test_five_edges_identify_themselves_in_ten_minutes(first):
    heard = stamped(LISTENER, *train(600))[first : first + 5]
    assert worst_error_s(heard, stamped(DRIVER, *train(600), seed=1)) < 100e-6


def test_ringing_and_late_stamps_are_left_out():
    time_s, rising = train(30)
    late_s = time_s + (np.arange(len(time_s)) % 11 == 5) * 300e-6
    ringing_s = np.concatenate([late_s, late_s + 30e-6, late_s + 60e-6])
    heard = stamped(LISTENER, ringing_s, np.concatenate([rising, ~rising, rising]))
    assert worst_error_s(heard, stamped(DRIVER, time_s, rising, seed=1)) < 20e-6


@pytest.mark.parametrize("seed", range(5))
def test_noise_on_a_loose_wire_matches_nothing(seed):
    noise = stamped(LISTENER, *train(120), missed=1.0, spurious=600, seed=seed)
    assert fit_edges(noise, stamped(DRIVER, *train(120))) is None


def test_an_even_train_is_not_guessed_at():
    even = np.arange(0, 60, 0.2), np.arange(300) % 2 == 0
    assert fit_edges(stamped(LISTENER, *even)[50:90], stamped(DRIVER, *even)) is None
