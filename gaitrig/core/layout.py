"""Where an insole's cells are."""

from typing import Annotated, Literal

import msgspec
import numpy as np

from gaitrig.core.arrays import Floats

Region = Literal["heel", "midfoot", "met1", "met2-4", "met5", "toes"]
"""The parts of the sole. `met` is a metatarsal head, counted from the big toe's."""

Millimetres = Annotated[float, msgspec.Meta(ge=-1000, le=1000)]


class Cell(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """One cell. x is lateral and y forward from the back of the heel, so it serves both feet."""

    name: str
    x_mm: Millimetres
    y_mm: Millimetres
    area_mm2: Annotated[float, msgspec.Meta(gt=0, le=100_000)]
    region: Region
    neighbours: tuple[str, ...] = ()
    """The cells that count as next to this one. If none is listed, distance decides."""


class Layout(msgspec.Struct, frozen=True):
    """The cells of one model of insole."""

    name: str
    cells: tuple[Cell, ...]
    estimated: bool = False
    """Whether the positions or areas were judged rather than measured."""

    @property
    def xy_mm(self) -> Floats:
        """(cells, 2)"""
        return np.array([(cell.x_mm, cell.y_mm) for cell in self.cells], dtype=float)

    @property
    def areas_mm2(self) -> Floats:
        """(cells,)"""
        return np.array([cell.area_mm2 for cell in self.cells], dtype=float)
