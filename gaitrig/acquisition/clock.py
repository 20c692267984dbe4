"""The clock that nodes and coordinators stamp with."""

import secrets
import sys
import time

from gaitrig.hardware.protocols import Clock

# Before Python 3.13, `monotonic` ticks every 15.6 ms on Windows.
monotonic_ns: Clock = time.perf_counter_ns if sys.platform == "win32" else time.monotonic_ns


def new_clock_id() -> int:
    """A name for this process's clock, small enough to be exact as a double in R and MATLAB."""
    return secrets.randbits(48)


def to_ns(seconds: float) -> int:
    """Seconds as whole nanoseconds."""
    return round(seconds * 1e9)
