"""A copy of a video with key frames close together, so that any frame is quick to reach."""

import hashlib
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from pathlib import Path

import av
import numpy as np
from av.video.frame import PictureType

from gaitrig.core.errors import GaitrigError
from gaitrig.core.files import replacing
from gaitrig.core.footage import Clip, Footage
from gaitrig.core.progress import Progress
from gaitrig.vision.video.decoding import Display, Picture, decode
from gaitrig.vision.video.frames import key_frames, read_pictures
from gaitrig.vision.video.index import index_video

MAX_JUMP_PX = 10 * 1920 * 1080
"""The most that a jump may have to decode before a proxy is worth its disk space."""


def needs_proxy(footage: Footage) -> bool:
    """Whether key frames lie so far apart that a jump would be slow."""
    longest = np.diff([*key_frames(footage), len(footage)]).max()
    return bool(longest > 1 and longest * _stored_pixels(footage) > MAX_JUMP_PX)


def clips_key(footage: Footage) -> str:
    """A short name for these very frames, which changes when a file does."""
    files = [(clip, clip.path.stat()) for clip in footage.clips]
    identity = [(c.path.name, c.skip, c.count, s.st_size, s.st_mtime_ns) for c, s in files]
    return hashlib.sha256(repr(identity).encode()).hexdigest()[:16]


def proxy_file(footage: Footage, folder: Path) -> Path:
    """Where the proxy is kept. The halves of a side-by-side video share one."""
    return folder / f"proxy-{clips_key(footage)}.mp4"


def build_proxy(footage: Footage, file: Path, progress: Progress) -> None:
    """Encode each frame again as it is stored, one for one."""
    group = int(np.clip(MAX_JUMP_PX // 2 // _stored_pixels(footage), 1, 15))
    options = {"preset": "ultrafast", "crf": "22", "g": str(group)}
    with replacing(file) as temporary:
        with (
            av.open(str(temporary.absolute()), "w") as output,
            closing(read_pictures(footage)) as pictures,
        ):
            stream = output.add_stream("libx264", rate=30, options=options)
            for number, picture in enumerate(pictures):
                frame = picture.frame
                if number == 0:
                    stream.width, stream.height = frame.width // 2 * 2, frame.height // 2 * 2
                    stream.codec_context.colorspace = frame.colorspace
                    stream.codec_context.color_range = frame.color_range
                    stream.codec_context.thread_type = "AUTO"
                frame.pts, frame.time_base = number, Fraction(1, 30)
                frame.pict_type = PictureType.NONE
                output.mux(stream.encode(frame))
                progress("Preparing quick jumps", number + 1, len(footage))
            output.mux(stream.encode())
        if index_video(temporary).count != len(footage):
            raise GaitrigError(f"The proxy of {footage.name} lacks frames, and is not used.")
    with closing(read_proxy(footage, file, 0)) as pictures:
        next(pictures)  # or the first jump would wait while its frames are listed


def read_proxy(footage: Footage, file: Path, start: int) -> Generator[Picture]:
    """The frames from `start` on, to be shown as the original's are."""
    display = _display(footage.clips[0])
    copy = replace(footage, clips=(Clip(file, len(footage)),))
    with closing(read_pictures(copy, start)) as pictures:
        for picture in pictures:
            yield replace(picture, display=display)


@lru_cache(maxsize=32)
def _display(clip: Clip) -> Display:
    with closing(decode(index_video(clip.path), 0, 1, threads=1)) as pictures:
        return next(pictures).display


def _stored_pixels(footage: Footage) -> int:
    width, height = footage.size_px
    return width * height * (1 if footage.half is None else 2)
