"""What a pair of insoles measured."""

from collections.abc import Iterator
from dataclasses import dataclass

from gaitrig.core.arrays import Floats
from gaitrig.core.errors import InputError
from gaitrig.core.events import SIDES, Side
from gaitrig.core.layout import Layout


@dataclass(frozen=True, slots=True, eq=False)
class Foot:
    """One insole's samples on its own stamps. A missing value is NaN."""

    time_s: Floats
    """(samples,), rising."""
    cells: tuple[str, ...]
    """The cells' names, without the side."""
    values: Floats
    """(samples, cells), in `unit`."""
    unit: str = ""
    acceleration_m_s2: Floats | None = None
    """(samples, 3)"""
    angular_rate_deg_s: Floats | None = None
    """(samples, 3)"""
    layout: Layout | None = None
    """Where the cells are, in the order of `cells`."""

    def __post_init__(self) -> None:
        expected = (len(self.time_s), len(self.cells))
        if self.values.shape != expected:
            raise InputError(f"values has the shape {self.values.shape}; expected {expected}.")


@dataclass(frozen=True, slots=True, eq=False)
class Pressure:
    """One foot or both, on one clock."""

    left: Foot | None = None
    right: Foot | None = None
    warnings: tuple[str, ...] = ()

    def feet(self) -> Iterator[tuple[Side, Foot]]:
        """Each foot that was measured, with its side."""
        for side, foot in zip(SIDES, (self.left, self.right), strict=True):
            if foot is not None:
                yield side, foot
