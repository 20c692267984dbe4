"""A track: one person's landmarks in consecutive frames, and what they look like."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gaitrig.core.arrays import Floats, Image
from gaitrig.core.landmarks import POSE_NAMES

MAX_PEOPLE = 4
"""How many are followed at a time."""
SAME_PLACE = 0.12
"""Two skeletons closer than this share of their size are one person's."""
MAX_JUMP = 0.25
"""A skeleton that moves further in one frame, as a share of its size, may be someone else's."""
NECK, HIPS = 1, 2
"""Places in the `midline`."""


@dataclass(frozen=True, slots=True)
class Body:
    """The circle around a person, as x + yj in pixels: the hips' centre, and the way up from it."""

    centre: complex
    up: complex

    @property
    def radius(self) -> float:
        return abs(self.up)


def pair(part: str) -> list[int]:
    """The places of the left and the right landmark among the 33."""
    return [POSE_NAMES.index(f"left_{part}"), POSE_NAMES.index(f"right_{part}")]


def _midline() -> Floats:
    joints = np.zeros((5, len(POSE_NAMES)))
    for row, part in enumerate(("ear", "shoulder", "hip", "knee", "ankle")):
        joints[row, pair(part)] = 0.5
    return joints


def _patches() -> Floats:
    """Eight spots on each of the chest, the belly, the thighs and the shins."""
    spots = np.zeros((4, 2, 4, len(POSE_NAMES)))
    along = np.linspace(0, 1, 4)
    for patch, (upper, lower, start, stop) in enumerate(
        [
            ("shoulder", "hip", 0.1, 0.4),
            ("shoulder", "hip", 0.5, 0.8),
            ("hip", "knee", 0.2, 0.7),
            ("knee", "ankle", 0.2, 0.7),
        ]
    ):
        share = start + along * (stop - start)
        for side in range(2):
            spots[patch, side, :, pair(upper)[side]] = 1 - share
            spots[patch, side, :, pair(lower)[side]] = share
    return spots.reshape(4, 8, -1)


_MIDLINE, _PATCHES = _midline(), _patches()


@dataclass(frozen=True, slots=True, eq=False)
class Track:
    """Frames from `start` on, in which nothing suggests that the person changed."""

    start: int
    points: Floats
    """(frames, 33, 3): x, y and visibility."""
    colours: Floats
    """(frames, 4, 3): see `clothes`."""
    bodies: tuple[Body, ...] = ()
    """Where to look for the person next to the first and to the last frame."""
    lost: bool = False
    """Whether they were looked for after the last frame, in vain."""

    @property
    def stop(self) -> int:
        return self.start + len(self.points)

    def at(self, frame: int) -> Floats:
        """The points of one of its frames."""
        return np.asarray(self.points[frame - self.start])

    def during(self, start: int, stop: int) -> Floats:
        """The points of some of its frames."""
        return self.points[start - self.start : stop - self.start]


def midline(points: Floats) -> Floats:
    """Head, neck, hips, knees and ankles, (..., 5, 2), which swapped sides do not change."""
    return _MIDLINE @ points[..., :2]


def stature_px(points: Floats) -> Floats:
    """The length of the midline."""
    return np.asarray(np.linalg.norm(np.diff(midline(points), axis=-2), axis=-1).sum(axis=-1))


def separation(points: Floats, others: Floats) -> Floats:
    """How far apart two skeletons are, as a share of their size."""
    apart_px = np.linalg.norm(midline(points - others), axis=-1).mean(axis=-1)
    return np.asarray(2 * apart_px / (stature_px(points) + stature_px(others)))


def is_among(points: Floats, frame: int, tracks: Iterable[Track]) -> bool:
    """Whether one of the tracks has that skeleton in that frame."""
    present = (track for track in tracks if track.start <= frame < track.stop)
    return any(separation(track.at(frame), points) < SAME_PLACE for track in present)


def clothes(image: Image, points: Floats) -> Floats:
    """The RGB colours of the chest, the belly, the thighs and the shins."""
    height, width = image.shape[:2]
    spots = np.clip(_PATCHES @ points[:, :2], 0, (width - 1, height - 1)).astype(int)
    return np.asarray(np.sort(image[spots[..., 1], spots[..., 0]], axis=1)[:, 3:5].mean(axis=1))


def unlikeness(colours: Floats, others: Floats) -> float:
    """How different two sets of clothes are: 0 for the same, 1 for black against white."""
    return float(np.abs(colours - others).max(axis=-1).mean() / 255)
