"""One recording by real nodes, on clocks and links that the code is not told of."""

import time

import numpy as np

from gaitrig.sync.recording import load_recording
from tests.acquisition.lab import Lab, need_unshare
from tests.acquisition.skewed_node import Skew
from tests.sync.measuring import clock_errors, in_time_namespace


def test_hidden_clocks_are_found_and_the_bounds_cover_the_errors(tmp_path):
    need_unshare("-r", "-T")
    now_ns = time.monotonic_ns()
    skews = {
        "cameras-a": Skew(86_400),
        "cameras-b": Skew(5_000.25, -100, now_ns),
        "insole-left": Skew(777.5, 100, now_ns, slew_ppm=-300, slew_from_ns=now_ns + 6e9),
        "insole-right": Skew(31.0, -100, now_ns),
    }
    with Lab(tmp_path, tuple(skews)) as lab:
        lab.relay("cameras-b", up_s=0.02)
        lab.relay("insole-right", up_s=0.005, down_s=0.005, jitter_s=0.025, loss=0.05)
        lab.start("cameras-a", prefix=in_time_namespace(86_400))
        for node in list(skews)[1:]:
            lab.start(node, skews[node])
        lab.record("--seconds", 6).ends()
        checked = lab.nothing_lost(6)["nodes"]

    start_ns = lab.session.read_info().timing.start_ns
    errors = clock_errors(lab.session, skews)
    for node, skew in skews.items():
        assert np.all(np.abs(errors[node].error_s) <= errors[node].bound_s), node
        true_s = (skew.reading_ns(start_ns) - start_ns) / 1e9
        assert abs(checked[node]["offset_s"] - true_s) <= checked[node]["uncertainty_s"], node
        # The figures depend on how busy this computer is, and are left to the benchmark `clocks`.
        assert errors[node].bound_s.min() < checked[node]["round_trip_s"] + 2e-3, node
    assert checked["cameras-b"]["method"] == "pulses"
    edges_s = load_recording(lab.session).pulses.time_s
    apart_s = np.abs(errors["cameras-b"].error_s - errors["cameras-a"].error_s)
    time_s = np.linspace(0, 6, len(apart_s))
    assert apart_s[(time_s > edges_s[1]) & (time_s < edges_s[-2])].max() < 50e-6
