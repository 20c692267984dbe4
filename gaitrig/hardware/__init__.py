"""Cameras, insoles and the pulse line behind three small protocols. A lab's driver uses these."""

from gaitrig.hardware.protocols import (
    Camera,
    CameraInfo,
    Clock,
    Edge,
    Frame,
    Insole,
    InsoleInfo,
    PulseLine,
    Sample,
)

__all__ = [
    "Camera",
    "CameraInfo",
    "Clock",
    "Edge",
    "Frame",
    "Insole",
    "InsoleInfo",
    "PulseLine",
    "Sample",
]
