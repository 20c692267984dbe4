"""What methods are compared on. A quantity's name has its unit, and is its margin's key."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass

from gaitrig.core.errors import InputError


@dataclass(frozen=True, slots=True)
class Quantity:
    """`scale` times the `column` of a table of strides, or the time of a kind of event."""

    name: str
    title: str
    unit: str
    column: str
    scale: float = 1.0


def _timed(column: str, title: str) -> Quantity:
    return Quantity(column.removesuffix("_s") + "_ms", title, "ms", column, 1000)


EVENT_TIMES = (_timed("heel_strike", "Heel strike"), _timed("toe_off", "Toe-off"))
PARAMETERS = (
    _timed("stride_s", "Stride time"),
    _timed("step_s", "Step time"),
    _timed("stance_s", "Stance time"),
    _timed("swing_s", "Swing time"),
    _timed("single_support_s", "Single support"),
    _timed("double_support_s", "Double support"),
    Quantity("stance_percent", "Stance share", "%", "stance_percent"),
    Quantity("cadence_per_min", "Cadence", "steps/min", "cadence_per_min"),
)
QUANTITIES = {quantity.name: quantity for quantity in (*EVENT_TIMES, *PARAMETERS)}


def check_margins(margins: Mapping[str, float], where: str) -> None:
    """Refuse a margin for no known quantity, or one that is no positive number."""
    for name, margin in margins.items():
        if name not in QUANTITIES:
            nearest = difflib.get_close_matches(name, QUANTITIES, n=1, cutoff=0)[0]
            raise InputError(
                f"{where}: there is no quantity '{name}'. The nearest is {nearest}; "
                f"choose from {', '.join(QUANTITIES)}."
            )
        if not 0 < margin < math.inf:
            raise InputError(f"{where}: the margin {name} is {margin}. Give a positive number.")
