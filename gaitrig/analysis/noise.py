"""How much of a difference, and of the strides' variability, the instruments can explain.

A source that samples every T can misplace an event by up to T/2 either way, which is an SD of
T/√12. A stride has two such ends. A method that places events between samples can do better.
"""

from math import hypot, nan

import numpy as np
import pandas as pd

from gaitrig.analysis.walk import Source, Walk

_DIFFERENCE = (
    "method reference quantity bias_ms clock_ms bias_explained sd_ms sampling_sd_ms stamps_sd_ms "
    "variance_explained remaining_sd_ms"
)
_VARIABILITY = (
    "source checked_by strides sd_ms sampling_sd_ms sampling_share noise_sd_ms noise_share "
    "shared_sd_ms"
)
FEWEST_STRIDES = 8


def explain_differences(walk: Walk, agreement: pd.DataFrame) -> pd.DataFrame:
    """Each bias beside the clock's uncertainty, and each SD beside what sampling would give."""
    rows = []
    for row in agreement[agreement["legs"] == "both"].to_dict("records"):
        one, two = walk.sources[row["method"]], walk.sources[row["reference"]]
        sampling = hypot(_sampling_sd_ms(one), _sampling_sd_ms(two))
        stamps = 1000 * hypot(one.jitter_s or 0, two.jitter_s or 0)
        variance, explained = row["sd"] ** 2, sampling**2 + stamps**2
        bias = (row["bias"], row["clock_ms"], _share(row["clock_ms"], abs(row["bias"])))
        spread = (row["sd"], sampling, stamps, _share(explained, variance))
        names = (row["method"], row["reference"], row["quantity"])
        rows.append((*names, *bias, *spread, _root(variance - explained)))
    return pd.DataFrame(rows, columns=_DIFFERENCE.split())


def explain_variability(walk: Walk, strides: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """The SD of each source's stride times, split into the walker's own and timing noise.

    Two sources' errors are independent, so their covariance is the walker's variance, and the rest
    of each one's variance is its noise (Grubbs 1948). A source without a partner has only what
    its sampling explains.
    """
    rows = []
    for name, own in strides.dropna(subset="stride_s").groupby("source", sort=False):
        partner, times_ms = _paired_times_ms(str(name), pairs)
        if len(times_ms) >= FEWEST_STRIDES:
            (variance, shared), _ = np.cov(times_ms.T).tolist()
            shared, count = min(max(shared, 0), variance), len(times_ms)
        else:
            partner, variance, shared, count = "", 1e6 * own["stride_s"].var(), nan, len(own)
        sampling = 2**0.5 * _sampling_sd_ms(walk.sources[str(name)])
        noise = (_root(variance - shared), _share(variance - shared, variance))
        by_sampling = (sampling, _share(sampling**2, variance))
        rows.append((name, partner, count, _root(variance), *by_sampling, *noise, _root(shared)))
    return pd.DataFrame(rows, columns=_VARIABILITY.split())


def _paired_times_ms(name: str, pairs: pd.DataFrame) -> tuple[str, np.ndarray]:
    """The source's stride times beside a partner's. Labels and video share frames, so come last."""
    paired = pairs[pairs["paired"]]
    for partner in ("insole", "labels", "video"):
        for roles, columns in (((name, partner), 1), ((partner, name), -1)):
            part = paired[(paired["method"] == roles[0]) & (paired["reference"] == roles[1])]
            if len(part):
                times_s = part[["stride_s_method", "stride_s"][::columns]].to_numpy()
                return partner, 1000 * times_s
    return "", np.empty((0, 2))


def _sampling_sd_ms(source: Source) -> float:
    return nan if source.period_s is None else 1000 * source.period_s / float(np.sqrt(12))


def _share(part: float, whole: float) -> float:
    return float(np.minimum(part / whole, 1)) if whole else nan


def _root(variance: float) -> float:
    return float(np.sqrt(np.maximum(variance, 0)))
