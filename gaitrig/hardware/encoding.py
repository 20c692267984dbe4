"""Software H.264 and a preview, for cameras that deliver plain pictures."""

from fractions import Fraction
from typing import Annotated

import av
import numpy as np
from av.video.reformatter import VideoReformatter
from msgspec import Meta

from gaitrig.core.arrays import Image
from gaitrig.hardware.protocols import Frame

Pixels = Annotated[int, Meta(ge=32, le=8192, multiple_of=2)]
"""A picture's width or height in a node's file. H.264 needs them even."""

_PREVIEW_WIDTH_PX = 320
_X264_OPTIONS = {"preset": "ultrafast", "tune": "zerolatency", "qp": "21"}


def preview_size_px(size_px: tuple[int, int]) -> tuple[int, int]:
    """The size of the preview of such a picture, with an even height."""
    width = min(size_px[0], _PREVIEW_WIDTH_PX)
    return width, max(2, 2 * round(width * size_px[1] / size_px[0] / 2))


class Encoder:
    """Turns each picture into one `Frame` at once, on the caller's thread."""

    def __init__(self, size_px: tuple[int, int], rate_hz: float) -> None:
        self._size_px = size_px
        self._codec = av.CodecContext.create("libx264", "w")
        self._codec.width, self._codec.height = size_px
        self._codec.pix_fmt = "yuv420p"
        self._codec.framerate = Fraction(rate_hz).limit_denominator(1001)
        self._codec.time_base = 1 / self._codec.framerate
        self._codec.gop_size = max(1, int(rate_hz / 2))
        self._codec.thread_count = 1
        self._codec.options = dict(_X264_OPTIONS)
        self._reformatter = VideoReformatter()
        self._count = 0
        self._latest: av.VideoFrame | None = None

    def encode(self, picture: av.VideoFrame, stamp_ns: int) -> Frame:
        """Encode a picture of any pixel format."""
        picture = self._reformatter.reformat(picture, *self._size_px, "yuv420p")
        picture.pts, picture.time_base = self._count, self._codec.time_base
        (packet,) = self._codec.encode(picture)
        self._count, self._latest = self._count + 1, picture
        return Frame(stamp_ns, bytes(packet), packet.is_keyframe)

    def preview(self) -> Image | None:
        """The latest picture, small. Another thread may ask for it."""
        if (picture := self._latest) is None:
            return None
        small = picture.reformat(*preview_size_px(self._size_px), "rgb24")
        return np.ascontiguousarray(small.to_ndarray(), dtype=np.uint8)
