"""A simulated camera. Its frames are due on a fixed schedule, and a busy machine loses none."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import av
import cv2
import msgspec
import numpy as np

from gaitrig.core.arrays import Image
from gaitrig.hardware.encoding import Encoder
from gaitrig.hardware.protocols import CameraInfo, Clock, Frame
from gaitrig.hardware.simulated.gait import Gait
from gaitrig.hardware.simulated.optics import READOUT_S, View, camera_model
from gaitrig.hardware.simulated.scene import Scene
from gaitrig.hardware.simulated.wire import Lamp
from gaitrig.hardware.simulated.world import Stamper, check_running, wait_until, world_ns

_Pixels = Annotated[int, msgspec.Meta(ge=32, le=4096, multiple_of=2)]
_EXPOSURE_NS = 2_000_000
_DELIVERY_NS = 25_000_000
_MOST_FRAMES_A_READ = 8


class SimulatedCamera:
    """Films the simulated walker through a rolling shutter."""

    class Settings(msgspec.Struct, frozen=True):
        view: View = "a1"
        seed: Annotated[int, msgspec.Meta(ge=0)] = 0
        size_px: tuple[_Pixels, _Pixels] = (640, 480)
        rate_hz: Annotated[float, msgspec.Meta(ge=1, le=240)] = 30.0
        delay_s: Annotated[float, msgspec.Meta(ge=0, le=1)] = 0.0
        """How much too late it stamps its frames, which it does not declare."""
        wire: str | None = None
        """The pulse line that lights the LED in its view."""
        handrail: bool = False
        """A panel hides the feet for a third of the time."""
        unplug_file: str | None = None

    def __init__(self, settings: Settings, clock: Clock) -> None:
        self._settings, self._clock = settings, clock
        self._period_ns = round(1e9 / settings.rate_hz)
        self._lateness_ns = round(settings.delay_s * 1e9)
        self._readout_s = min(READOUT_S, 0.9 / settings.rate_hz)
        self._latest: Image | None = None

    def open(self) -> CameraInfo:
        settings = self._settings
        check_running("camera", settings.unplug_file, world_ns())
        cv2.setNumThreads(1)  # Its pool costs more than it gains on such small jobs.
        model = camera_model(settings.view, settings.size_px)
        self._scene = Scene(Gait(settings.seed), model, self._readout_s, settings.handrail)
        self._encoder = Encoder(settings.size_px, settings.rate_hz)
        self._lamp = Lamp(Path(settings.wire)) if settings.wire else None
        self._stamper = Stamper(self._clock)
        phase = np.random.default_rng([settings.seed, *settings.view.encode()]).random()
        self._next_ns = round(phase * self._period_ns)
        self._next_ns += (world_ns() // self._period_ns + 1) * self._period_ns
        self._pictures = self._film(self._next_ns)
        line_time_ns = round(self._readout_s * 1e9 / settings.size_px[1])
        return CameraInfo(settings.size_px, settings.rate_hz, line_time_ns)

    def read(self, timeout_s: float) -> list[Frame]:
        delivery_ns = self._lateness_ns + _DELIVERY_NS
        wait_until(self._next_ns + delivery_ns, timeout_s)
        check_running("camera", self._settings.unplug_file, self._next_ns)
        due_ns = range(self._next_ns, world_ns() - delivery_ns + 1, self._period_ns)
        due_ns = due_ns[:_MOST_FRAMES_A_READ]
        self._next_ns += len(due_ns) * self._period_ns
        stamps_ns = self._stamper.stamps_ns([time_ns + self._lateness_ns for time_ns in due_ns])
        return [self._expose(*times_ns) for times_ns in zip(due_ns, stamps_ns, strict=True)]

    def preview(self) -> Image | None:
        picture = self._latest
        if picture is None:
            return None
        step = max(1, picture.shape[1] // 320)
        return picture[::step, ::step].copy()

    def close(self) -> None:
        self._latest = None

    def _film(self, first_ns: int) -> Iterator[Image]:
        for start in itertools.count(step=30):
            time_ns = first_ns + np.arange(start, start + 30) * self._period_ns
            yield from self._scene.pictures(time_ns / 1e9)

    def _expose(self, time_ns: int, stamp_ns: int) -> Frame:
        picture = next(self._pictures)
        if self._lamp is not None:
            start_ns = time_ns + round(self._scene.led_delay_s * 1e9) - _EXPOSURE_NS // 2
            self._scene.light_led(picture, self._lamp.lit_share(start_ns, start_ns + _EXPOSURE_NS))
        self._latest = picture
        return self._encoder.encode(video_frame(picture), stamp_ns)


def video_frame(picture: Image) -> av.VideoFrame:
    """A picture as the encoder takes it. OpenCV converts several times faster than PyAV."""
    planes = np.asarray(cv2.cvtColor(picture, cv2.COLOR_RGB2YUV_I420), dtype=np.uint8)
    return av.VideoFrame.from_numpy_buffer(planes, format="yuv420p")
