"""Names for the array types in signatures, and the stretches of a mask."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Image = NDArray[np.uint8]
"""Rows × columns × RGB."""


def stretches(mask: Bools) -> list[slice]:
    """Where `mask` is true without a break."""
    padded = np.concatenate(([False], mask, [False]))
    changes = (padded[1:] != padded[:-1]).nonzero()[0].tolist()
    return list(map(slice, changes[::2], changes[1::2]))
