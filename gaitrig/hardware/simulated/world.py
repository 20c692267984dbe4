"""The simulated world's time, which all processes of one machine share: Unix time."""

import time
from collections import deque
from functools import cache
from pathlib import Path

import numpy as np

from gaitrig.core.errors import DeviceError
from gaitrig.hardware.protocols import Clock

MAX_LAG_NS = 120 * 10**9
"""A device that has fallen further behind gives up, as it could never catch up."""


@cache
def _wall_offset_ns() -> int:
    """Each reading is a lower bound, and tight just after a tick of a coarse wall clock."""
    offsets, ticks = list[int](), set[int]()
    while len(offsets) < 200 or len(ticks) < 4:
        wall_ns = time.time_ns()
        offsets.append(wall_ns - time.perf_counter_ns())
        ticks.add(wall_ns)
    return max(offsets)


def world_ns() -> int:
    """Now: the wall clock, without its steps and at full resolution."""
    return _wall_offset_ns() + time.perf_counter_ns()


def read_together(clock: Clock) -> tuple[int, int]:
    """The world's time and `clock` at one instant: the tightest of a few tries."""
    tries = [(world_ns(), clock(), world_ns()) for _ in range(3)]
    before_ns, clock_ns, after_ns = min(tries, key=lambda reading: reading[2] - reading[0])
    return (before_ns + after_ns) // 2, clock_ns


def wait_until(due_ns: int, timeout_s: float) -> None:
    """Sleep until that time of the world, but no longer than `timeout_s`."""
    time.sleep(max(0.0, min(timeout_s, (due_ns - world_ns()) / 1e9)))


def is_unplugged(unplug_file: str | None) -> bool:
    """A simulated device is unplugged for as long as its `unplug_file` exists."""
    return unplug_file is not None and Path(unplug_file).exists()


def check_running(what: str, unplug_file: str | None, due_ns: int) -> None:
    """Stop a device that is unplugged, or hopelessly late with what was due."""
    if is_unplugged(unplug_file):
        raise DeviceError(f"The simulated {what} is unplugged. Remove {unplug_file}.")
    if world_ns() - due_ns > MAX_LAG_NS:
        raise DeviceError(f"The simulated {what} cannot keep up. Close other programs.")


class Stamper:
    """Tells what a node's clock read at a past time of the world, though it drifts or slews."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._readings = deque([read_together(clock)], maxlen=256)

    def stamps_ns(self, times_ns: list[int]) -> list[int]:
        """The node's stamps for times of the world."""
        if not times_ns:
            return []
        now_ns, clock_ns = read_together(self._clock)
        readings = np.array([*self._readings, (now_ns, clock_ns)]) - (now_ns, clock_ns)
        if now_ns - self._readings[-1][0] > MAX_LAG_NS // 250:
            self._readings.append((now_ns, clock_ns))
        since_ns = np.array(times_ns) - now_ns
        gained_ns = np.interp(since_ns, readings[:, 0], readings[:, 1] - readings[:, 0])
        return [clock_ns + round(step) for step in (since_ns + gained_ns).tolist()]
