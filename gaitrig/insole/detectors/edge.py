"""`edge`, the default: finds each swing, then the foot of the steep edge on either side of it."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from gaitrig.core.arrays import Floats
from gaitrig.core.events import Event, Events, Kind
from gaitrig.core.pressure import Pressure
from gaitrig.insole.activity import despiked
from gaitrig.insole.detectors.contacts import CellSettings, each_foot
from gaitrig.insole.detectors.swings import find_swings
from gaitrig.insole.signals import Signal

PARTIAL = "partial"
"""The flag of an event beside a swing in which the foot kept some load."""
P = {
    "rise": 0.02,
    "sigma": 0.003,
    "stage": 0.3,
    "knee": 0.1,
    "knee_abs": 0.7,
    "lag": 0.01,
    "top": 0.5,
}


def detect(pressure: Pressure, settings: CellSettings) -> Events:
    """Events from the sum of each foot's cells, with levels taken from the steps nearby."""
    return each_foot(pressure, settings, _find)


def _find(signal: Signal) -> Iterator[Event]:
    grid = signal.grid
    clean = despiked(signal.total, grid)
    step = np.median([np.ptp(clean[block]) for block in signal.blocks])
    clean /= step
    sigma = P["sigma"] / grid.period_s
    load = grid.by_run(
        lambda run: ndimage.gaussian_filter1d(run, sigma, mode="nearest"), signal.total / step
    )
    for swing in find_swings(clean, grid):
        flags = (PARTIAL,) if clean[swing.first.bottom] - swing.floor > 0.12 else ()
        edges: list[tuple[Kind, int, int | None]] = [
            ("toe_off", swing.first.bottom, swing.first.before),
            ("heel_strike", swing.last.bottom, swing.last.after),
        ]
        for kind, bottom, peak in edges:
            if peak is None:
                continue
            way = 1 if peak > bottom else -1
            index = np.arange(bottom, peak + way, way)
            index = index[
                : np.argmax(
                    clean[index] >= clean[bottom] + P["top"] * (clean[peak] - clean[bottom])
                )
                + 2
            ]
            at = bottom + way * _onset(load[index], grid.period_s)
            yield Event(float(grid.time_at(np.array([at]))[0]), signal.side, kind, flags=flags)


def _onset(load: Floats, period_s: float) -> float:
    rising = np.minimum.accumulate(load[::-1])[::-1]
    lag = min(max(1, round(P["lag"] / period_s)), len(load) - 1)
    slope = (rising[lag:] - rising[:-lag]) / (lag * period_s)
    steep = int(np.argmax(slope >= P["stage"] * slope.max()))
    flat = np.flatnonzero(slope[:steep] < max(P["knee"] * slope.max(), P["knee_abs"]))
    knee = flat[-1] + lag // 2 if flat.size else 0
    level = rising[knee] + P["rise"]
    above = min(int(np.searchsorted(rising, level)), len(load) - 1)
    return float(above - (rising[above] - level) / max(rising[above] - rising[above - 1], 1e-9))
