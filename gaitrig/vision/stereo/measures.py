"""A walk in metres, by the best means that a recording has: calibration, belt speed or height."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import isfinite, nan
from typing import Literal

import numpy as np

from gaitrig.core.camera_files import CameraCalibration
from gaitrig.core.events import SIDES, Event, Events
from gaitrig.core.landmarks import Landmarks
from gaitrig.core.markers import Markers
from gaitrig.vision.stereo.body import FORWARD, RIGHT, UP, Geometry, reconstruct, side_view
from gaitrig.vision.stereo.footprints import (
    MAX_LENGTH_SD_M,
    Footprints,
    Step,
    find_footprints,
    find_steps,
)

LEG = ("hip", "knee", "ankle")
STATURE_SHARES = {("shoulder", *LEG): 0.779, LEG: 0.491}
"""Chains of landmarks as shares of body height (Drillis and Contini 1966)."""
NOSE_SHARE = 0.905
"""From the planted heel to the nose, which is some 3% of the height below the eyes' 93.6%."""
LEG_M = (0.25, 1.3)
SCALES_DIFFER = 0.15
BELT_DIFFERS = 0.07
MAX_NOISE_LEGS = 0.04
MAX_REJECTED = 0.4
MAX_SIZE_CHANGE = 0.08
MIN_COVERED = 0.5

Basis = Literal["calibration", "belt speed", "height", "none"]


@dataclass(frozen=True, slots=True)
class Known:
    """What is known of a walk besides its pictures."""

    treadmill: bool = False
    belt_m_s: float | None = None
    height_m: float | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Measures:
    """Landmarks and steps. With the basis `none` the markers are pixels, and give angles only."""

    basis: Basis
    cameras: tuple[str, ...]
    markers: Markers
    steps: Mapping[Event, Step] = field(default_factory=dict)
    geometry: Geometry | None = None
    belt_m_s: float = nan
    """As used for the lengths."""
    seen_belt_m_s: float = nan
    """By the planted feet."""
    warnings: tuple[str, ...] = ()


def measure(
    views: Mapping[str, Landmarks],
    events: Events,
    known: Known,
    calibration: CameraCalibration | None = None,
) -> Measures:
    """In three dimensions if the calibration supports that, and else in the first view's plane."""
    warnings = list(calibration.warnings) if calibration else []
    if calibration:
        found = _in_space(views, events, known, calibration)
        if isinstance(found, Measures):
            return replace(found, warnings=(*warnings, *found.warnings))
        warnings.append(f"Three-dimensional landmarks are withheld: {found}")
    found = _in_plane(*next(iter(views.items())), events, known)
    return replace(found, warnings=(*warnings, *found.warnings))


def _in_space(
    views: Mapping[str, Landmarks], events: Events, known: Known, calibration: CameraCalibration
) -> Measures | str:
    """The measures, or why there are none."""
    models = {camera.name: camera for camera in calibration.cameras}
    seen = [(models[name], landmarks) for name, landmarks in views.items() if name in models]
    if len(seen) < 2:
        return "fewer than two calibrated cameras saw the walk."
    if (built := reconstruct(seen, calibration.floor)) is None:
        return _MISFIT
    markers, geometry = built
    if doubt := next(_doubts(markers, geometry, known), None):
        return doubt
    prints = find_footprints(markers, events, geometry)
    found = _with_steps(Measures("calibration", geometry.cameras, markers), prints, known, geometry)
    sd_m = [step.length_sd_m for step in found.steps.values() if isfinite(step.length_sd_m)]
    if sd_m and np.median(sd_m) > MAX_LENGTH_SD_M:
        return (
            f"a step's length is uncertain by {100 * np.median(sd_m):.1f} cm, with views that "
            f"disagree by {geometry.noise_px:.1f} px. If that is several pixels, calibrate again; "
            "otherwise move the cameras further apart, or nearer to the walker."
        )
    if len(sd_m) < MIN_COVERED * len(found.steps):
        return "fewer than half of the steps were seen alike by two calibrated cameras."
    odd = [
        f"{name} disagrees with the other views on {share:.0%} of the leg landmarks, which were "
        "left out. If it was moved, calibrate again."
        for name, share in zip(geometry.cameras, geometry.rejected, strict=True)
        if share > MAX_REJECTED
    ]
    return replace(found, warnings=(*odd, *found.warnings))


_MISFIT = (
    "the views do not meet where the calibration says. Check that it is this rig's, with the "
    "right camera names, and calibrate again if a camera was moved."
)


def _doubts(markers: Markers, geometry: Geometry, known: Known) -> Iterator[str]:
    if geometry.noise_legs > MAX_NOISE_LEGS or geometry.rejected.min() > MAX_REJECTED:
        yield _MISFIT
    leg_m = _length(markers, LEG)
    units = (
        'If the calibration is not in metres, add `units = "cm"` (or mm, or in) under its '
        "[metadata]. Otherwise check the size of the board's squares, and calibrate again."
    )
    if not LEG_M[0] < leg_m < LEG_M[1]:
        yield f"by the calibration, the walker's legs are {leg_m:.2f} m long. {units}"
    if known.height_m and abs(_stature(markers) / known.height_m - 1) > SCALES_DIFFER:
        yield (
            f"by the calibration, the walker is about {_stature(markers):.2f} m tall, and "
            f"{known.height_m:g} m was entered. Check the height. {units}"
        )


def _in_plane(name: str, landmarks: Landmarks, events: Events, known: Known) -> Measures:
    picture = side_view(landmarks)
    prints = find_footprints(picture, events, None)
    belt_px_s, stature_px = prints.usual_ground_speed(), _stature(picture)
    by_belt = known.belt_m_s / belt_px_s if known.belt_m_s and belt_px_s > 0 else nan
    by_height = (known.height_m or nan) / stature_px
    warnings = []
    if isfinite(by_belt) and not LEG_M[0] < by_belt * _length(picture, LEG) < LEG_M[1]:
        warnings.append("The belt speed gives no lengths: the feet do not move at it. Check it.")
        by_belt, known = nan, replace(known, belt_m_s=None)
    elif abs(by_belt / by_height - 1) > SCALES_DIFFER:
        warnings.append(
            f"Lengths rest on the belt speed, by which the walker is about "
            f"{by_belt * stature_px:.2f} m tall; {known.height_m:g} m was entered. Check both."
        )
    if (change := _change_of_size(picture)) > MAX_SIZE_CHANGE:
        warnings.append(
            f"In {name} the walker looks {change:.0%} larger at one end of the walk than at the "
            "other, which distorts lengths and angles. Stand the camera at right angles to it."
        )
    m_per_px = by_belt if isfinite(by_belt) else by_height
    if not isfinite(m_per_px):
        return Measures("none", (name,), picture, warnings=tuple(warnings))
    markers = replace(picture, xyz_m=picture.xyz_m * m_per_px)
    found = Measures("belt speed" if isfinite(by_belt) else "height", (name,), markers)
    found = _with_steps(found, prints.scaled(m_per_px), known, None)
    return replace(found, warnings=(*warnings, *found.warnings))


def _with_steps(
    found: Measures, prints: Footprints, known: Known, geometry: Geometry | None
) -> Measures:
    seen_m_s = prints.usual_ground_speed() if known.treadmill else 0.0
    belt_m_s = known.belt_m_s or seen_m_s
    warnings = []
    if abs(seen_m_s - belt_m_s) > BELT_DIFFERS * belt_m_s and known.belt_m_s:
        warnings.append(
            f"The planted feet move at {3.6 * seen_m_s:.1f} km/h, and the belt speed was entered "
            f"as {3.6 * belt_m_s:.1f} km/h. Lengths and speed rest on the entry: check it."
        )
    steps = find_steps(prints, belt_m_s, geometry.scale_sd if geometry else 0.0)
    return replace(
        found,
        steps=steps,
        geometry=geometry,
        belt_m_s=belt_m_s,
        seen_belt_m_s=seen_m_s,
        warnings=tuple(warnings),
    )


def _change_of_size(picture: Markers) -> float:
    """Between the quarters of the walk that lie furthest apart. NaN if it stays in one place."""
    along = picture.point("left_hip")[:, FORWARD]
    if not np.isfinite(along).any():
        return nan
    low, high = np.nanpercentile(along, [25, 75])
    if high - low < _length(picture, LEG):
        return nan
    ends = (replace(picture, xyz_m=picture.xyz_m[rows]) for rows in (along <= low, along >= high))
    smaller, larger = sorted(map(_stature, ends))
    return larger / smaller - 1


def _stature(markers: Markers) -> float:
    """The largest estimate: a stoop lowers the nose, and the network draws the legs short."""
    heights = [_length(markers, chain) / share for chain, share in STATURE_SHARES.items()]
    heel = np.fmin(markers.point("left_heel"), markers.point("right_heel"))
    nose = (markers.point("nose") - heel)[:, UP]
    if np.isfinite(nose).any():
        heights.append(float(np.nanpercentile(nose, 75)) / NOSE_SHARE)
    return max(filter(isfinite, heights), default=nan)


def _length(markers: Markers, chain: tuple[str, ...]) -> float:
    """The usual length of a chain of landmarks, in the plane of the walk."""
    lengths = np.concatenate(
        [
            sum(
                np.linalg.norm((markers.point(upper) - markers.point(lower))[:, :RIGHT], axis=1)
                for upper, lower in pairwise(f"{side}_{part}" for part in chain)
            )
            for side in SIDES
        ]
    )
    known = lengths[lengths > 0]
    return float(np.median(known)) if known.size else nan
