"""Where each camera saw the board's corners, at each of some instants."""

import math
import re
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import av
import cv2
import numpy as np

from gaitrig.core.arrays import Floats, Image
from gaitrig.core.errors import InputError
from gaitrig.core.files import check_size
from gaitrig.core.footage import Footage
from gaitrig.core.holes import period_s
from gaitrig.core.progress import Progress
from gaitrig.vision.calibration.board import Board
from gaitrig.vision.video.frames import read_frames
from gaitrig.vision.video.index import MAX_SIDE_PX

MAX_SHOTS = 300
MAX_PICTURE_BYTES = 256 * 2**20
_STEP_S = 0.3
_MAX_MOVE_PX = 6.0
"""A board that moves further from one frame to the next is blurred."""
_PICTURES = (".bmp", ".jpeg", ".jpg", ".pgm", ".png", ".tif", ".tiff", ".webp")
_SIDE_IN_NAME = re.compile(r"left|right|(?<![a-z])[lr](?![a-z])", re.IGNORECASE)
_TASK = "Finding the board"


@dataclass(frozen=True, slots=True, eq=False)
class Shots:
    """The corners of the board in every camera."""

    names: tuple[str, ...]
    """Each shot's picture or time."""
    sizes_px: dict[str, tuple[int, int]]
    """By camera."""
    corners_px: Floats
    """(shots, cameras, corners, 2), with NaN for what was not found."""


def shots_of_pictures(
    board: Board, pictures: Mapping[str, Callable[[], dict[str, Image]]], progress: Progress
) -> Shots:
    """`pictures` has, by the shot's name, a function that gives each camera's grey picture."""

    def look(name: str) -> dict[str, tuple[tuple[int, int], Floats]]:
        views = pictures[name]().items()
        return {
            camera: ((grey.shape[1], grey.shape[0]), board.find(grey)) for camera, grey in views
        }

    sizes_px: dict[str, tuple[int, int]] = {}
    found = []
    with ThreadPoolExecutor(4) as pool:
        for name, views in zip(pictures, pool.map(look, pictures), strict=True):
            for camera, (size_px, _) in views.items():
                if sizes_px.setdefault(camera, size_px) != size_px:
                    raise InputError(
                        f"{name} is {size_px[0]} × {size_px[1]} pixels, unlike the pictures before "
                        "it. Keep those of one camera setting in the folder."
                    )
            found.append(views)
            progress(_TASK, len(found), len(pictures))
    sizes_px = dict(sorted(sizes_px.items()))
    unseen = np.full((len(board.points_m), 2), np.nan)
    corners = [[views[c][1] if c in views else unseen for c in sizes_px] for views in found]
    return Shots(tuple(pictures), sizes_px, np.array(corners))


def shots_of_folder(board: Board, folder: Path, side_by_side: bool, progress: Progress) -> Shots:
    """Side-by-side pictures; pairs that have left and right in their paths; or one camera's."""
    files = [f for f in folder.rglob("[!.]*") if f.suffix.lower() in _PICTURES and f.is_file()]
    if not 0 < len(files) <= 2 * MAX_SHOTS:
        raise InputError(
            f"{folder} holds {len(files)} pictures. Name a folder with 10 to {2 * MAX_SHOTS} "
            "PNG or JPEG pictures of the board."
        )
    shots: dict[str, dict[str, Path]] = {}
    for file in sorted(files, key=lambda f: re.sub(r"\d+", lambda n: n[0].zfill(20), str(f))):
        name = file.relative_to(folder).as_posix()
        sides = {side[0].lower() for side in _SIDE_IN_NAME.findall(name)}
        if side_by_side or len(sides) != 1:
            shots[name] = {"camera": file}
        else:
            camera = "left" if sides == {"l"} else "right"
            shots.setdefault(_SIDE_IN_NAME.sub("*", name), {})[camera] = file
    if any("camera" not in views for views in shots.values()):
        shots = {name: views for name, views in shots.items() if "camera" not in views}
    elif len({file.name for file in files}) < len(files):
        raise InputError(
            f"{folder} holds pictures of the same name in several folders, as of several cameras. "
            "Name two cameras' folders left and right, or name one of them alone."
        )

    def loader(views: dict[str, Path]) -> Callable[[], dict[str, Image]]:
        return lambda: _views(views, side_by_side)

    return shots_of_pictures(board, {name: loader(v) for name, v in shots.items()}, progress)


def shots_of_footage(board: Board, cameras: Mapping[str, Footage], progress: Progress) -> Shots:
    """The corners at common instants, each between two of a camera's own frames."""
    first = next(iter(cameras.values())).time_s
    step = (
        max(round(_STEP_S / period_s(first)), math.ceil(len(first) / MAX_SHOTS), 1)
        if len(first) > 1
        else 1
    )
    instants_s = first[:-1:step]

    def look(at_s: float) -> list[Floats]:
        return [_corners_at(board, footage, at_s) for footage in cameras.values()]

    corners = np.empty((len(instants_s), len(cameras), len(board.points_m), 2))
    with ThreadPoolExecutor(4) as pool:
        for index, found in enumerate(pool.map(look, instants_s.tolist())):
            corners[index] = found
            progress(_TASK, index + 1, len(instants_s))
    sizes_px = {name: footage.size_px for name, footage in cameras.items()}
    return Shots(tuple(f"{at_s:.1f} s" for at_s in instants_s), sizes_px, corners)


def check_one_view(file: Path, size_px: tuple[int, int]) -> None:
    """Refuse a picture that is wider than any one camera's."""
    if size_px[0] > 2.4 * size_px[1]:
        raise InputError(f"{file} looks like two views. Give --side-by-side.")


def _views(files: dict[str, Path], side_by_side: bool) -> dict[str, Image]:
    views = {camera: _read_grey(file) for camera, file in files.items()}
    if "camera" not in views:
        return views
    height, width = views["camera"].shape
    if side_by_side:
        left, right = np.hsplit(views["camera"][:, : width - width % 2], 2)
        return {"left": np.ascontiguousarray(left), "right": np.ascontiguousarray(right)}
    check_one_view(files["camera"], (width, height))
    return views


def _read_grey(file: Path) -> Image:
    """`imread` cannot open every path on Windows."""
    _check_picture_size(file)
    try:
        grey = cv2.imdecode(np.fromfile(file, np.uint8), cv2.IMREAD_GRAYSCALE)
    except cv2.error:
        grey = None
    if grey is None:
        raise InputError(f"{file} is no whole picture. Copy it again, or remove it.")
    return np.asarray(grey, dtype=np.uint8)


def _check_picture_size(file: Path) -> None:
    """A small file can unpack to gigabytes. OpenCV cannot be told to stop, but FFmpeg can."""
    check_size(file, file.stat().st_size, MAX_PICTURE_BYTES)
    try:
        with (
            file.open("rb") as stream,
            av.open(stream, "r", options={"max_pixels": str(MAX_SIDE_PX**2)}) as picture,
        ):
            side_px = max((max(s.width, s.height) for s in picture.streams.video), default=0)
    except (av.FFmpegError, OSError, ValueError):
        side_px = 0
    if not 0 < side_px <= MAX_SIDE_PX:
        raise InputError(
            f"{file} is no whole picture of up to {MAX_SIDE_PX} pixels a side. Copy it again, or "
            "remove it."
        )


def _corners_at(board: Board, footage: Footage, at_s: float) -> Floats:
    unseen = np.full((len(board.points_m), 2), np.nan)
    before = int(np.searchsorted(footage.time_s, at_s, side="right")) - 1
    if not 0 <= before < len(footage) - 1:
        return unseen
    start_s, end_s = footage.time_s[before : before + 2]
    pair = []
    for image in read_frames(footage, before, before + 2):
        pair.append(board.find(np.asarray(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY), np.uint8)))
        if np.isnan(pair[-1]).all():
            return unseen
    moves = [other - pair[0] for other in (pair[1], pair[1][::-1])[: 1 + board.is_symmetric]]
    move = min(moves, key=lambda move: np.nansum(np.abs(move)))
    lengths = np.linalg.norm(move, axis=1)
    if (lengths <= _MAX_MOVE_PX * footage.size_px[0] / 640).sum() < max(8, (lengths >= 0).sum()):
        return unseen
    row_s = (pair[0][:, 1:] - footage.size_px[1] / 2) * footage.line_time_s
    return np.asarray(pair[0] + move * (at_s - start_s - row_s) / (end_s - start_s))
