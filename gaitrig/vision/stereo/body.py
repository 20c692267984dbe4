"""The walker in the walk's own frame, from calibrated cameras or from one camera's plane."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from gaitrig.core.arrays import Floats
from gaitrig.core.camera import CameraModel
from gaitrig.core.events import SIDES
from gaitrig.core.holes import period_s
from gaitrig.core.landmarks import LEG_NAMES, Landmarks
from gaitrig.core.markers import Markers
from gaitrig.vision.legs.repair import repair
from gaitrig.vision.legs.skeleton import FACING_WINDOW_S
from gaitrig.vision.legs.view import read_view
from gaitrig.vision.series import moving_mean
from gaitrig.vision.stereo.depth import LEAST_NOISE_PX, steadied
from gaitrig.vision.stereo.rays import NAMES, common_rays, named_points, running_median
from gaitrig.vision.stereo.triangulation import triangulate

FORWARD, UP, RIGHT = range(3)
MIDLINE_WINDOW_S = 3.0
CALIBRATION_PX = 0.3
"""The error of a calibration, which no number of frames averages out."""
MIN_INSTANTS = 15


@dataclass(frozen=True, slots=True, eq=False)
class Geometry:
    """What the cameras' places let a reconstruction tell."""

    cameras: tuple[str, ...]
    sd_m: Floats
    """(instants, names, 3): forward and up as reconstructed, and sideways from the rays alone."""
    scale_sd: float
    """The relative uncertainty of all lengths, from that of the walker's distance."""
    noise_px: float
    noise_legs: float
    rejected: Floats
    """(cameras,): the share of each one's leg landmarks that disagreed with the other views."""


def reconstruct(
    views: Sequence[tuple[CameraModel, Landmarks]], floor: bool = False
) -> tuple[Markers, Geometry] | None:
    """Triangulate, with x forward, y up from the floor and z to the right. The best view is first.

    `floor` says that the calibration's z = 0 is the floor. None if the views hardly ever meet.
    """
    rays = common_rays(views)
    free = triangulate(rays)
    legs = [NAMES.index(name) for name in LEG_NAMES]
    whole = np.isfinite(free.xyz_m[:, legs]).all(axis=(1, 2))
    if whole.sum() < MIN_INSTANTS:
        return None
    covariance_m2 = free.covariance_m2()
    axes = _rough_axes(free.xyz_m[whole], covariance_m2[whole], floor)
    aside_m = _both(free.xyz_m[whole], "ankle", "heel", "foot_index").mean(axis=1) @ axes[RIGHT]
    midline_m = running_median(aside_m, round(MIDLINE_WINDOW_S / period_s(rays.time_s)))
    midline_m = np.interp(rays.time_s, rays.time_s[whole], midline_m)
    points = steadied(free, axes[RIGHT], midline_m)
    whole &= np.isfinite(points.xyz_m[:, legs]).all(axis=(1, 2))
    if whole.sum() < MIN_INSTANTS:
        return None
    axes, origin_m = _on_the_floor(points.xyz_m[whole], axes, floor)
    markers = Markers(rays.time_s, NAMES, (points.xyz_m - origin_m) @ axes.T, points.error_px())
    offered = rays.weights[:, :, legs] > 0
    offered &= offered.sum(axis=0) > 1
    rejected = offered & (free.rays.weights[:, :, legs] == 0)
    unit_sd_m = _sd_along(points.covariance_m2(), axes)
    unit_sd_m[..., RIGHT] = _sd_along(covariance_m2, axes)[..., RIGHT]
    unit_sd_m[np.isnan(markers.xyz_m)] = np.nan
    distance_m = np.linalg.norm(rays.origins_m - origin_m, axis=1).min()
    depth_sd_m = np.median(_both(unit_sd_m[whole], "heel")[..., RIGHT])
    return markers, Geometry(
        cameras=tuple(camera.name for camera in rays.cameras),
        sd_m=unit_sd_m * max(free.noise_px, LEAST_NOISE_PX),
        scale_sd=float(CALIBRATION_PX * depth_sd_m / distance_m),
        noise_px=free.noise_px,
        noise_legs=free.noise_px / float(np.median(rays.legs_px)),
        rejected=rejected.sum(axis=(1, 2)) / np.maximum(offered.sum(axis=(1, 2)), 1),
    )


def side_view(landmarks: Landmarks) -> Markers:
    """One camera's picture as the plane of the walk, in pixels still: x forward and y up."""
    view = read_view(landmarks)
    xy_px, _ = named_points(repair(landmarks, view).landmarks)
    xy_px[~view.usable.any(axis=1)] = np.nan
    for index, side in enumerate(SIDES):
        leg = [NAMES.index(f"{side}_{part}") for part in ("ankle", "heel", "foot_index")]
        xy_px[np.flatnonzero(~view.usable[:, index])[:, None], leg] = np.nan
    xy_px *= (-1 if view.heading.sum() < 0 else 1, -1)
    if view.usable.any():
        toes_px = np.fmin(*_both(xy_px, "foot_index")[..., UP].T)
        xy_px -= (np.nanmedian(_both(xy_px, "hip")[..., FORWARD]), np.nanmedian(toes_px))
    return Markers(landmarks.time_s, NAMES, np.dstack([xy_px, 0 * xy_px[..., 0]]))


def heading(markers: Markers) -> Floats:
    """(instants,): +1 where the walker faces along x, and −1 on the way back."""
    feet_m = _both(markers.xyz_m, "foot_index") - _both(markers.xyz_m, "heel")
    ahead_m = np.nan_to_num(feet_m[..., FORWARD]).sum(axis=1)
    return np.where(moving_mean(ahead_m, FACING_WINDOW_S, period_s(markers.time_s)) < 0, -1.0, 1.0)


def _both(values: Floats, *parts: str) -> Floats:
    """(instants, 2 × parts, …): left and right of each part."""
    return values[:, [NAMES.index(f"{side}_{part}") for part in parts for side in SIDES]]


def _unit(vector: Floats) -> Floats:
    return np.asarray(vector / np.linalg.norm(vector))


def _sd_along(covariance_m2: Floats, axes: Floats) -> Floats:
    return np.asarray(np.sqrt(np.abs(((axes @ covariance_m2) * axes).sum(axis=-1))))


def _rough_axes(xyz_m: Floats, covariance_m2: Floats, floor: bool) -> Floats:
    """The feet pass each other along the walk, and the hips are above them.

    Depth may be so noisy that it varies most, so the passing is read where it is plainest against
    the noise, and the direction is that in which the feet then differ.
    """
    ankles_m = _both(xyz_m, "ankle")
    apart_m = ankles_m[:, 0] - ankles_m[:, 1]
    apart_m -= np.median(apart_m, axis=0)
    noise_m2 = np.median(_both(covariance_m2, "ankle").sum(axis=1), axis=0)
    noise_m2 += (np.abs(np.linalg.eigvalsh(noise_m2)[0]) * 2 + 1e-12) * np.eye(3)
    lengths_m = np.linalg.norm(apart_m, axis=1)
    usual_m = apart_m[lengths_m <= np.percentile(lengths_m, 90)]
    passing = apart_m @ eigh(usual_m.T @ usual_m, noise_m2)[1][:, -1]
    wide = np.abs(passing) >= np.median(np.abs(passing))
    forward = np.median(apart_m[wide] * np.sign(passing[wide, None]), axis=0)
    top_m = _both(xyz_m, "shoulder").mean(axis=1)
    top_m = np.where(np.isfinite(top_m), top_m, _both(xyz_m, "hip").mean(axis=1))
    up = np.median(top_m - ankles_m.mean(axis=1), axis=0)
    up = np.array([0.0, 0, np.sign(up[2])]) if floor else _unit(up)
    forward = _unit(forward - up * (forward @ up))
    feet_m = _both(xyz_m, "foot_index") - _both(xyz_m, "heel")
    forward *= -1 if np.median(feet_m @ forward) < 0 else 1
    return np.array([forward, up, np.cross(forward, up)])


def _on_the_floor(xyz_m: Floats, axes: Floats, floor: bool) -> tuple[Floats, Floats]:
    """The axes, and an origin under the walker. The lower toe traces a floor that is not known."""
    toes_m = _both(xyz_m, "foot_index") @ axes.T
    lower_m = toes_m[np.arange(len(toes_m)), toes_m[..., UP].argmin(axis=1)]
    middle_m = np.median(_both(xyz_m, "ankle").mean(axis=1) @ axes.T, axis=0)
    if floor:
        return axes, middle_m * (1, 0, 1) @ axes
    along_m = lower_m[:, FORWARD] - middle_m[FORWARD]
    planted = np.ones(len(lower_m), dtype=bool)
    for _ in range(3):
        slope, height_m = np.polyfit(along_m[planted], lower_m[planted, UP], 1)
        off_m = np.abs(lower_m[:, UP] - height_m - slope * along_m)
        planted = off_m <= np.percentile(off_m, 70)
    forward = _unit(axes[FORWARD] + slope * axes[UP])
    origin_m = np.array([middle_m[FORWARD], height_m, middle_m[RIGHT]]) @ axes
    return np.array([forward, np.cross(axes[RIGHT], forward), axes[RIGHT]]), origin_m
