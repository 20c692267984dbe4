"""Force, pressure and the centre of pressure, where a foot's unit and layout allow them."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from gaitrig.core.arrays import Floats
from gaitrig.core.events import Events, Side
from gaitrig.core.pressure import Foot, Pressure
from gaitrig.insole.detectors.edge import PARTIAL
from gaitrig.insole.signals import Signal, prepare
from gaitrig.insole.units import KILOPASCALS, NEWTONS, known_unit

LIGHTEST_LOAD = 0.05
"""Below this share of the usual peak, the centre of pressure is noise."""


def cell_forces_n(foot: Foot) -> Floats | None:
    """(samples, cells). None for raw readings, and for pressures without a layout."""
    unit = known_unit(foot.unit) or ""
    if unit in NEWTONS:
        return foot.values * NEWTONS[unit]
    if unit in KILOPASCALS and foot.layout:
        return foot.values * (KILOPASCALS[unit] * foot.layout.areas_mm2 / 1000)
    return None


def force_n(foot: Foot) -> Floats | None:
    """(samples,): the force normal to the insole. It lacks what passes between the cells."""
    forces = cell_forces_n(foot)
    return None if forces is None else _working(forces).sum(axis=1)


def pressures_kpa(foot: Foot) -> Floats | None:
    """(samples, cells). None for raw readings, and for forces without a layout."""
    unit = known_unit(foot.unit) or ""
    if unit in KILOPASCALS:
        return foot.values * KILOPASCALS[unit]
    if unit in NEWTONS and foot.layout:
        return foot.values * (1000 * NEWTONS[unit] / foot.layout.areas_mm2)
    return None


def centre_of_pressure_mm(foot: Foot) -> Floats | None:
    """(samples, 2): lateral and forward, NaN while the foot is unloaded. None without a layout.

    Raw readings stand in for forces, which gives the path's shape but not its true place.
    """
    if foot.layout is None:
        return None
    forces = cell_forces_n(foot)
    weights = np.maximum(_working(foot.values if forces is None else forces), 0)
    total = weights.sum(axis=1)
    usual_peak = np.quantile(np.nan_to_num(total), 0.99)
    loaded = np.where(total > LIGHTEST_LOAD * usual_peak, total, np.nan)
    return np.asarray(weights @ foot.layout.xy_mm / loaded[:, None])


def tared(pressure: Pressure, events: Events) -> Pressure:
    """Readings that rise with load from zero: each cell less what it reads in the swings nearby.

    That takes off the shoe's preload, an offset and drift.
    """
    feet: dict[Side, Foot] = dict(pressure.feet())
    for signal in prepare(pressure):
        swings = _middles_of_swings(events, signal.side, signal.grid.time_s)
        feet[signal.side] = _tared(_lowest_in(swings, signal), swings)
    return Pressure(feet.get("left"), feet.get("right"), pressure.warnings)


def _lowest_in(swings: list[slice], signal: Signal) -> Signal:
    """The signal with the polarity that the events were found with, which a person may have set."""
    if len(swings) < 2:
        return signal
    middle = np.quantile(signal.total[swings[0].start : swings[-1].stop], [0.02, 0.98]).mean()
    if np.median([signal.total[swing].mean() for swing in swings]) <= middle:
        return signal
    return prepare(Pressure(signal.foot), "normal" if signal.inverted else "inverted")[0]


def _tared(signal: Signal, swings: list[slice]) -> Foot:
    """From the checked cells, so that what the detectors leave out adds no force either."""
    foot, time_s = signal.foot, signal.grid.time_s
    at_s = [time_s[swing].mean() for swing in swings]
    resting = np.array([np.median(signal.cells[swing], axis=0) for swing in swings])
    values = np.empty_like(foot.values, dtype=float)
    for index, cell in enumerate(signal.cells.T):
        values[:, index] = np.interp(foot.time_s, time_s, cell)
        if swings:
            values[:, index] -= np.interp(foot.time_s, at_s, resting[:, index])
    values[~np.isin(foot.time_s, signal.grid.measured_s)] = np.nan
    return replace(foot, values=values)


def _middles_of_swings(events: Events, side: Side, time_s: Floats) -> list[slice]:
    swings = []
    for off, strike in pairwise(events.select(side)):
        margin_s = (strike.time_s - off.time_s) / 4
        start, stop = np.searchsorted(time_s, [off.time_s + margin_s, strike.time_s - margin_s])
        whole = not any(gap.overlaps(off.time_s, strike.time_s, side) for gap in events.gaps)
        if off.kind == "toe_off" and whole and stop > start and PARTIAL not in off.flags:
            swings.append(slice(start, stop))
    return swings


def _working(values: Floats) -> Floats:
    """With zeros for the cells that never have a value, so that they blank no sum."""
    return np.where(np.isfinite(values).any(axis=0), values, 0.0)
