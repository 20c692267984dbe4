"""Walks as events, and as another instrument on another clock would find them."""

import numpy as np

from gaitrig.core.events import Event, Events

CYCLE = [
    ("left", "heel_strike"),
    ("right", "toe_off"),
    ("right", "heel_strike"),
    ("left", "toe_off"),
]


def walk(strides=60, variation=0.02, seed=0, first_s=1.0):
    """Strides of about 1.14 s, whose lengths vary by that share and persist somewhat."""
    rng = np.random.default_rng(seed)
    noise = np.convolve(rng.normal(size=strides + 2), [0.85, 0.45, 0.27], "valid")
    starts_s = first_s + np.append(0, np.cumsum(1.14 * (1 + variation * noise)))
    phases = np.arange(strides)[:, None] + [0, 0.12, 0.5, 0.62]
    time_s = np.interp(phases, np.arange(strides + 1), starts_s)
    return Events(
        Event(float(t), *what) for row in time_s for t, what in zip(row, CYCLE, strict=True)
    )


def seen(events, offset_s=0.0, scale=1.0, noise_s=0.01, missed=0.05, seed=0, toe_off_bias_s=0.03):
    """On a clock for which the walk's time is `scale × own + offset_s`."""
    rng = np.random.default_rng(seed)
    return Events(
        Event(
            (e.time_s + rng.normal(toe_off_bias_s * (e.kind == "toe_off"), noise_s) - offset_s)
            / scale,
            e.side,
            e.kind,
        )
        for e in events
        if rng.random() >= missed
    )


def between(events, start_s, end_s):
    return Events(event for event in events if start_s <= event.time_s < end_s)
