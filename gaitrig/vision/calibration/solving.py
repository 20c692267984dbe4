"""From shots of a board to a calibration, with a verdict on each shot and advice."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gaitrig.core.arrays import Bools, Floats
from gaitrig.core.camera import CameraModel
from gaitrig.core.errors import InputError
from gaitrig.vision.calibration.adjustment import Bundle, adjusted, focal_uncertainties
from gaitrig.vision.calibration.board import Board
from gaitrig.vision.calibration.lens import fit_lens, view_errors_px, without_outliers
from gaitrig.vision.calibration.placing import placed
from gaitrig.vision.calibration.shots import Shots

_SAME_VIEW = 0.005
"""A board that has moved by less than this share of the picture's width shows nothing new."""
_MAX_RMS = 1.0 / 640
"""As a share of the picture's width, though never less than a pixel."""
_FISHEYE_GAIN = 0.97
"""More programs know the pinhole model, so the other must fit better by this factor."""
_GOOD_FOCAL_UNCERTAINTY = 0.005
_REGIONS = [
    [f"{row} {column}".strip() or "middle" for column in ("left", "", "right")]
    for row in ("top", "", "bottom")
]


@dataclass(frozen=True, slots=True, eq=False)
class Calibration:
    """Cameras in the frame of the first, and how well they explain the shots."""

    cameras: tuple[CameraModel, ...]
    rms_px: float
    views: tuple[int, ...]
    """For each camera, how many were used."""
    coverage: tuple[float, ...]
    """For each camera, the share of an 8 × 6 grid over its picture that corners fell in."""
    focal_uncertainty: tuple[float, ...]
    verdicts: dict[str, str]
    """By shot: its error in each camera, or why it was not used."""
    advice: tuple[str, ...]


def calibrate(shots: Shots, board: Board, fisheye: bool = False) -> Calibration:
    """Calibrate with the pinhole or the fisheye model, whichever fits better, or as told."""
    repeats = _repeats(shots)
    corners_px = np.where(repeats[:, None, None, None], np.nan, shots.corners_px)
    fits, refusals = [], []
    for wide in (True,) if fisheye else (False, True):
        try:
            fits.append(_fit(replace(shots, corners_px=corners_px), board, wide))
        except InputError as refusal:
            refusals.append(refusal)
    if not fits:
        raise refusals[0]
    gain = np.nanmedian(view_errors_px(fits[-1]) / view_errors_px(fits[0]))
    bundle = fits[-1] if gain < _FISHEYE_GAIN else fits[0]
    uncertainties = focal_uncertainties(bundle)
    return Calibration(
        cameras=bundle.cameras,
        rms_px=bundle.rms_px(),
        views=tuple(np.isfinite(view_errors_px(bundle)).sum(axis=0).tolist()),
        coverage=tuple(
            float(_reached(bundle, i, (6, 8)).mean()) for i in range(len(bundle.cameras))
        ),
        focal_uncertainty=tuple(uncertainties.tolist()),
        verdicts=dict(_verdicts(shots, bundle, repeats)),
        advice=tuple(_advice(bundle, uncertainties)),
    )


def _fit(shots: Shots, board: Board, fisheye: bool) -> Bundle:
    """Fit each lens by itself, place the cameras, and adjust everything together."""
    lenses = [
        fit_lens(name, size_px, shots.corners_px[:, index], board, fisheye)
        for index, (name, size_px) in enumerate(shots.sizes_px.items())
    ]
    bundle = without_outliers(adjusted(placed(lenses, board)))
    limit_px = max(1.0, _MAX_RMS * max(width for width, _ in shots.sizes_px.values()))
    if not bundle.rms_px() <= limit_px or not _is_joined(np.isfinite(view_errors_px(bundle))):
        raise InputError(
            f"The cameras fit the board badly ({bundle.rms_px():.2f} px). Check that the board is "
            "flat and --board counts all its inner corners, that no camera moved, and that the "
            "pictures of a pair were taken together."
        )
    return bundle


def _repeats(shots: Shots) -> Bools:
    """The shots in which every camera sees what it saw in an earlier one."""
    widths_px = np.array([width for width, _ in shots.sizes_px.values()])[:, None, None]
    places = np.nan_to_num(shots.corners_px / widths_px, nan=-1)
    repeats = np.zeros(len(places), dtype=bool)
    for index, place in enumerate(places):
        moves = np.abs(places[:index][~repeats[:index]] - place).max(axis=(1, 2, 3), initial=0)
        repeats[index] = (place >= 0).any() and (moves < _SAME_VIEW).any()
    return repeats


def _is_joined(sees: Bools) -> bool:
    """Whether shared shots still lead from the first camera to every other."""
    linked = (sees.T.astype(float) @ sees) > 0
    return bool(np.linalg.matrix_power(linked, len(linked))[0].all())


def _reached(bundle: Bundle, camera: int, cells: tuple[int, int]) -> Bools:
    x, y = bundle.corners_px[:, camera].reshape(-1, 2).T
    width, height = bundle.cameras[camera].size_px
    seen = ~np.isnan(x)
    counts, _, _ = np.histogram2d(y[seen], x[seen], cells, [(0, height), (0, width)])
    return counts > 0


def _verdicts(shots: Shots, bundle: Bundle, repeats: Bools) -> Iterator[tuple[str, str]]:
    found = np.asarray(np.isfinite(shots.corners_px).any(axis=(2, 3)))
    for name, repeat, seen, errors in zip(
        shots.names, repeats, found, view_errors_px(bundle), strict=True
    ):
        words = (
            "no board" if not saw else "dropped" if np.isnan(error) else f"{error:.2f} px"
            for saw, error in zip(seen, errors, strict=True)
        )
        yield name, "a repeat" if repeat else ", ".join(words)


def _advice(bundle: Bundle, uncertainties: Floats) -> Iterator[str]:
    for index, camera in enumerate(bundle.cameras):
        # The outer ring of a finer grid, since distortion is greatest at the very edge.
        reached = _reached(bundle, index, (5, 5))
        parts = (slice(0, 1), slice(1, 4), slice(4, 5))
        empty = [
            _REGIONS[i][j]
            for i, rows in enumerate(parts)
            for j, columns in enumerate(parts)
            if not reached[rows, columns].any()
        ]
        if empty:
            yield f"{camera.name}: next show the board at the picture's {', '.join(empty)}."
        if uncertainties[index] > _GOOD_FOCAL_UNCERTAINTY:
            yield f"{camera.name}: add views with the board nearer and tilted more."
