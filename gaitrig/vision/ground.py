"""How fast the ground moves in the picture: a belt, or a floor under a camera that pans."""

import numpy as np
from scipy.ndimage import percentile_filter

from gaitrig.core.arrays import Floats
from gaitrig.vision.series import moving_mean
from gaitrig.vision.skeleton import X

WINDOW_S = 3.0
PLANTED_PERCENT = 20
"""Even a runner's toe is on the ground for more of the time than this."""
LEAST_NOISE_LEGS_S = 0.02


def ground_velocity(toe_velocity: Floats, step_s: float) -> Floats:
    """(times, 2): a toe's commonest velocity, which it has while it is planted.

    Velocities are in leg lengths a second, with x forward. The toe's slowest moments give a first
    guess, and a mean shift then centres it in the noise.
    """
    size = min(round(WINDOW_S / step_s), len(toe_velocity))
    ground = np.zeros_like(toe_velocity)
    ground[:, X] = percentile_filter(toe_velocity[:, X], PLANTED_PERCENT, size)
    for _ in range(3):
        off = np.linalg.norm(toe_velocity - ground, axis=1, keepdims=True)
        noise = max(2 * np.percentile(off, PLANTED_PERCENT), LEAST_NOISE_LEGS_S)
        weight = 1 / (1 + (off / noise) ** 2) ** 3
        ground = moving_mean(weight * toe_velocity, WINDOW_S, step_s)
        ground /= moving_mean(weight, WINDOW_S, step_s) + 1e-12
    return ground
