"""Stamps that the kernel made, on the node's clock."""

import time

from gaitrig.hardware.protocols import Clock


def from_kernel_ns(stamp_ns: int, clock: Clock) -> int:
    """A recent reading of CLOCK_MONOTONIC as `clock` would have given it."""
    if clock is time.monotonic_ns:
        return stamp_ns
    tries = [(time.monotonic_ns(), clock(), time.monotonic_ns()) for _ in range(3)]
    before_ns, clock_ns, after_ns = min(tries, key=lambda reading: reading[2] - reading[0])
    return stamp_ns + clock_ns - (before_ns + after_ns) // 2
