"""Making a new session's folder from the rig file and from what the nodes report."""

import math
import shutil
import uuid
from collections.abc import Sequence
from pathlib import Path

import msgspec

from gaitrig.acquisition.messages import DeviceState
from gaitrig.acquisition.rig_file import Rig, StreamEntry
from gaitrig.acquisition.status import NodeStatus
from gaitrig.core.decisions import now
from gaitrig.core.errors import RigError
from gaitrig.core.session import Session, SessionInfo, Stream, Timing, Trial
from gaitrig.insole.layouts import load_layout, shipped_layouts


def files_to_copy(rig: Rig) -> dict[str, Path]:
    """The layouts and calibrations that a session carries, by their place in it.

    A name that leads nowhere is refused here, before anybody has walked.
    """
    files = {}
    if rig.settings.calibration is not None:
        files[Session(Path()).calibration_file.name] = rig.file(rig.settings.calibration)
    for name, entry in rig.settings.streams.items():
        if entry.layout is not None and entry.layout not in shipped_layouts():
            load_layout(rig.path.parent / Path(entry.layout).expanduser())
            files[_place(name, "layout", entry.layout)] = rig.file(entry.layout)
        if entry.calibration is not None:
            files[_place(name, "calibration", entry.calibration)] = rig.file(entry.calibration)
    return files


def open_session(
    session: Session, rig: Rig, nodes: Sequence[NodeStatus], trial: Trial, timing: Timing
) -> SessionInfo:
    """Write `session.json`, and copy in what the streams need to be read."""
    info = SessionInfo(
        id=uuid.uuid4().hex,
        created=now(),
        status="recording",
        trial=trial,
        rig=rig.described(),
        streams=tuple(described(rig, n.name, device) for n in nodes for device in n.devices),
        nodes=tuple(node.name for node in nodes),
        listeners=tuple(
            node.name
            for node in nodes
            if any(line.line == "pulse" and not line.drives for line in node.lines)
        ),
        timing=timing,
    )
    for place, source in files_to_copy(rig).items():
        (session.path / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, session.path / place)
    session.write_info(info)
    return info


def described(rig: Rig, node: str, device: DeviceState) -> Stream:
    """A device's stream. Its names and paths are ours, whatever the node has put there."""
    stream, entry = device.stream, rig.settings.streams.get(device.name, StreamEntry())
    if stream is None or not (math.isfinite(stream.rate_hz) and stream.rate_hz > 0):
        raise RigError(f"{node} gives no rate for {device.name}. Check the device's driver.")
    layout = entry.layout
    if layout is not None and layout not in shipped_layouts():
        layout = _place(device.name, "layout", layout)
    return msgspec.structs.replace(
        stream,
        name=device.name,
        node=node,
        delay_s=entry.delay_s,
        layout=layout,
        calibration=entry.calibration and _place(device.name, "calibration", entry.calibration),
    )


def _place(stream: str, role: str, source: str) -> str:
    return f"rig/{stream}-{role}{Path(source).suffix}"
