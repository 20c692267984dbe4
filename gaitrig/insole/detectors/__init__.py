"""The insole detectors. Adding one takes a file and a row here."""

from gaitrig.core.methods import Method
from gaitrig.core.pressure import Pressure
from gaitrig.insole.detectors import edge, threshold
from gaitrig.insole.detectors.contacts import CellSettings

_ROWS: tuple[Method[Pressure], ...] = (
    Method("edge", "The foot of each steep edge of the summed load", edge.detect, CellSettings),
    Method(
        "threshold",
        "A Gaussian filter and one threshold (Leer et al. 2022)",
        threshold.detect,
        threshold.ThresholdSettings,
    ),
)
METHODS: dict[str, Method[Pressure]] = {method.name: method for method in _ROWS}
"""By name, the default first."""
