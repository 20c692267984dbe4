"""One end of a Lab Streaming Layer link: `outlet`, or `inlet SECONDS`.

LSL announces itself to the whole network, so run this only inside a network namespace.
"""

import sys
import time

import pylsl

NAME = "gaitrig-benchmark"


def run_outlet() -> None:
    """Send an insole's worth of samples until killed."""
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(NAME, "Pressure", 14, 200, source_id=NAME))
    while True:
        outlet.push_chunk([[0.0] * 14] * 4)
        time.sleep(0.02)


def run_inlet(seconds: float) -> None:
    """Print each new clock offset, with the time at which it was taken."""
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", NAME, timeout=60)[0])
    end_s, last_s = time.monotonic() + seconds, None
    while time.monotonic() < end_s:
        inlet.pull_chunk()
        if (offset_s := inlet.time_correction(timeout=60)) != last_s:
            print("offset", time.monotonic(), last_s := offset_s, flush=True)
        time.sleep(0.1)


if __name__ == "__main__":
    run_outlet() if sys.argv[1] == "outlet" else run_inlet(float(sys.argv[2]))
