"""A node whose clock is off, drifts and is slewed: `python skewed_node.py NODE.toml SKEW...`."""

import logging
import signal
import sys
import threading
import time
from typing import NamedTuple


class Skew(NamedTuple):
    """From `origin_ns` the clock gains `drift_ppm`, and from `slew_from_ns` `slew_ppm` more."""

    offset_s: float = 0.0
    drift_ppm: float = 0.0
    origin_ns: float = 0
    slew_ppm: float = 0.0
    slew_from_ns: float = 0

    def reading_ns(self, true_ns):
        gained = self.drift_ppm * (true_ns - self.origin_ns)
        gained += self.slew_ppm * max(true_ns - self.slew_from_ns, 0)
        return true_ns + round(self.offset_s * 1e9 + gained / 1e6)


if __name__ == "__main__":
    from gaitrig.acquisition.node.process import run_node

    skew, stopping = Skew(*map(float, sys.argv[2:])), threading.Event()
    logging.basicConfig(level=logging.INFO)
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    run_node(sys.argv[1], stopping, lambda: skew.reading_ns(time.monotonic_ns()))
