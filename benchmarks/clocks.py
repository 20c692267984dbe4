"""Clock errors of real nodes against hidden clocks, beside pylsl's; and the cost of loading."""

import importlib.util
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.tables import show
from gaitrig.sync.recording import load_recording
from tests.acquisition.lab import Lab, can_unshare
from tests.acquisition.skewed_node import Skew
from tests.sync.measuring import Errors, clock_errors, in_time_namespace
from tests.sync.scenes import Scene, TrueClock, stamped, train

SECONDS = 60
OFFSET_S = 86_400


def main(data: Path | None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        if can_unshare("-r", "-T", "-n"):
            show(f"Clock error on loopback, {SECONDS} s, µs", _beside_lsl(Path(folder) / "wired"))
            show(f"Clock error through relays, {SECONDS} s, µs", _relayed(Path(folder) / "relayed"))
        else:
            print("Skipped the real nodes: they need time and network namespaces (Linux).")
        rows = [_loading(Path(folder) / str(seconds), seconds) for seconds in (60, 600)]
        show("Loading two camera nodes and two insoles (simulated logs)", rows)


def _row(case: str, error_s: np.ndarray, bound_s: np.ndarray | None = None) -> dict[str, object]:
    error_us = np.abs(error_s) * 1e6
    row = {"case": case, "median": np.median(error_us), "worst": error_us.max()}
    if bound_s is None:
        return row
    covered = bool(np.all(np.abs(error_s) <= bound_s))
    return row | {"stated": round(bound_s.max() * 1e6), "covered": covered}


def _beside_lsl(folder: Path) -> list[dict[str, object]]:
    """Both run at once, in one network namespace that has only loopback."""
    skews = {"cameras-a": Skew(OFFSET_S), "insole-left": Skew(OFFSET_S)}
    with Lab(folder, tuple(skews)) as lab:
        inside = lab.namespace("-n")
        lab.run(*inside, "ip", "link", "set", "lo", "up").ends()
        ahead = [*inside, *in_time_namespace(OFFSET_S)]
        for node in skews:
            lab.start(node, prefix=ahead)
        recording, inlet = lab.record("--seconds", SECONDS, prefix=inside), None
        if importlib.util.find_spec("pylsl"):
            peer = [sys.executable, Path(__file__).with_name("lsl_clock.py")]
            lab.run(*ahead, *peer, "outlet")
            inlet = lab.run(*inside, *peer, "inlet", SECONDS)
        else:
            print("Skipped pylsl: it is not installed.")
        recording.ends()
        lines = inlet.ends().splitlines() if inlet else []
    errors = clock_errors(lab.session, skews)
    rows = [_row(f"gaitrig, {node}", *errors[node]) for node in skews]
    if offsets := [line.split()[1:] for line in lines if line.startswith("offset")]:
        time_s, offset_s = np.array(offsets, dtype=float).T
        error_s = offset_s + OFFSET_S
        line = np.polynomial.Polynomial.fit(time_s, error_s, 1)
        rows += [_row("pylsl, each estimate", error_s), _row("pylsl, fitted line", line(time_s))]
    return rows


def _relayed(folder: Path) -> list[dict[str, object]]:
    now_ns = time.monotonic_ns()
    skews = {
        "cameras-a": Skew(9_000.5, 100, now_ns),
        "cameras-b": Skew(5_000.25, -100, now_ns),
        "insole-left": Skew(777.5, 100, now_ns, -500, now_ns + SECONDS / 2 * 1e9),
        "insole-right": Skew(31.0, -100, now_ns),
    }
    with Lab(folder, tuple(skews)) as lab:
        lab.relay("cameras-b", up_s=0.02)
        lab.relay("insole-right", up_s=0.005, down_s=0.005, jitter_s=0.025, loss=0.05)
        for node, skew in skews.items():
            lab.start(node, skew)
        lab.record("--seconds", SECONDS).ends()
    errors = clock_errors(lab.session, skews)
    return [
        _row("wired, +100 ppm", *errors["cameras-a"]),
        _row("wired, slewed by 500 ppm halfway", *errors["insole-left"]),
        _row("5-30 ms each way, 5% loss, -100 ppm", *errors["insole-right"]),
        _row("20 ms one way, probes alone", *_probes_alone(lab, "cameras-b", skews["cameras-b"])),
        _row("the same with pulses", *errors["cameras-b"]),
        _row("against the pulse driver", errors["cameras-b"].error_s - errors["cameras-a"].error_s),
    ]


def _probes_alone(lab: Lab, node: str, skew: Skew) -> Errors:
    """Without the driver's log, a listener has only its probes."""
    return clock_errors(lab.session, {node: skew})[node]


def _loading(folder: Path, seconds: int) -> dict[str, object]:
    scene = Scene(folder, seconds)
    count = np.arange(200 * (seconds + 2))
    for number, node in enumerate(("a", "b", "left", "right")):
        clock = TrueClock(100.0 * number, 25.0 * number, id=number + 2)
        scene.node(node, clock, seed=number)
        if number < 2:
            scene.edges(node, clock, stamped(clock, *train(seconds), seed=number), not number)
            scene.camera(node, clock, np.arange(-30, 30 * seconds + 30) / 30)
        else:
            channels, values = tuple(map(str, range(14))), np.ones((14, len(count)))
            scene.insole(node, clock, count / 200 - 1, values, count, side=node, channels=channels)
    session = scene.finish()
    start_s = time.process_time()
    load_recording(session)
    return {"recording_s": seconds, "cpu_s": time.process_time() - start_s}
