"""Each source's gait parameters: their means, variability and symmetry."""

from collections.abc import Iterator
from math import nan

import numpy as np
import pandas as pd

from gaitrig.analysis.gait.quantities import PARAMETERS, SPATIAL
from gaitrig.analysis.gait.strides import find_strides, kept
from gaitrig.analysis.statistics import difference_of_means, mean_of
from gaitrig.analysis.walk import Walk
from gaitrig.core.arrays import Floats
from gaitrig.core.events import SIDES, Events

_SUMMARY = "source quantity side strides mean mean_low mean_high sd cv_percent"
_SYMMETRY = "source quantity left right difference difference_low difference_high index_percent"
_SAME_ON_BOTH_SIDES = (
    "stride_ms",
    "double_support_ms",
    "cadence_per_min",
    "stride_length_cm",
    "speed_m_s",
    "step_width_cm",
)


def strides_of(walk: Walk) -> pd.DataFrame:
    """Every stride of every source."""
    exclusions = [*walk.exclusions, *walk.turns()]
    tables = {name: find_strides(one.events, exclusions) for name, one in walk.sources.items()}
    joined = pd.concat(tables or {"": find_strides(Events())}, names=["source", "row"])
    return joined.reset_index("source").reset_index(drop=True)


def count_strides(strides: pd.DataFrame) -> pd.DataFrame:
    """How many strides of each source and side were analysed, and left out for each reason."""
    status = strides["left_out"].replace("", "analysed").rename("status")
    counts = strides.groupby(["source", "side", status], sort=False).size()
    return counts.reset_index(name="strides")


def summarise(strides: pd.DataFrame) -> pd.DataFrame:
    """Mean, SD and coefficient of variation, for each side and for both.

    The SD of both sides is pooled within them, so that asymmetry is not read as variability.
    """
    rows = []
    for source, quantity, by_side in _values(strides):
        for side, parts in (("left", by_side[:1]), ("right", by_side[1:]), ("both", by_side)):
            values = np.concatenate(parts)
            if values.size:
                mean, sd = mean_of(values), _pooled_sd(parts)
                spread = (sd, 100 * sd / mean.value if mean.value else nan)
                centre = (mean.value, mean.low, mean.high)
                rows.append((source, quantity, side, values.size, *centre, *spread))
    return pd.DataFrame(rows, columns=_SUMMARY.split())


def symmetry(strides: pd.DataFrame) -> pd.DataFrame:
    """Left minus right with its interval, and as a percentage of the two sides' mean."""
    rows = []
    for source, quantity, (left, right) in _values(strides):
        if left.size and right.size and quantity not in _SAME_ON_BOTH_SIDES:
            apart, middle = difference_of_means(left, right), (left.mean() + right.mean()) / 2
            index = 100 * apart.value / middle if middle else nan
            means = (left.mean(), right.mean())
            rows.append((source, quantity, *means, apart.value, apart.low, apart.high, index))
    return pd.DataFrame(rows, columns=_SYMMETRY.split())


def _values(strides: pd.DataFrame) -> Iterator[tuple[str, str, list[Floats]]]:
    for source, rows in kept(strides).groupby("source", sort=False):
        sides = rows["side"].to_numpy()
        for quantity in (*PARAMETERS, *(one for one in SPATIAL if one.column in rows)):
            values = rows[quantity.column].to_numpy(float) * quantity.scale
            known = np.isfinite(values)
            yield str(source), quantity.name, [values[known & (sides == side)] for side in SIDES]


def _pooled_sd(parts: list[Floats]) -> float:
    centred = [part - part.mean() for part in parts if part.size]
    freedom = sum(part.size - 1 for part in centred)
    return float(np.sqrt(sum(part @ part for part in centred) / freedom)) if freedom else nan
