"""A node's clock as the latest probes show it, for displays and for choosing a start."""

from collections import deque
from dataclasses import dataclass

MAX_DRIFT = 200e-6
"""How far apart two crystals' rates are taken to lie."""
KEPT_PROBES = 100


@dataclass(frozen=True, slots=True)
class Estimate:
    """The node's clock minus the coordinator's, and a bound on its error."""

    offset_ns: int
    uncertainty_s: float


class LiveClock:
    """Follows one clock id of one node. Make a new one when the id changes."""

    def __init__(self) -> None:
        self._probes: deque[tuple[int, int, int, int]] = deque(maxlen=KEPT_PROBES)

    def add(self, sent_ns: int, node_received_ns: int, node_sent_ns: int, received_ns: int) -> None:
        """Take a probe: a message each way, in either order. The outer stamps are ours."""
        self._probes.append((sent_ns, node_received_ns, node_sent_ns, received_ns))

    def estimate(self, now_ns: int) -> Estimate | None:
        """The offset at `now_ns` of the coordinator's clock, or `None` before the first probe.

        No message arrives before it is sent, so each bounds the offset from one side. A bound
        loosens with its age.
        """
        probes = tuple(self._probes)
        if not probes:
            return None
        upper = min(there - t + round(MAX_DRIFT * abs(now_ns - t)) for t, there, _, _ in probes)
        lower = max(there - t - round(MAX_DRIFT * abs(now_ns - t)) for _, _, there, t in probes)
        return Estimate((upper + lower) // 2, abs(upper - lower) / 2e9)
