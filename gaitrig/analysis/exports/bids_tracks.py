"""A session's devices as the tracking systems of Motion-BIDS."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gaitrig.analysis.exports.content import Content
from gaitrig.analysis.walk import CAMERA, INSOLE, LABELS, VIDEO
from gaitrig.core.arrays import Floats
from gaitrig.core.events import Side
from gaitrig.core.markers import AXES
from gaitrig.core.pressure import Foot

Channel = tuple[str, str, str, str, str]
"""Its name, component, type, tracked point and units."""


@dataclass(frozen=True, slots=True, eq=False)
class Track:
    """One device's samples on its own stamps, and the sources whose events go beside them."""

    name: str
    description: str
    time_s: Floats
    channels: list[Channel]
    values: Floats
    event_sources: tuple[str, ...]
    side: Side | None = None


def tracks(content: Content) -> Iterator[Track]:
    """Each camera that saw someone, the landmarks in metres, and each insole."""
    seen = [name for name, view in content.walk.views.items() if view.near]
    for camera in seen:
        found = content.results.landmarks(camera)
        yield Track(
            camera,
            "MediaPipe Pose landmarks with the legs' identity repaired; x right and y down",
            found.time_s,
            _positions(found.names, "xy", "px"),
            found.xy_px.reshape(len(found.time_s), -1),
            (VIDEO, LABELS) if camera == seen[0] else (CAMERA + camera,),
        )
    if markers := content.markers:
        yield Track(
            "markers",
            "Landmarks in metres; x forward, y up and z to the right",
            markers.time_s,
            _positions(markers.names, AXES, "m"),
            markers.xyz_m.reshape(len(markers.time_s), -1),
            (),
        )
    pressure = content.sources.pressure
    for side, foot in pressure.feet() if pressure else ():
        yield _insole(side, foot, (INSOLE,) if seen else (INSOLE, LABELS))


def _positions(names: tuple[str, ...], axes: str, unit: str) -> list[Channel]:
    return [(f"{name}_{axis}", axis, "POS", name, unit) for name in names for axis in axes]


def _insole(side: Side, foot: Foot, event_sources: tuple[str, ...]) -> Track:
    """BIDS has no type for pressure."""
    point = f"{side}_foot"
    channels = [(f"{side}_{cell}", "n/a", "MISC", point, foot.unit or "n/a") for cell in foot.cells]
    blocks = [foot.values]
    for name, kind, unit, values in (
        ("acc", "ACCEL", "m/s^2", foot.acceleration_m_s2),
        ("gyro", "GYRO", "deg/s", foot.angular_rate_deg_s),
    ):
        if values is not None:
            channels += [(f"{side}_{name}_{axis}", axis, kind, point, unit) for axis in AXES]
            blocks.append(values)
    description = "A pressure insole; inertial channels are in the sensor's own axes"
    return Track(
        f"insole-{side}", description, foot.time_s, channels, np.hstack(blocks), event_sources, side
    )
