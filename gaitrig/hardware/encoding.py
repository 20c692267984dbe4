"""Software H.264 for cameras that deliver plain pictures."""

from fractions import Fraction

import av

from gaitrig.core.errors import DeviceError
from gaitrig.hardware.protocols import Frame


class Encoder:
    """Turns each picture into one `Frame` at once, on the caller's thread."""

    def __init__(self, size_px: tuple[int, int], rate_hz: float, quality: int = 21) -> None:
        """`quality` is x264's quantiser: lower is better and larger."""
        if size_px[0] % 2 or size_px[1] % 2:
            raise DeviceError(f"H.264 needs an even width and height, not {size_px}.")
        self._codec = av.CodecContext.create("libx264", "w")
        self._codec.width, self._codec.height = size_px
        self._codec.pix_fmt = "yuv420p"
        self._codec.framerate = Fraction(rate_hz).limit_denominator(1001)
        self._codec.time_base = 1 / self._codec.framerate
        self._codec.gop_size = max(1, int(rate_hz / 2))
        self._codec.thread_count = 1
        self._codec.options = {"preset": "ultrafast", "tune": "zerolatency", "qp": str(quality)}
        self._count = 0

    def encode(self, picture: av.VideoFrame, stamp_ns: int) -> Frame:
        """Encode a picture of any pixel format."""
        picture = picture.reformat(self._codec.width, self._codec.height, "yuv420p")
        picture.pts, picture.time_base = self._count, self._codec.time_base
        # A decoded picture keeps its type, and every one from an MJPEG camera would be a key frame.
        picture.pict_type = av.video.frame.PictureType.NONE
        self._count += 1
        (packet,) = self._codec.encode(picture)
        return Frame(stamp_ns, bytes(packet), packet.is_keyframe)
