"""Fitting each clock of each node to the session's from the probes in the logs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from gaitrig.core.arrays import Bools, Floats
from gaitrig.core.rawlog import Probes
from gaitrig.core.session import Timing
from gaitrig.sync.fit import MAX_SLEW, ClockFit, fit_probes


@dataclass(frozen=True, slots=True)
class _Tie:
    """What a coordinator's clock read at the session's start, and how far off that can be."""

    start_ns: int
    uncertainty_s: float = 0.0


def fit_nodes(probes: Mapping[str, Probes], timing: Timing) -> dict[str, dict[int, ClockFit]]:
    """For each node, a fit for each of its clock ids that the probes tie to the session."""
    ties = {timing.clock: _Tie(timing.start_ns)}
    fits = {node: _fit_node(rows, ties) for node, rows in probes.items()}
    references = [r for rows in probes.values() for r in dict.fromkeys(rows.reference.tolist())]
    for reference in dict.fromkeys(references):
        if reference not in ties and (tie := _tie(reference, probes, fits, timing.start_ns)):
            ties[reference] = tie
            fits = {node: _fit_node(rows, ties) for node, rows in probes.items()}
    return fits


def round_trips_s(probes: Probes) -> Floats:
    """How long each probe was on its way."""
    return (probes.returned_ns - probes.sent_ns - (probes.replied_ns - probes.received_ns)) / 1e9


def _fit_node(probes: Probes, ties: Mapping[int, _Tie]) -> dict[int, ClockFit]:
    usable = np.isin(probes.reference, list(ties)) & (round_trips_s(probes) >= 0)
    fits, drift = {}, 0.0
    for clock in dict.fromkeys(probes.clock[usable].tolist()):
        fits[clock] = _fit(probes, usable & (probes.clock == clock), ties, drift)
        drift = fits[clock].drift  # A node that restarts keeps its crystal.
    return fits


def _fit(probes: Probes, rows: Bools, ties: Mapping[int, _Tie], drift: float) -> ClockFit:
    references, which = np.unique(probes.reference[rows], return_inverse=True)
    used = [ties[reference] for reference in references.tolist()]
    start_ns = np.array([tie.start_ns for tie in used])[which]
    fit = fit_probes(
        (probes.replied_ns[rows] - start_ns) / 1e9,
        probes.returned_ns[rows],
        probes.sent_ns[rows],
        (probes.received_ns[rows] - start_ns) / 1e9,
        drift,
    )
    return replace(fit, bound_s=fit.bound_s + max(tie.uncertainty_s for tie in used))


def _tie(
    reference: int,
    probes: Mapping[str, Probes],
    fits: Mapping[str, Mapping[int, ClockFit]],
    start_ns: int,
) -> _Tie | None:
    """Tie the clock of a coordinator that recovered the session, through nodes that saw both.

    On a computer that was not restarted it is the same clock, which the nodes confirm.
    """
    same = _Tie(start_ns)
    bridges = []
    for node, rows in probes.items():
        for clock, later in _fit_node(rows, {reference: same}).items():
            stamp_ns = np.array([later.origin_ns])
            for known_clock, known in fits[node].items():
                shift_s = (later.time_s(stamp_ns) - known.time_s(stamp_ns))[0]
                slack_s = (later.uncertainty_s(stamp_ns) + known.uncertainty_s(stamp_ns))[0]
                unseen_s = abs(known.own_s(stamp_ns)[0] - known.measured_s[-1])
                if abs(shift_s) <= slack_s + MAX_SLEW * unseen_s:
                    return same
                if known_clock == clock:
                    bridges.append(_Tie(start_ns + round(shift_s * 1e9), float(slack_s)))
    return min(bridges, key=lambda tie: tie.uncertainty_s, default=None)
