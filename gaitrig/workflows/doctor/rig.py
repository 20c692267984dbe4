"""What each node of a running rig needs in order to record."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from gaitrig.acquisition.coordinator import Coordinator
from gaitrig.acquisition.messages import DeviceState, Finding, LineState
from gaitrig.acquisition.status import CLOCK_WARNING_S, USUAL_TRIAL_S, NodeStatus, RigStatus
from gaitrig.core.arrays import Floats
from gaitrig.core.errors import RigError
from gaitrig.core.progress import Progress
from gaitrig.core.version import __version__
from gaitrig.hardware.protocols import ACCELERATION, ANGULAR_RATE

RATE_TOLERANCE = 0.05
RESPONSE_OVER_NOISE = 10
_PULSES_S = 2.0
_POLL_S = 0.25


def examine_rig(
    coordinator: Coordinator, seconds: float, progress: Progress
) -> Iterator[tuple[str, Finding]]:
    """Each node's findings. It waits up to `seconds` for the nodes, and again for the cells."""
    with suppress(RigError):
        coordinator.wait_until_ready(seconds)
    status = coordinator.status()
    if status.busy:
        raise RigError("The rig is recording. End that with `gaitrig recover`, and check again.")
    silent = _watch(coordinator, status, seconds, progress)
    status = coordinator.status()
    driven = any(line.drives for node in status.nodes for line in node.lines)
    findings = [
        (node.name, finding)
        for node in status.nodes
        for finding in _node(coordinator, node, silent, driven)
    ]
    yield from findings
    if not any(finding.remedy for _, finding in findings):
        yield from (("rig", Finding("settings", "not ready", why)) for why in status.reasons)


def responds(values: Floats) -> bool:
    """Whether a cell's readings range far beyond its noise, and beyond its smallest step."""
    present = values[np.isfinite(values)]
    steps = np.abs(np.diff(present))
    if not steps.any():
        return False
    noise = max(float(np.median(steps)), float(steps[steps > 0].min()))
    low, high = np.percentile(present, [0.5, 99.5])
    return bool(high - low > RESPONSE_OVER_NOISE * noise)


def _watch(
    coordinator: Coordinator, status: RigStatus, seconds: float, progress: Progress
) -> dict[str, list[str]]:
    """Keep pulses going, and return each insole's cells that have not responded by the end."""
    silent = {
        device.name: [c for c in device.stream.channels if c not in ACCELERATION + ANGULAR_RATE]
        for device in status.devices
        if device.stream and device.stream.kind == "insole" and not device.fault
    }
    start_s = time.monotonic()
    while (spent_s := time.monotonic() - start_s) < _PULSES_S or (
        spent_s < seconds and any(silent.values())
    ):
        coordinator.monitor.send_pulses(_PULSES_S)
        time.sleep(_POLL_S)
        for name, cells in silent.items():
            progress("Walk on the insoles, or press each cell", spent_s, seconds)
            if recent := coordinator.monitor.recent_samples(name):
                columns = dict(zip(recent.channels, recent.values.T, strict=True))
                cells[:] = [cell for cell in cells if not responds(columns[cell])]
    return silent


def _node(
    coordinator: Coordinator, node: NodeStatus, silent: dict[str, list[str]], driven: bool
) -> Iterator[Finding]:
    if not node.connected:
        port = coordinator.rig.settings.port
        remedy = (
            "Start it with `gaitrig node`. Check `coordinator` in its file, and that this "
            f"computer's firewall lets port {port} in."
        )
        yield Finding("link", node.problem or "does not answer", remedy)
        return
    other = node.version != __version__
    yield Finding("gaitrig", node.version, f"Install {__version__} on it, as here." * other)
    yield from coordinator.monitor.health(node.name) or ()
    yield _clock(node.clock_uncertainty_s)
    for device in node.devices:
        yield _device(device)
        if silent.get(device.name):
            remedy = "Press each of them during the check. If that fails, mend their wires."
            yield Finding("cells", f"no response from {', '.join(silent[device.name])}", remedy)
        elif device.name in silent:
            yield Finding("cells", f"each of {device.name} responds")
    yield from (_line(line, driven) for line in node.lines)
    if math.isfinite(node.disk_left_s):
        remedy = "Free some space on it." * (node.disk_left_s < USUAL_TRIAL_S)
        yield Finding("disk", f"room for {node.disk_left_s / 60:.0f} min", remedy)
    for spool in node.left_behind:
        command = f"gaitrig recover {coordinator.rig.path}"
        remedy = f"Run: {command} {spool.folder or spool.session}"
        if spool.folder:
            remedy += f" (if that folder is gone: {command} {spool.session})"
        yield Finding("spool", f"{spool.length_s:.0f} s of a recording are left behind", remedy)


def _clock(uncertainty_s: float | None) -> Finding:
    remedy = "Use a network cable, or switch Wi-Fi power saving off on it."
    if uncertainty_s is None:
        return Finding("clock", "too few probes came back", remedy)
    detail = f"known to {1000 * uncertainty_s:.2f} ms"
    return Finding("clock", detail, remedy * (uncertainty_s > CLOCK_WARNING_S))


def _device(device: DeviceState) -> Finding:
    if device.fault or device.stream is None:
        cause, _, remedy = device.fault.partition(". ")
        return Finding(device.name, cause, remedy or "Check its cable and its power.")
    stated_hz = device.stream.rate_hz
    if abs(device.rate_hz / stated_hz - 1) <= RATE_TOLERANCE:
        return Finding(device.name, f"{device.rate_hz:.1f} a second")
    remedy = "Set rate_hz to what it sends, or give it a faster link."
    if device.stream.kind == "camera":
        remedy = "Lower size_px or rate_hz, or add light: in the dark a webcam slows down."
    return Finding(device.name, f"{device.rate_hz:.1f} a second, not {stated_hz:g}", remedy)


def _line(line: LineState, driven: bool) -> Finding:
    subject = "pulse line" if line.line == "pulse" else "switch"
    if line.fault:
        cause, _, remedy = line.fault.partition(". ")
        return Finding(subject, cause, remedy or "Check its table in the node's file.")
    if line.line == "switch" or not driven:
        return Finding(subject, "listens")
    if line.drives or line.active:
        return Finding(subject, "drives" if line.drives else "pulses arrive")
    return Finding(subject, "no pulses arrive", "Check the wire, the common ground, and `pin`.")
