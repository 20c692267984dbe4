"""Videos whose frames carry their own number."""

from fractions import Fraction

import av
import numpy as np

BITS = 12
SIZE = (192, 96)
TICKS = 90_000
B_FRAMES = {"x264-params": "keyint=12:min-keyint=12:scenecut=0:bframes=3:b-adapt=0"}
OPEN_GOP = {"x264-params": B_FRAMES["x264-params"] + ":open-gop=1"}
FRAGMENTED = {"movflags": "frag_keyframe+empty_moov+default_base_moof"}


def numbered_image(number, size=SIZE):
    """Bars across the top half spell the number, lowest bit first. The lower half is red."""
    width, height = size
    image = np.zeros((height, width, 3), np.uint8)
    image[: height // 2] = 255 * (number >> np.arange(width) * BITS // width & 1)[:, None]
    image[height // 2 :] = (200, 30, 30)
    return image


def number_of(image):
    """The number that an upright picture of any size carries."""
    height, width = image.shape[:2]
    red, green, _ = image[3 * height // 4, width // 2, :3]
    assert red > 150 > 80 > green, "the picture is not upright"
    bars = image[height // 4, ((np.arange(BITS) + 0.5) * width / BITS).astype(int), 1] > 127
    return int(bars @ (1 << np.arange(BITS)))


def write_images(
    path,
    images,
    times_s,
    *,
    codec="libx264",
    options=B_FRAMES,
    muxer=None,
    rotation=0,
    mirror=False,
    ticks=TICKS,
    encoder=None,
):
    """Encode upright pictures. With `rotation`, they are stored turned and tagged as a phone does.

    Frames at negative times are hidden by an edit list, in MP4 and MOV. `encoder` holds attributes
    of the codec's context.
    """
    with av.open(str(path), "w", options=muxer or {}) as container:
        stream = container.add_stream(codec, rate=30, options=dict(options))
        stream.codec_context.pix_fmt = "yuvj420p" if codec == "mjpeg" else "yuv420p"
        for name, value in (encoder or {}).items():
            setattr(stream.codec_context, name, value)
        stream.time_base = stream.codec_context.time_base = Fraction(1, ticks)
        if rotation or mirror:
            stream.set_display_rotation(rotation, hflip=mirror)
        for number, (image, time_s) in enumerate(zip(images, times_s, strict=True)):
            stored = np.ascontiguousarray(np.rot90(image, -rotation // 90))
            if not number:
                stream.codec_context.height, stream.codec_context.width = stored.shape[:2]
            frame = av.VideoFrame.from_ndarray(stored, format="rgb24")
            frame.pts, frame.time_base = round(time_s * ticks), Fraction(1, ticks)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def write_numbered(path, count=60, *, times_s=None, size=SIZE, **how):
    """A numbered video, by default H.264 with B-frames at 30 fps. `how` as in `write_images`."""
    times_s = np.arange(count) / 30 if times_s is None else times_s
    images = (numbered_image(number, size) for number in range(len(times_s)))
    return write_images(path, images, times_s, **how)
