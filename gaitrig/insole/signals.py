"""What every detector starts from: a foot's cells, bridged, upright and checked."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gaitrig.core.arrays import Bools, Floats
from gaitrig.core.events import Side, other_side
from gaitrig.core.pressure import Foot, Pressure
from gaitrig.insole.activity import stepping_blocks
from gaitrig.insole.faults import find_faults, listed
from gaitrig.insole.grid import Grid
from gaitrig.insole.polarity import is_inverted, upright_score

Polarity = Literal["auto", "normal", "inverted"]
FEWEST_SAMPLES = 5


@dataclass(frozen=True, slots=True, eq=False)
class Signal:
    """One foot on a grid. Its cells rise with load; those that are left out read zero."""

    side: Side
    foot: Foot
    grid: Grid
    cells: Floats
    """(samples, cells)"""
    total: Floats
    blocks: list[slice]
    """The parts in which the foot steps."""
    inverted: bool
    warnings: tuple[str, ...]

    def stepping(self, values: Floats) -> Floats:
        """The rows of `values` in which the foot steps, or all if it never does."""
        return np.concatenate([values[block] for block in self.blocks]) if self.blocks else values


@dataclass(frozen=True, slots=True, eq=False)
class _Bridged:
    foot: Foot
    grid: Grid
    cells: Floats
    patchy: Bools
    score: float


def prepare(pressure: Pressure, polarity: Polarity = "auto") -> list[Signal]:
    """A signal for each foot that has samples."""
    feet = {side: found for side, foot in pressure.feet() if (found := _bridge(foot))}
    signals = []
    for side, bridged in feet.items():
        other = feet.get(other_side(side))
        seems_inverted = is_inverted(bridged.score, other.score if other else 0.0)
        inverted = seems_inverted if polarity == "auto" else polarity == "inverted"
        signals.append(_checked(side, bridged, inverted, polarity == "auto"))
    return signals


def _bridge(foot: Foot) -> _Bridged | None:
    """A sample counts as measured where at least half of the working cells have a value."""
    known = np.isfinite(foot.values)
    counts = known.sum(axis=0)
    working = counts > counts.max(initial=0) / 2
    measured = known[:, working].sum(axis=1) >= max(1, working.sum() / 2)
    measured[1:] &= foot.time_s[1:] > np.maximum.accumulate(foot.time_s)[:-1]
    if measured.sum() < FEWEST_SAMPLES:
        return None
    grid = Grid.over(foot.time_s[measured])
    cells = grid.fill(foot.time_s, foot.values)
    cells[:, ~working] = 0
    score = upright_score(cells, stepping_blocks(cells.sum(axis=1), grid), grid.period_s)
    return _Bridged(foot, grid, cells, counts < 0.9 * measured.sum(), score)


def _checked(side: Side, bridged: _Bridged, inverted: bool, guessed: bool) -> Signal:
    foot, grid, cells = bridged.foot, bridged.grid, bridged.cells
    names = tuple(f"{side}_{name}" for name in foot.cells)
    notes = []
    if inverted:
        cells *= -1
    if inverted and guessed:
        notes.append("load lowers its readings, so they were inverted")
    if bridged.patchy.any():
        notes.append(f"{listed(names, bridged.patchy)}: many values are missing")
    blocks = stepping_blocks(cells.sum(axis=1), grid)
    if blocks:
        faults, left_out = find_faults(cells, blocks, grid.period_s)
        notes += [f"{listed(names, has)}: {fault}" for fault, has in faults.items()]
        if cells[:, left_out].any():
            cells[:, left_out] = 0
            blocks = stepping_blocks(cells.sum(axis=1), grid)
    warnings = tuple(f"The {side} insole: {note}." for note in notes)
    return Signal(side, foot, grid, cells, cells.sum(axis=1), blocks, inverted, warnings)
