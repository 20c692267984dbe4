"""One set of events from several cameras' own. It needs a common clock, and no calibration.

Marks of one kind that lie close together are one event. The cameras that could see the foot vote
on whether it happened and on its side, and its time is a weighted mean of the marks that agree.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gaitrig.core.arrays import Bools, Floats
from gaitrig.core.events import KINDS, SIDES, Event, Events, Gap, Side
from gaitrig.core.landmarks import Landmarks
from gaitrig.vision.stereo.witness import Witness

SAME_EVENT_S = 0.12
AGREE_S = 0.04
"""A mark further than this from the others' median does not count, nor does a whole camera."""
LEAST_SCATTER_S = 0.003
ENOUGH_EVENTS = 5
"""The fewest shared events from which a camera's offset, scatter or naming is judged."""
EDGE_S = 0.15
"""This near to a gap, a camera's silence says nothing."""
JOIN = "+"
"""Between the names of the cameras in an event's `source`."""
DISPUTED = "views_disagree"
"""The flag of an event on which at least half of the cameras that saw it are overruled."""

_SLIVER_S = 0.05
"""Cameras begin and end a frame or so apart. That is no gap."""
_Marks = dict[int, Event]
"""One event as each camera has it, by the camera's rank."""


@dataclass(frozen=True, slots=True)
class Fusion:
    """The events, and the cameras that they rest on, the best first."""

    events: Events
    views: tuple[str, ...]


def fuse_events(witnesses: Sequence[Witness]) -> Fusion:
    """Fuse the cameras, of which the best comes first: it settles ties and numbers the frames."""
    used, warnings = _in_step([one for one in witnesses if one.events] or [witnesses[0]])
    if len(used) == 1:
        own = used[0].events
        named = (replace(event, source=used[0].name) for event in own)
        return Fusion(Events(named, own.gaps, [*own.warnings, *warnings]), (used[0].name,))
    groups = [_on_one_side(marks) for marks in _groups(used)]
    blind = {side: [one.blind(side) for one in used] for side in SIDES}
    found = []
    for side in SIDES:
        ballots = []
        for kind in KINDS:
            own_groups = [g for g in groups if (g.side, g.kind) == (side, kind)]
            ballots += _ballots(own_groups, used, blind[side])
        found += _elected(sorted(ballots, key=lambda ballot: ballot.event))
    events = (replace(event, frame=_frame(event, used[0].landmarks)) for event in found)
    return Fusion(Events(events, _gaps(blind), warnings), tuple(one.name for one in used))


def _in_step(witnesses: list[Witness]) -> tuple[list[Witness], list[str]]:
    """The cameras that keep time with the best one, with the legs named as most of them do."""
    best, *others = witnesses
    used, warnings = [best], []
    for one in others:
        late_s, same_side = _beside(one, best)
        if len(late_s) > 1 and np.mean(np.abs(late_s) < AGREE_S) < 1 / 3:
            warnings.append(
                f"{one.name} was left out of the video events: its own lie "
                f"{1000 * np.median(np.abs(late_s)):.0f} ms from those of {best.name}. Check that "
                "both show the same walk, and how they were aligned."
            )
        else:
            exchanged = len(late_s) >= ENOUGH_EVENTS and same_side.mean() < 0.5
            used.append(replace(one, exchanged=bool(exchanged)))
    if 2 * sum(one.exchanged for one in used) > len(used):
        used = [replace(one, exchanged=not one.exchanged) for one in used]
    if odd := [one.name for one in used if one.exchanged]:
        warnings.append(
            f"Left and right in {', '.join(odd)} are the reverse of the other cameras', and were "
            "exchanged. Check that no picture is mirrored, and that the sides are the right ones."
        )
    return used, warnings


def _beside(one: Witness, best: Witness) -> tuple[Floats, Floats]:
    """For each event that both could see: its time from the best camera's, and if sides agree."""
    hidden = [gap for side in SIDES for gap in best.blind(side)]
    pairs: list[tuple[float, bool]] = []
    for kind in KINDS:
        ours, theirs = one.events.select(kind=kind), best.events.select(kind=kind)
        at_s, their_s = one.events.times(kind=kind), best.events.times(kind=kind)
        if theirs:
            nearest = np.searchsorted((their_s[1:] + their_s[:-1]) / 2, at_s)
            pairs += [
                (event.time_s - theirs[index].time_s, event.side == theirs[index].side)
                for event, index, seen in zip(ours, nearest, _watching(hidden, at_s), strict=True)
                if seen
            ]
    late_s, same_side = np.array(pairs, dtype=float).reshape(-1, 2).T
    return late_s, same_side


def _watching(blind: list[Gap], time_s: Floats) -> Floats:
    """1 at the times that are well clear of all those gaps, else 0."""
    starts_s, ends_s = np.sort([(gap.start_s, gap.end_s) for gap in blind], axis=0).T
    begun, ended = starts_s.searchsorted(time_s + EDGE_S), ends_s.searchsorted(time_s - EDGE_S)
    return np.asarray(begun == ended, dtype=float)


def _groups(witnesses: list[Witness]) -> Iterator[_Marks]:
    """Marks join their nearest neighbours of either side, but never their own camera's."""
    for kind in KINDS:
        marks = sorted(
            (event, rank)
            for rank, one in enumerate(witnesses)
            for event in one.marks.select(kind=kind)
        )
        time_s = np.array([event.time_s for event, _ in marks])
        runs = np.split(np.arange(len(marks)), np.flatnonzero(np.diff(time_s) > SAME_EVENT_S) + 1)
        while runs and marks:
            run = runs.pop()
            group = {marks[index][1]: marks[index][0] for index in run}
            if len(group) == len(run) and np.ptp(time_s[run]) <= 2 * SAME_EVENT_S:
                yield dict(sorted(group.items()))
            else:
                runs += np.split(run, [np.diff(time_s[run]).argmax() + 1])


@dataclass(frozen=True, slots=True)
class _Group:
    side: Side
    kind: str
    marks: _Marks


def _on_one_side(marks: _Marks) -> _Group:
    sides = [event.side for event in marks.values()]
    return _Group(max(sides, key=sides.count), next(iter(marks.values())).kind, marks)


@dataclass(frozen=True, slots=True)
class _Ballot:
    event: Event
    support: float
    """The share of the cameras' sight of that moment that is for the event."""


def _ballots(
    groups: list[_Group], witnesses: list[Witness], blind: list[list[Gap]]
) -> list[_Ballot]:
    """For one foot and kind of event."""
    if not groups:
        return []
    marked_s = np.full((len(groups), len(witnesses)), np.nan)
    weights, near = np.zeros_like(marked_s), np.zeros(marked_s.shape, dtype=bool)
    for row, group in enumerate(groups):
        for rank, event in group.marks.items():
            marked_s[row, rank], weights[row, rank] = event.time_s, witnesses[rank].weight(event)
            near[row, rank] = witnesses[rank].is_near(event)
    time_s, counted = _times(marked_s, weights, near)
    watching = np.column_stack([_watching(gaps, time_s) for gaps in blind])
    ballots = []
    for row, group in enumerate(groups):
        sight = np.array([one.sight(time_s[row]) for one in witnesses])
        for_it = weights[row] > 0
        support = sight[for_it].sum() / (sight * np.maximum(for_it, watching[row])).sum()
        ranks = np.flatnonzero(counted[row]).tolist()
        marks = [group.marks[rank] for rank in ranks]
        flags = [flag for flag in marks[0].flags if all(flag in mark.flags for mark in marks)]
        agreeing = [rank for rank in ranks if group.marks[rank].side == group.side]
        if support <= 0.5 or 2 * sight[agreeing].sum() <= sight[for_it].sum():
            flags.append(DISPUTED)
        source = JOIN.join(sorted(witnesses[rank].name for rank in ranks))
        event = Event(float(time_s[row]), group.side, marks[0].kind, None, source, tuple(flags))
        ballots.append(_Ballot(event, float(support)))
    return ballots


def _times(marked_s: Floats, weights: Floats, near: Bools) -> tuple[Floats, Floats]:
    """Each event's time from its marks, (events, cameras), and the weights that they got.

    A camera that scatters counts for less. Each one's steady offset from the rest is taken off, so
    that a stride's time does not jump when a camera loses sight of the foot. The far leg's
    error is steady, and no averaging removes it: so the offsets count from the cameras to which
    the leg is near, if there are any.
    """
    middle_s = _middle_marks(marked_s)
    off_s = np.nan_to_num(marked_s - middle_s[:, None])
    weights = weights * (np.abs(off_s) <= AGREE_S)
    shared = (weights > 0) & ((weights > 0).sum(axis=1, keepdims=True) > 1)
    judged = shared.sum(axis=0) >= ENOUGH_EVENTS
    offsets_s, variances = np.zeros(len(judged)), np.zeros(len(judged))
    plain_s = (off_s * (weights > 0)).sum(axis=1) / (weights > 0).sum(axis=1)
    for rank in np.flatnonzero(judged):
        own_s = (off_s[:, rank] - plain_s)[shared[:, rank]]
        offsets_s[rank], variances[rank] = np.median(own_s), own_s.var()
    variances[~judged] = variances.max()
    weights = weights / (variances + LEAST_SCATTER_S**2)
    anchors = shared & near & judged
    trust = (weights * (anchors if anchors.sum() >= ENOUGH_EVENTS else shared)).sum(axis=0)
    offsets_s[judged] -= np.average(offsets_s, weights=trust + 1e-12)
    weights /= 1 + (2 * off_s / AGREE_S) ** 4
    return middle_s + np.average(off_s - offsets_s, axis=1, weights=weights), weights


def _middle_marks(marked_s: Floats) -> Floats:
    """Each event's median mark. Between two that differ, the beat of the walk decides."""
    rough_s = np.nanmedian(marked_s, axis=1)
    beat_s = np.r_[np.nan, (rough_s[:-2] + rough_s[2:]) / 2, np.nan][: len(rough_s)]
    median_s = np.nanmedian(np.column_stack([marked_s, beat_s]), axis=1, keepdims=True)
    nearest = np.nanargmin(np.abs(marked_s - median_s), axis=1)
    return np.asarray(marked_s[np.arange(len(marked_s)), nearest])


def _elected(ballots: list[_Ballot]) -> list[Event]:
    """One foot's events that most cameras support, and those without which a kind would repeat."""
    sure = [index for index, ballot in enumerate(ballots) if ballot.support > 0.5]
    chosen = set(sure)
    for before, after in pairwise([-1, *sure, len(ballots)]):
        ends = [ballots[index].event.kind for index in (before, after) if index in chosen]
        if len(ends) == 2 and ends[0] == ends[1]:
            missing = [i for i in range(before + 1, after) if ballots[i].event.kind != ends[0]]
            chosen |= set(sorted(missing, key=lambda i: ballots[i].support)[-1:])
        if _in_rhythm(ballots[max(before, 0) : after + 1]):
            chosen |= {i for i in range(before + 1, after) if ballots[i].support > 1 / 3}
    return [ballots[index].event for index in sorted(chosen)]


def _in_rhythm(ballots: list[_Ballot]) -> bool:
    """Whether landings and lifts take turns, and none follows too soon to be a real one."""
    return all(
        one.event.kind != other.event.kind and other.event.time_s - one.event.time_s > EDGE_S
        for one, other in pairwise(ballots)
    )


def _frame(event: Event, landmarks: Landmarks) -> int | None:
    time_s = landmarks.time_s
    feet_row_px = 0.9 * landmarks.size_px[1] if landmarks.size_px else 0.0
    at_s = event.time_s - float(landmarks.row_delay_s(feet_row_px))
    row = int(time_s.searchsorted(at_s))
    if row == len(time_s) or time_s[row] - at_s > SAME_EVENT_S:
        return None
    return row if landmarks.frame is None else int(landmarks.frame[row])


def _gaps(blind: dict[Side, list[list[Gap]]]) -> list[Gap]:
    """The time in which no camera could tell of a foot."""
    found: dict[Gap, list[Side]] = {}
    for side, by_camera in blind.items():
        common = by_camera[0]
        for gaps in by_camera[1:]:
            common = [
                _both(ours, theirs)
                for ours in common
                for theirs in gaps
                if ours.overlaps(theirs.start_s, theirs.end_s)
            ]
        for gap in common:
            if 0 < gap.end_s - gap.start_s - _SLIVER_S < np.inf:
                found.setdefault(gap, []).append(side)
    return [gap if len(sides) > 1 else replace(gap, side=sides[0]) for gap, sides in found.items()]


def _both(ours: Gap, theirs: Gap) -> Gap:
    """A turn is what happened; any other cause is only why one camera missed it."""
    cause = theirs.cause if theirs.cause == "turn" or ours.cause == "no frames" else ours.cause
    return Gap(max(ours.start_s, theirs.start_s), min(ours.end_s, theirs.end_s), cause)
