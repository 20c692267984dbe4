"""What cameras that deliver plain pictures share: encoding them, and a preview."""

import av
import numpy as np

from gaitrig.core.arrays import Image
from gaitrig.hardware.encoding import Encoder
from gaitrig.hardware.protocols import Frame

PREVIEW_WIDTH_PX = 320


def preview_size_px(size_px: tuple[int, int]) -> tuple[int, int]:
    """The preview of a picture of that size, with an even height."""
    return PREVIEW_WIDTH_PX, max(2, 2 * round(PREVIEW_WIDTH_PX * size_px[1] / size_px[0] / 2))


class SoftwareCapture:
    """Encodes each picture and keeps the latest, which is shrunk only when someone asks for it."""

    def __init__(self, size_px: tuple[int, int], rate_hz: float, pixel_format: str) -> None:
        self._encoder = Encoder(size_px, rate_hz)
        self._size_px, self._format = size_px, pixel_format
        self._latest: Image | None = None

    def encode(self, pixels: Image, stamp_ns: int) -> Frame:
        """The next frame of the stream."""
        self._latest = pixels
        return self._encoder.encode(av.VideoFrame.from_ndarray(pixels, self._format), stamp_ns)

    def preview(self) -> Image | None:
        """The latest picture, small."""
        if (pixels := self._latest) is None:
            return None
        picture = av.VideoFrame.from_ndarray(pixels, self._format)
        small = picture.reformat(*preview_size_px(self._size_px), "rgb24")
        return np.asarray(small.to_ndarray(), dtype=np.uint8)
