"""One foot's mean stride: it rolls over heel, ball and toes without slipping, then swings.

Points are complex numbers in the foot's plane, forward + 1j × up. A pitch is positive toes-up.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from gaitrig.core.arrays import Floats
from gaitrig.hardware.simulated.gait import CONTACT_N, MASS_KG, Gait

ANKLE_HEIGHT_M = 0.085
BALL = 0.13 - 0.057j
"""The joint of the toes, from the ankle."""
_HEEL, _HEEL_RADIUS_M = -0.03 - 0.05j, 0.035
_TIP, _TIP_RADIUS_M = 0.06 - 0.013j, 0.015
"""The centres of the two rockers: the heel's from the ankle, and the toes' from the ball."""

# Curves over the stride, in which 0 is the strike, 1 the toe-off and 2 the next strike.
# fmt: off
_LANDING_DEG = {
    "heel": {-0.32: 6, -0.24: 15, -0.16: 20.5, -0.08: 21, 0: 16, 0.047: 7, 0.095: 2.2, 0.17: 0},
    "flat": {-0.32: -4, -0.16: 2, 0: 0.5, 0.05: 0, 0.17: 0},
    "toe": {-0.32: -16, -0.16: -15, 0: -14, 0.08: -5, 0.17: -2},
}
_PUSH_DEG = {
    0.42: -0.5, 0.57: -3, 0.72: -8, 0.81: -15, 0.86: -22, 0.905: -32, 0.953: -47, 1: -64,
    1.08: -73, 1.16: -71.5, 1.24: -64, 1.32: -54, 1.48: -29,
}
_TOES_DEG = {0.75: 0, 0.86: -1.5, 0.905: -4, 0.953: -11, 1: -31, 1.08: -59, 1.16: -68, 1.24: -64}
_SWING_SPEED = {
    1.06: 1.78, 1.16: 2.1, 1.32: 2.44, 1.48: 2.82, 1.6: 2.98, 1.68: 2.88, 1.76: 2.4, 1.84: 1.6,
    1.92: 0.75,
}
_WALK_CLEARANCE_M = {1: 0, 1.08: 0.006, 1.2: 0.016, 1.5: 0.008, 1.8: 0.012, 1.92: 0.009, 2: 0}
_RUN_CLEARANCE_M = {1: 0, 1.12: 0.07, 1.38: 0.19, 1.65: 0.09, 1.88: 0.03, 2: 0}
_WALK_WEIGHTS = {
    0.014: 0.16, 0.035: 0.4, 0.085: 0.66, 0.15: 0.95, 0.24: 1.08, 0.48: 0.82, 0.76: 1.08,
    0.84: 0.92, 0.9: 0.54, 0.95: 0.19, 0.98: 0.07,
}
_RUN_WEIGHTS = {0.04: 0.5, 0.12: 1.4, 0.2: 1.6, 0.43: 2.35, 0.7: 1.5, 0.9: 0.3}
_CENTRE_MM = {
    "heel": {0: 20, 0.1: 42, 0.25: 85, 0.5: 140, 0.75: 182, 0.9: 202, 1: 240},
    "flat": {0: 115, 0.25: 110, 0.5: 140, 0.75: 182, 0.9: 202, 1: 240},
    "toe": {0: 200, 0.25: 175, 0.5: 172, 0.75: 185, 0.9: 202, 1: 240},
}
# fmt: on

PHASES = np.linspace(0, 2, 4001)
_OFF = len(PHASES) // 2


@dataclass(frozen=True, slots=True, eq=False)
class Stride:
    """A foot's state at each of `PHASES`."""

    progress: Floats
    """From 0 at this footprint to 1 at the next."""
    ankle_m: NDArray[np.complex128]
    """The ankle, from the point that `progress` names."""
    pitch_rad: Floats
    toes_rad: Floats
    force_n: Floats
    centre_mm: Floats
    """The centre of pressure, from the back of the heel."""


@lru_cache(maxsize=16)
def mean_stride(gait: Gait) -> Stride:
    """The stride that each step of the walk stretches a little."""
    pitch, toes = _pitches(gait)
    ankle = _rolling_ankle(pitch, toes)
    ankle.real[_OFF:] = _swing_forward_m(gait, ankle.real)
    ankle.imag[_OFF:] = _swing_height_m(gait, pitch[_OFF:], toes[_OFF:])
    swing = np.clip(PHASES - 1, 0, 1)
    progress = swing**2 * (3 - 2 * swing)
    centre = _CENTRE_MM[gait.landing]
    centre_mm = _curve({**centre, 1.4: centre[1], 1.6: centre[0], 2: centre[0]})
    return Stride(progress, ankle - progress * gait.stride_m, pitch, toes, _force(gait), centre_mm)


def _curve(knots: Mapping[float, float], at: Floats = PHASES) -> Floats:
    """A smooth curve through the knots that never overshoots them."""
    x, y = np.array(sorted(knots.items()), dtype=float).T
    width, rise = np.diff(x), np.diff(y)
    chord = rise / width
    product, total = chord[:-1] * chord[1:], chord[:-1] + chord[1:]
    inner = np.divide(2 * product, total, out=np.zeros_like(total), where=product > 0)
    slope = np.concatenate([chord[:1], inner, chord[-1:]])
    i = np.clip(np.searchsorted(x, at) - 1, 0, len(x) - 2)
    u = np.clip((at - x[i]) / width[i], 0, 1)
    bend = width[i] * u * (1 - u) * (slope[i] * (1 - u) - slope[i + 1] * u)
    return np.asarray(y[i] + rise[i] * u**2 * (3 - 2 * u) + bend)


def _pitches(gait: Gait) -> tuple[Floats, Floats]:
    """The pitch of the foot and of the toes. Short strides use less of both."""
    vigour = np.radians(min(math.pow(gait.stride_m / 1.27, 0.4), 1.08))
    landing = _LANDING_DEG[gait.landing]
    foot = {**landing, **_PUSH_DEG, **{phase + 2: angle for phase, angle in landing.items()}}
    pitch = _smoothed(_curve(foot))
    toes = np.where(PHASES < 1.24, _curve(_TOES_DEG) + np.maximum(pitch, 0), pitch)
    flat_on_landing = np.clip((PHASES - 1.6) / 0.4, 0, 1) * np.minimum(pitch, 0)
    return vigour * pitch, vigour * (toes - flat_on_landing)


def _smoothed(values: Floats) -> Floats:
    """Round off the jumps in acceleration at the knots, which an inertial sensor would show."""
    window = np.hanning(121)
    return np.convolve(np.pad(values, 60, "wrap"), window / window.sum(), "valid")


def _rolling_ankle(pitch: Floats, toes: Floats) -> NDArray[np.complex128]:
    """Where the ankle is if the foot rolls on the ground from flat to that pitch."""
    heel = _HEEL - _HEEL_RADIUS_M * pitch
    tip = BALL + _TIP - _TIP_RADIUS_M * toes
    on_heel = heel - _HEEL * np.exp(1j * pitch)
    on_toes = tip - _TIP * np.exp(1j * toes) - BALL * np.exp(1j * pitch)
    return np.asarray(np.where(pitch > 0, on_heel, on_toes) + 1j * ANKLE_HEIGHT_M)


def _swing_forward_m(gait: Gait, rolling_m: Floats) -> Floats:
    """Carry the ankle to the next footprint, leaving and arriving at its rolling speed."""
    step = PHASES[1]
    per_stance = (1 - gait.stance) / gait.stance / step
    leaving = (rolling_m[_OFF] - rolling_m[_OFF - 1]) * per_stance
    arriving = (rolling_m[1] - rolling_m[0]) * per_stance

    def travel_m(scale: float) -> Floats:
        knots = {phase: scale * speed for phase, speed in _SWING_SPEED.items()}
        speed = np.interp(PHASES[_OFF:], [1, *knots, 2], [leaving, *knots.values(), arriving])
        return np.concatenate([[0], np.cumsum(speed[1:] + speed[:-1]) * step / 2])

    distance_m = gait.stride_m + rolling_m[0] - rolling_m[_OFF]
    least_m, unit_m = travel_m(0)[-1], travel_m(1)[-1]
    return np.asarray(rolling_m[_OFF] + travel_m((distance_m - least_m) / (unit_m - least_m)))


def _swing_height_m(gait: Gait, pitch: Floats, toes: Floats) -> Floats:
    """Keep the lowest rocker clear of the ground, passing smoothly from the toes to the heel."""
    on_heel = _HEEL_RADIUS_M - (_HEEL * np.exp(1j * pitch)).imag
    on_toes = _TIP_RADIUS_M - (BALL * np.exp(1j * pitch) + _TIP * np.exp(1j * toes)).imag
    softness = 1e-5 + 0.02 * np.sin(np.pi * PHASES[: _OFF + 1]) ** 2
    clearance = _RUN_CLEARANCE_M if gait.style == "run" else _WALK_CLEARANCE_M
    touching = softness * np.logaddexp(on_heel / softness, on_toes / softness)
    return np.asarray(touching + _curve(clearance, PHASES[_OFF:]))


def _force(gait: Gait) -> Floats:
    weights = _RUN_WEIGHTS if gait.style == "run" else _WALK_WEIGHTS
    loaded = {phase: share * MASS_KG * 9.81 for phase, share in weights.items()}
    return _curve({0: CONTACT_N, **loaded, 1: CONTACT_N, 1.035: 0, 1.99: 0, 2: CONTACT_N})
