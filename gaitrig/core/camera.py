"""The model of a calibrated camera, in OpenCV's conventions."""

from dataclasses import dataclass

from gaitrig.core.arrays import Floats


@dataclass(frozen=True, slots=True, eq=False)
class CameraModel:
    """Intrinsics, and the transform from the world to the camera."""

    name: str
    size_px: tuple[int, int]
    matrix: Floats
    """(3, 3)"""
    distortions: Floats
    """k1 k2 p1 p2 k3, or a fisheye's k1 to k4."""
    rotation: Floats
    """(3,), a Rodrigues vector."""
    translation_m: Floats
    """(3,)"""
    fisheye: bool = False
