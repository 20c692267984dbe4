"""How fast the ground moves in the picture: a belt, or a floor under a camera that pans."""

import numpy as np
from scipy.ndimage import percentile_filter

from gaitrig.core.arrays import Floats
from gaitrig.vision.series import moving_mean
from gaitrig.vision.skeleton import X

WINDOW_S = 3.0
PLANTED_PERCENT = 30
"""Even a sprinter has one foot or the other on the ground for more of the time than this."""
PLANTED_LEGS_S = 0.25
"""How far noise takes a planted foot's speed from the ground's."""


def ground_velocity(toe_velocity: Floats, step_s: float) -> Floats:
    """(times, feet, 2): the commonest velocity of each toe, which it has while it is planted.

    Velocities are in leg lengths a second, with x forward. The slower foot gives a first guess,
    and a mean shift then centres it in the noise.
    """
    slower = toe_velocity[:, :, X].min(axis=1)
    size = min(round(WINDOW_S / step_s), len(slower))
    ground = np.zeros_like(toe_velocity)
    ground[:, :, X] = percentile_filter(slower, PLANTED_PERCENT, size)[:, None]
    for _ in range(3):
        off = toe_velocity - ground
        weight = np.exp(-0.5 * (off**2).sum(axis=2, keepdims=True) / PLANTED_LEGS_S**2) + 1e-9
        ground = moving_mean(weight * toe_velocity, WINDOW_S, step_s) / moving_mean(
            weight, WINDOW_S, step_s
        )
    return ground
