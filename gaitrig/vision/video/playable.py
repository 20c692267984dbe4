"""Writing video that browsers play: H.264 in MP4, with every frame at its own time."""

from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path

import av

from gaitrig.core.arrays import Floats, Image
from gaitrig.core.files import replacing
from gaitrig.core.holes import period_s

_TICK_S = Fraction(1, 90_000)
_BT601 = 6


def write_playable(path: Path, images: Iterable[Image], time_s: Floats, comment: str) -> None:
    """Write RGB pictures atomically. An odd last row or column is cut off, as H.264 demands."""
    rate_hz = Fraction(1 / period_s(time_s) if len(time_s) > 1 else 30).limit_denominator(1001)
    with (
        replacing(path) as temporary,
        av.open(str(temporary.absolute()), "w", "mp4", {"movflags": "faststart"}) as container,
    ):
        container.metadata["comment"] = comment
        stream = container.add_stream("libx264", rate_hz, {"preset": "veryfast", "crf": "20"})
        encoder = stream.codec_context
        encoder.pix_fmt, encoder.colorspace, encoder.thread_type = "yuv420p", _BT601, "AUTO"
        encoder.gop_size = max(round(rate_hz), 1)
        stream.time_base = encoder.time_base = _TICK_S
        for number, (image, now_s) in enumerate(zip(images, time_s, strict=True)):
            if not number:
                encoder.height, encoder.width = (side // 2 * 2 for side in image.shape[:2])
            frame = av.VideoFrame.from_ndarray(image[: encoder.height, : encoder.width], "rgb24")
            frame.pts, frame.time_base = round((now_s - time_s[0]) / _TICK_S), _TICK_S
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
