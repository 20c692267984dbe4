"""Where an insole's cells are."""

import msgspec


class Cell(msgspec.Struct, frozen=True):
    """One cell. x is lateral and y forward from the back of the heel, so it serves both feet."""

    name: str
    x_mm: float
    y_mm: float
    area_mm2: float
    region: str


class Layout(msgspec.Struct, frozen=True):
    """The cells of one model of insole."""

    name: str
    cells: tuple[Cell, ...]
    estimated: bool = False
