"""What every detector starts from: a foot's cells, bridged, upright and checked."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gaitrig.core.arrays import Bools, Floats
from gaitrig.core.events import Side, other_side
from gaitrig.core.once import once
from gaitrig.core.pressure import Foot, Pressure
from gaitrig.insole import faults
from gaitrig.insole.activity import active_blocks, despiked
from gaitrig.insole.grid import Grid
from gaitrig.insole.losses import mended
from gaitrig.insole.polarity import Uprightness, weigh
from gaitrig.insole.units import is_calibrated
from gaitrig.insole.valleys import leaves_the_ground

Polarity = Literal["auto", "normal", "inverted"]
FEWEST_SAMPLES = 5
_INVERTED = "load lowers its readings, so they were inverted. If not, set polarity=normal"
_UPRIGHT = "load is taken to raise its readings. If it lowers them, set polarity=inverted"


@dataclass(frozen=True, slots=True, eq=False)
class Signal:
    """One foot on a grid. Its cells rise with load; those that are left out read zero."""

    side: Side
    foot: Foot
    grid: Grid
    cells: Floats
    """(samples, cells)"""
    total: Floats
    load: Floats
    """The total, despiked and divided by `step`."""
    step: float
    """By how much the total usually rises in a step."""
    blocks: list[slice]
    """The parts in which the foot steps. There are none if it never leaves the ground."""
    inverted: bool
    warnings: tuple[str, ...]

    def above_rest(self) -> Floats:
        """(samples, cells): each cell less the level that it rests at in the steps nearby."""
        middles = [(block.start + block.stop) / 2 for block in self.blocks]
        resting = np.array([np.quantile(self.cells[block], 0.15, axis=0) for block in self.blocks])
        samples = np.arange(len(self.cells))
        above = self.cells.copy(order="F")
        for cell, levels in zip(above.T, resting.T, strict=True):
            cell -= np.interp(samples, middles, levels)
        return above

    def sampled(self, values: Floats) -> Floats:
        """Rows of `values` from up to a hundred of the blocks, which is enough for statistics."""
        return np.concatenate([values[b] for b in self.blocks[:: len(self.blocks) // 100 + 1]])


@dataclass(frozen=True, slots=True, eq=False)
class _Bridged:
    """A foot on its grid, before its polarity is settled."""

    foot: Foot
    grid: Grid
    cells: Floats
    faults: dict[str, Bools]
    uprightness: Uprightness
    notes: list[str]


@once
def prepare(pressure: Pressure, polarity: Polarity = "auto") -> list[Signal]:
    """A signal for each foot that has samples."""
    feet = {side: found for side, foot in pressure.feet() if (found := _bridge(foot))}
    signals = []
    for side, bridged in feet.items():
        other = feet.get(other_side(side))
        seems_inverted = bridged.uprightness.is_inverted(
            other.uprightness if other else Uprightness()
        )
        inverted = seems_inverted if polarity == "auto" else polarity == "inverted"
        signals.append(_checked(side, bridged, inverted, polarity == "auto"))
    return signals


def _bridge(foot: Foot) -> _Bridged | None:
    """A sample counts as measured where at least half of the working cells have a value."""
    if len(foot.time_s) < FEWEST_SAMPLES:
        return None
    values, notes = mended(foot.time_s, foot.values)
    known = np.isfinite(values)
    counts = known.sum(axis=0)
    working = counts > counts.max(initial=0) / 2
    measured = known[:, working].sum(axis=1) >= max(1, working.sum() / 2)
    measured[1:] &= foot.time_s[1:] > np.maximum.accumulate(foot.time_s)[:-1]
    if measured.sum() < FEWEST_SAMPLES:
        return None
    grid = Grid.over(foot.time_s[measured])
    cells = grid.fill(foot.time_s, values)
    noisy = faults.noisy_cells(cells)
    cells[:, noisy | ~working] = 0
    *_, blocks = _summed(cells, grid)
    uprightness = weigh(cells, blocks, grid.period_s, is_calibrated(foot.unit))
    found = {faults.PATCHY: counts < 0.9 * measured.sum(), faults.NOISY: noisy}
    return _Bridged(foot, grid, cells, found, uprightness, notes)


def _checked(side: Side, bridged: _Bridged, inverted: bool, guessed: bool) -> Signal:
    foot, grid, cells = bridged.foot, bridged.grid, bridged.cells
    if inverted:
        cells *= -1
    found = bridged.faults | {faults.STUCK: faults.release_stuck(cells, grid)}
    total, clean, blocks = _summed(cells, grid)
    lowest = abs(float(clean.min()))
    in_steps = faults.find_faults(cells, blocks, foot.layout) if blocks else {}
    if in_steps and in_steps[faults.REVERSED].any():
        cells[:, in_steps[faults.REVERSED]] = 0
        total, clean, blocks = _summed(cells, grid)
    step = float(np.quantile([np.ptp(clean[block]) for block in blocks], 0.7)) if blocks else 1.0
    load, notes = clean / step, list(bridged.notes)
    if blocks and leaves_the_ground(load, grid, lowest / step, is_calibrated(foot.unit)):
        found |= in_steps
    else:
        blocks = []
    if guessed and blocks and (inverted or bridged.uprightness.is_doubtful):
        notes.append(_INVERTED if inverted else _UPRIGHT)
    notes += faults.described(tuple(f"{side}_{name}" for name in foot.cells), found)
    warnings = tuple(f"The {side} insole: {note}." for note in notes)
    return Signal(side, foot, grid, cells, total, load, step, blocks, inverted, warnings)


def _summed(cells: Floats, grid: Grid) -> tuple[Floats, Floats, list[slice]]:
    """The sum of the cells, the same despiked, and the blocks in which it is active."""
    total = cells.sum(axis=1)
    clean = despiked(total, grid)
    return total, clean, active_blocks(total, clean, grid)
