"""The measure of Leer et al. (2022): how the spans between consecutive events deviate.

A span runs from one found event to the next, of either foot, and belongs to the event that ends
it. A missed event therefore joins two of the reference's spans, as in the paper's Table 2. A
constant delay cancels, so the measure says nothing about bias, and extra events do not enter it.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import nan
from statistics import fmean

from gaitrig.analysis.agreement.matching import Matching
from gaitrig.core.events import Event, Kind, Side


@dataclass(frozen=True, slots=True)
class Span:
    """The time up to a reference event from the found one before it, by both sources."""

    end: Event
    reference_s: float
    other_s: float

    @property
    def deviation_s(self) -> float:
        return abs(self.other_s - self.reference_s)


@dataclass(frozen=True, slots=True)
class SpanDeviation:
    """The means over some spans. `relative` is a fraction of the reference's span."""

    count: int
    absolute_s: float
    relative: float


def spans_of(matching: Matching) -> list[Span]:
    """The spans of a whole matching, but for those across a gap of the reference."""
    return [
        Span(b.reference, b.reference.time_s - a.reference.time_s, b.other.time_s - a.other.time_s)
        for a, b in pairwise(matching.pairs)
        if not any(
            g.overlaps(a.reference.time_s, b.reference.time_s) for g in matching.reference_gaps
        )
    ]


def span_deviation(
    spans: list[Span], side: Side | None = None, kind: Kind | None = None
) -> SpanDeviation:
    """The mean deviations of the spans that end in that side and kind; NaN without any.

    Two reference events at one instant have no relative deviation, and are left out of that mean.
    """
    chosen = [s for s in spans if side in (None, s.end.side) and kind in (None, s.end.kind)]
    relative = [span.deviation_s / span.reference_s for span in chosen if span.reference_s > 0]
    return SpanDeviation(
        len(chosen),
        fmean(span.deviation_s for span in chosen) if chosen else nan,
        fmean(relative) if relative else nan,
    )
