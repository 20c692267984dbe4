"""Heel strikes and toe-offs from one camera's landmarks."""

from gaitrig.core.landmarks import Landmarks
from gaitrig.core.methods import Method
from gaitrig.vision.detectors.footspeed.detection import FootSpeedParameters, detect_footspeed
from gaitrig.vision.detectors.pendulum import PendulumParameters, detect_al1, detect_al2
from gaitrig.vision.detectors.zeni import ZeniParameters, detect_zeni

_TABLE: tuple[Method[Landmarks], ...] = (
    Method("footspeed", "Foot speed over the ground", detect_footspeed, FootSpeedParameters),
    Method("zeni", "The feet's farthest reach (Zeni 2008)", detect_zeni, ZeniParameters),
    Method("al1", "Peaks of four leg angles (Leer 2022)", detect_al1, PendulumParameters),
    Method("al2", "Peaks of two leg angles (Leer 2022)", detect_al2, PendulumParameters),
)
METHODS: dict[str, Method[Landmarks]] = {method.name: method for method in _TABLE}
"""The default comes first."""
