"""Recognising a frame that only repeats the one before, as a change of frame rate leaves them."""

from typing import Any

import cv2

from gaitrig.core.arrays import Image

ROWS = 240
MAX_CHANGE = 8
"""Compression alone changes no pixel of a repeat by more than this, of 255."""


class RepeatFinder:
    """Compares each frame with the last one that was new."""

    def __init__(self) -> None:
        self._last: Any = None

    def is_repeat(self, image: Image) -> bool:
        """Whether nothing in the picture has moved."""
        step = max(min(image.shape[:2]) // ROWS, 1)
        green = image[::step, ::step, 1].copy()
        if self._last is not None and cv2.norm(green, self._last, cv2.NORM_INF) <= MAX_CHANGE:
            return True
        self._last = green
        return False
