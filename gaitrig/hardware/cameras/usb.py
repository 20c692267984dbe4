"""USB and built-in cameras, through OpenCV, which finds them by number on every system."""

import sys
import time
from collections import deque
from typing import Annotated

import cv2
import msgspec
import numpy as np
from msgspec import Meta

from gaitrig.core.arrays import Image
from gaitrig.core.errors import DeviceError
from gaitrig.hardware.cameras.software import SoftwareCapture
from gaitrig.hardware.kernel_clock import from_kernel_ns
from gaitrig.hardware.protocols import CameraInfo, Clock, Frame

_SETTLING_FRAMES = 20
_MAX_AGE_NS = 10**9
_WINDOW_FRAMES = 120


class UsbCamera:
    """A camera that the operating system knows. It may deliver two views side by side."""

    class Settings(msgspec.Struct, frozen=True):
        device: int | str = 0
        """The camera's number, or on Linux a path that lasts, from /dev/v4l/by-id."""
        size_px: tuple[int, int] = (640, 480)
        rate_hz: Annotated[float, Meta(ge=5, le=240)] = 30.0
        side_by_side: bool = False
        mjpeg: bool = True
        """Most cameras reach their full rate over USB only when they compress."""

    def __init__(self, settings: Settings, clock: Clock) -> None:
        self._settings, self._clock = settings, clock
        self._device: cv2.VideoCapture | None = None
        self._capture: SoftwareCapture | None = None

    def open(self) -> CameraInfo:
        settings = self._settings
        self._device = device = cv2.VideoCapture(settings.device, _backend(settings.device))
        if not device.isOpened():
            raise DeviceError(
                f"The camera {settings.device} cannot be opened. Plug it in, close other programs "
                "that use it, allow this one to use cameras, or try another `device`."
            )
        if settings.mjpeg:
            device.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG"))
        device.set(cv2.CAP_PROP_FRAME_WIDTH, settings.size_px[0])
        device.set(cv2.CAP_PROP_FRAME_HEIGHT, settings.size_px[1])
        device.set(cv2.CAP_PROP_FPS, settings.rate_hz)
        self._stamper = DriverStamps(self._clock)
        stamps_ns = [self._take()[1] for _ in range(_SETTLING_FRAMES)]
        height, width, _ = self._take()[0].shape
        if (width, height) != settings.size_px:
            raise DeviceError(
                f"The camera {settings.device} gives {width} × {height} pixels when asked for "
                f"{settings.size_px[0]} × {settings.size_px[1]}. Set size_px = [{width}, {height}]."
            )
        rate_hz = 1e9 / float(np.median(np.diff(stamps_ns)))
        self._capture = SoftwareCapture(settings.size_px, rate_hz, "bgr24")
        return CameraInfo(
            settings.size_px,
            round(rate_hz, 2),
            side_by_side=settings.side_by_side,
            asked_rate_hz=settings.rate_hz,
        )

    def read(self, timeout_s: float) -> list[Frame]:
        """OpenCV has no timeout of ours: this waits for one frame, or until the camera fails."""
        assert self._capture is not None
        return [self._capture.encode(*self._take())]

    def preview(self) -> Image | None:
        capture = self._capture
        return capture.preview() if capture else None

    def close(self) -> None:
        if self._device is not None:
            self._device.release()
        self._device = self._capture = None

    def _take(self) -> tuple[Image, int]:
        assert self._device is not None
        grabbed = self._device.grab()
        stamp_ns = self._stamper.stamp_ns(round(1e6 * self._device.get(cv2.CAP_PROP_POS_MSEC)))
        decoded, pixels = self._device.retrieve() if grabbed else (False, None)
        if not decoded or pixels is None:
            raise DeviceError(f"The camera {self._settings.device} has stopped. Check its cable.")
        return np.asarray(pixels, dtype=np.uint8), stamp_ns


class DriverStamps:
    """The best stamp that a driver allows, on the node's clock.

    V4L2 stamps with the kernel's clock. Other drivers count from an origin of their own, which is
    laid against the promptest recent arrivals. Without either, the arrival is all there is.
    """

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._lags_ns: deque[int] = deque(maxlen=_WINDOW_FRAMES)
        self._driver_ns = 0
        self._last_ns: int | None = None

    def stamp_ns(self, driver_ns: int) -> int:
        """The stamp of a frame that has just arrived, to which its driver gave `driver_ns`."""
        stamp_ns = self._clock()
        if driver_ns <= self._driver_ns:
            self._lags_ns.clear()
        elif sys.platform == "linux" and 0 <= time.monotonic_ns() - driver_ns < _MAX_AGE_NS:
            stamp_ns = from_kernel_ns(driver_ns, self._clock)
        else:
            self._lags_ns.append(stamp_ns - driver_ns)
            stamp_ns = driver_ns + min(self._lags_ns)
        if self._last_ns is not None:
            stamp_ns = max(stamp_ns, self._last_ns + 1_000_000)
        self._driver_ns, self._last_ns = max(driver_ns, 0), stamp_ns
        return stamp_ns


def _backend(device: int | str) -> int:
    """On Linux, OpenCV might else take GStreamer or FFmpeg, and lose the kernel's stamps."""
    is_node = isinstance(device, int) or device.startswith("/dev/")
    return cv2.CAP_V4L2 if sys.platform == "linux" and is_node else cv2.CAP_ANY
