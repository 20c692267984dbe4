"""The insole detectors. Adding one takes a file and a row here."""

from gaitrig.core.methods import Method
from gaitrig.core.pressure import Pressure
from gaitrig.insole.detectors import area, cluster, edge, endpoint, hmm, imu, threshold
from gaitrig.insole.detectors.contacts import CellSettings

_ROWS: tuple[Method[Pressure], ...] = (
    Method("edge", "The foot of each steep edge of the summed load", edge.detect, CellSettings),
    Method(
        "threshold",
        "A Gaussian filter and one threshold (Leer et al. 2022)",
        threshold.detect,
        threshold.ThresholdSettings,
    ),
    Method(
        "cluster",
        "Three neighbouring cells (Salis et al. 2021)",
        cluster.detect,
        cluster.ClusterSettings,
    ),
    Method(
        "area",
        "The loaded area of the whole sole (Völker et al. 2015)",
        area.detect,
        area.AreaSettings,
    ),
    Method(
        "area-discrete",
        "The loaded area under the heel and two metatarsal heads (Völker et al. 2015)",
        area.detect_discrete,
        area.DiscreteSettings,
    ),
    Method(
        "endpoint",
        "Two thresholds above the noise (Chen et al. 2022)",
        endpoint.detect,
        endpoint.EndpointSettings,
    ),
    Method(
        "hmm", "A hidden Markov model of six phases (Crea et al. 2012)", hmm.detect, hmm.HmmSettings
    ),
    Method("imu", "The foot's gyroscope and accelerometer", imu.detect, imu.ImuSettings),
)
METHODS: dict[str, Method[Pressure]] = {method.name: method for method in _ROWS}
"""By name, the default first."""
