"""What a camera, an insole and a pulse line must do to be part of a node.

A device is made without touching hardware. The node calls `open`, then `read` in a loop from one
thread, then `close`. A device that is missing or has stopped raises `DeviceError`; the node then
closes it and keeps trying `open`. Every stamp is in nanoseconds of the clock it was made with.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from gaitrig.core.arrays import Image

Clock = Callable[[], int]
"""Reads the node's monotonic clock, in nanoseconds."""

ACCELERATION = ("acc_x", "acc_y", "acc_z")
"""The channels of an accelerometer, in m/s²."""
ANGULAR_RATE = ("gyro_x", "gyro_y", "gyro_z")
"""The channels of a gyroscope, in degrees a second."""


@dataclass(frozen=True, slots=True)
class CameraInfo:
    """What a camera delivers. `size_px` is the whole encoded picture."""

    size_px: tuple[int, int]
    rate_hz: float
    line_time_ns: int = 0
    side_by_side: bool = False
    asked_rate_hz: float | None = None
    """What its settings ask for, where `rate_hz` is measured and may differ."""


@dataclass(frozen=True, slots=True)
class Frame:
    """One H.264 picture in Annex B, stamped at the middle of its middle row's exposure.

    There are no B-frames. A key frame comes at least twice a second, and carries SPS and PPS.
    """

    stamp_ns: int
    data: bytes
    keyframe: bool


@dataclass(frozen=True, slots=True)
class InsoleInfo:
    """What an insole delivers. Channels other than the inertial ones are cells, in `unit`."""

    channels: tuple[str, ...]
    rate_hz: float
    unit: str = ""
    counter_modulus: int | None = None
    """Where the device's counter wraps."""
    clock_modulus_ns: int | None = None
    """Where the device's clock wraps."""


@dataclass(frozen=True, slots=True)
class Sample:
    """One value for each channel, stamped on arrival, with the device's own count and time."""

    stamp_ns: int
    values: tuple[float, ...]
    counter: int | None = None
    device_ns: int | None = None


@dataclass(frozen=True, slots=True)
class Edge:
    """A change of level on the pulse line, and how far off its stamp can be."""

    stamp_ns: int
    rising: bool
    uncertainty_ns: int

    @classmethod
    def between(cls, before_ns: int, after_ns: int, rising: bool) -> "Edge":
        """An edge that was made between two readings of the clock."""
        return cls((before_ns + after_ns) // 2, rising, (after_ns - before_ns + 1) // 2)


class Camera(Protocol):
    """A source of encoded frames."""

    def open(self) -> CameraInfo:
        """Start capturing."""

    def read(self, timeout_s: float) -> list[Frame]:
        """The frames since the last call, waiting up to `timeout_s` for the first."""

    def preview(self) -> Image | None:
        """A recent picture, about 320 pixels wide. Called from another thread."""

    def close(self) -> None:
        """Stop. Safe to call at any time, and twice."""


class Insole(Protocol):
    """A source of pressure samples for one foot."""

    def open(self) -> InsoleInfo:
        """Start sampling."""

    def read(self, timeout_s: float) -> list[Sample]:
        """The samples since the last call, waiting up to `timeout_s` for the first."""

    def close(self) -> None:
        """Stop. Safe to call at any time, and twice."""


class PulseLine(Protocol):
    """One wire, which a node drives or listens to."""

    def open(self, drive: bool) -> None:
        """Take the pin as an output (low at first) or as an input."""

    def read(self, timeout_s: float) -> list[Edge]:
        """When listening: the edges since the last call, waiting up to `timeout_s`."""

    def set(self, high: bool) -> Edge:
        """When driving: change the level now."""

    def close(self) -> None:
        """Release the pin. Safe to call at any time, and twice."""
