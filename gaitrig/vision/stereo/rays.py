"""What each calibrated camera saw at instants that all share, with left and right agreed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import median_filter

from gaitrig.core.arrays import Bools, Floats, Ints
from gaitrig.core.camera import CameraModel
from gaitrig.core.events import SIDES
from gaitrig.core.holes import period_s
from gaitrig.core.landmarks import LEG_NAMES, Landmarks
from gaitrig.vision.legs.repair import repair
from gaitrig.vision.legs.skeleton import leg_lengths_px, leg_points
from gaitrig.vision.legs.view import read_view
from gaitrig.vision.series import moving_mean, resample, runs_of

ARM_NAMES = tuple(f"{side}_{part}" for part in ("shoulder", "elbow", "wrist") for side in SIDES)
NAMES = ("nose", *ARM_NAMES, *LEG_NAMES)
LEAST_VISIBILITY = 0.1
BLENDED_WEIGHT = 0.1
NAMING_WINDOW_S = 0.5
NAMING_RIDGE = 0.01
"""(A landmark's error ÷ the distance between two limbs)². Without it a close pair of cameras would
explain exchanged legs by putting them metres apart in depth."""
NAMING_MARGIN = 0.2


@dataclass(frozen=True, eq=False)
class Rays:
    """The landmarks of `NAMES` in each view."""

    cameras: tuple[CameraModel, ...]
    time_s: Floats
    """(instants,), evenly spaced."""
    xy_px: Floats
    """(views, instants, names, 2)"""
    directions: Floats
    """(views, instants, names, 3): unit vectors in the world, or zero."""
    weights: Floats
    """(views, instants, names), from 0 for a landmark that was not seen to 1."""
    legs_px: Floats
    """(views,): the usual length of a leg in the picture."""

    @cached_property
    def origins_m(self) -> Floats:
        """(views, 3)"""
        return np.array([camera.position_m for camera in self.cameras])

    def px_per_m(self) -> Floats:
        """(views, instants, 1): the pictures' scale at the walker, from the middle of the feet."""
        feet = [NAMES.index(f"{side}_ankle") for side in SIDES]
        middle = self.directions[:, :, feet].mean(axis=2)
        middle /= np.maximum(np.linalg.norm(middle, axis=-1, keepdims=True), 1e-9)
        seen = self.weights[:, :, feet].min(axis=2) > 0
        met = seen.sum(axis=0) > 1
        across = _across(middle[:, met]) * seen[:, met, None, None]
        pull = np.einsum("vtij,vj->ti", across, self.origins_m)[..., None]
        feet_m = np.linalg.solve(across.sum(axis=0) + 1e-9 * np.eye(3), pull)[..., 0]
        ranges_m = np.linalg.norm(feet_m - self.origins_m[:, None], axis=-1)
        scales = np.ones(seen.shape)
        for view, camera in enumerate(self.cameras if met.any() else ()):
            steady_m = running_median(ranges_m[view], round(1 / period_s(self.time_s)))
            scales[view] = camera.focal_px / np.interp(
                self.time_s, self.time_s[met], steady_m + 1e-6
            )
        return scales[..., None]


def running_median(values: Floats, count: int) -> Floats:
    """Over about `count` neighbours."""
    return np.asarray(median_filter(values, min(count, len(values)) | 1, mode="reflect"))


def common_rays(views: Sequence[tuple[CameraModel, Landmarks]]) -> Rays:
    """Each view at the beat of the first, which also settles ties between left and right."""
    stamps_s = [landmarks.time_s for _, landmarks in views]
    step_s, start_s = period_s(stamps_s[0]), min(time_s[0] for time_s in stamps_s)
    count = int((max(time_s[-1] for time_s in stamps_s) - start_s) / step_s) + 1
    time_s = start_s + step_s * np.arange(count)
    cameras = tuple(camera for camera, _ in views)
    xy_px, weights = map(np.stack, zip(*(_at(found, time_s) for _, found in views), strict=True))
    directions = np.stack([_directions(*view) for view in zip(cameras, xy_px, strict=True)])
    weights *= np.isfinite(directions[..., 0])
    legs_px = np.array([np.nanmedian(leg_lengths_px(leg_points(found))) for _, found in views])
    rays = Rays(cameras, time_s, xy_px, np.nan_to_num(directions), weights, legs_px)
    return _agreed(rays)


def _at(landmarks: Landmarks, time_s: Floats) -> tuple[Floats, Floats]:
    """Pixels and weights at those times, from the instants at which each row was exposed."""
    view = read_view(landmarks)
    repaired = repair(landmarks, view)
    seen_px, seen_weights = named_points(repaired.landmarks)
    for index, side in enumerate(SIDES):
        lower = [NAMES.index(f"{side}_{part}") for part in ("ankle", "heel", "foot_index")]
        doubt = view.shown[:, index] * np.where(repaired.blended, BLENDED_WEIGHT, 1)
        seen_weights[:, lower] *= doubt[:, None]
    xy_px = np.full((len(time_s), len(NAMES), 2), np.nan)
    weights = np.zeros(xy_px.shape[:2])
    for rows in runs_of(landmarks.time_s, view.found.sum(axis=1) > 0, at_least=4):
        run_s, known = landmarks.time_s[rows], np.isfinite(seen_px[rows]).all(axis=(0, 2))
        track = CubicSpline(run_s, np.nan_to_num(seen_px[rows]))
        # The picture of a moving point is read a little early or late, by the row that it is on.
        exposed_px = track(run_s) - track(run_s, 1) * landmarks.row_delay_s(track(run_s)[..., 1:])
        inside = slice(time_s.searchsorted(run_s[0]), time_s.searchsorted(run_s[-1], "right"))
        xy_px[inside] = CubicSpline(run_s, exposed_px)(time_s[inside])
        sound = resample(time_s[inside], run_s, np.sign(seen_weights[rows])) > 0.999
        weights[inside] = resample(time_s[inside], run_s, seen_weights[rows]) * sound * known
    return xy_px, weights


def named_points(landmarks: Landmarks) -> tuple[Floats, Floats]:
    """The pixels of `NAMES` in each frame, and their weights by visibility."""
    xy_px = np.full((len(landmarks.time_s), len(NAMES), 2), np.nan)
    visibility = np.ones(xy_px.shape[:2])
    for index, name in enumerate(NAMES):
        if name in landmarks.names:
            xy_px[:, index] = landmarks.point(name)
            if landmarks.visibility is not None:
                visibility[:, index] = landmarks.visibility[:, landmarks.names.index(name)]
    seen = np.isfinite(xy_px[..., 0]) & (visibility >= LEAST_VISIBILITY)
    if landmarks.size_px:
        seen &= ((xy_px >= 0) & (xy_px <= landmarks.size_px)).all(axis=2)
    return xy_px, np.where(seen, visibility**2, 0)


def _directions(camera: CameraModel, xy_px: Floats) -> Floats:
    flat = camera.undistort(xy_px)
    ahead = np.concatenate([flat, np.ones_like(flat[..., :1])], axis=-1) @ camera.rotation_matrix
    return np.asarray(ahead / np.linalg.norm(ahead, axis=-1, keepdims=True))


def _across(directions: Floats) -> Floats:
    """The matrices that take off a vector's part along each direction."""
    return np.asarray(np.eye(3) - directions[..., :, None] * directions[..., None, :])


def _agreed(rays: Rays) -> Rays:
    scale_m = (
        np.array([camera.focal_px for camera in rays.cameras])[:, None, None] / rays.px_per_m()
    )
    arrays = {name: getattr(rays, name).copy() for name in ("xy_px", "directions", "weights")}
    for limb in (ARM_NAMES, LEG_NAMES):
        columns = np.array([NAMES.index(name) for name in limb]).reshape(-1, 2)
        view, instant = np.nonzero(_exchanged(rays, columns[1:], scale_m))
        for values in arrays.values():
            cells = view[:, None, None], instant[:, None, None]
            values[(*cells, columns)] = values[(*cells, columns[:, ::-1])]
    return replace(rays, **arrays)


def _exchanged(rays: Rays, pairs: Ints, ranges_m: Floats) -> Bools:
    """(views, instants): where to exchange a pair of limbs.

    Each view sees the vector from the right limb to the left, less its depth. View by view, it is
    turned round if that fits the views before it better. Then the majority keeps its names.
    """
    left, right = (rays.directions[:, :, pairs[:, side]] for side in (0, 1))
    seen = rays.weights[:, :, pairs].min(axis=3) > 0
    apart_m = (left - right) * (seen * ranges_m)[..., None]
    present = seen.sum(axis=2) > 0
    towards = ((left + right) * seen[..., None]).sum(axis=2)
    towards /= np.maximum(np.linalg.norm(towards, axis=-1, keepdims=True), 1e-9)
    across = (_across(towards) * present[..., None, None]).cumsum(axis=0) + NAMING_RIDGE * np.eye(3)
    exchanged, step_s = np.zeros(present.shape, dtype=bool), period_s(rays.time_s)
    so_far_m = apart_m[0].copy()
    for view in range(1, len(present)):
        fit = ((so_far_m @ np.linalg.inv(across[view])) * apart_m[view]).sum(axis=(1, 2))
        size = (apart_m[view] ** 2).sum(axis=(1, 2))
        exchanged[view] = moving_mean(fit + NAMING_MARGIN * size, NAMING_WINDOW_S, step_s) < -1e-9
        so_far_m += apart_m[view] * np.where(exchanged[view], -1, 1)[:, None, None]
    lead = 2 * (exchanged & present).sum(axis=0) - present.sum(axis=0)
    outvoted = (lead > 0) | ((lead == 0) & (lead.sum() > 0))
    return np.asarray(exchanged ^ outvoted)
