"""Joining tracks into people, and ranking them by how much they walk."""

from dataclasses import dataclass, field

import numpy as np

from gaitrig.core.arrays import Floats
from gaitrig.core.landmarks import POSE_NAMES
from gaitrig.vision.pose.tracks import (
    SAME_PLACE,
    Track,
    midline,
    pair,
    separation,
    stature_px,
    unlikeness,
)

MAX_UNLIKENESS = 0.2
"""Clothes that differ more are someone else's."""
MIN_SEEN_S = 0.5
RECALL_S = 1.5
"""For this long after someone is lost, where they were heading tells who is who."""
STEP_PLAY = 0.1
"""Movement of the ankles smaller than this share of the stature is not stepping."""


@dataclass(slots=True)
class Person:
    """Tracks of one person, in the order in which they begin."""

    tracks: list[Track] = field(default_factory=list)

    def points(self, frames: int) -> Floats:
        """(frames, 33, 3), NaN where unseen. Where tracks overlap, the one under way counts."""
        points = np.full((frames, len(POSE_NAMES), 3), np.nan)
        for track in reversed(self.tracks):
            points[track.start : track.stop] = track.points
        return points

    def describe(self, time_s: Floats, width_px: int) -> str:
        """When and where they are first seen, so that a user can tell who is meant."""
        first, stop = self.tracks[0], max(track.stop for track in self.tracks)
        across = midline(first.points[0])[2, 0] / width_px
        return (
            f"seen from {time_s[first.start]:.1f} to {time_s[stop - 1]:.1f} s, at first "
            f"{np.clip(across, 0, 1):.0%} of the way from the left"
        )


def find_people(tracks: list[Track], time_s: Floats) -> list[Person]:
    """Everyone who is seen for more than a moment, the one who walks most first."""
    people: list[Person] = []
    for track in sorted(tracks, key=lambda track: (track.start, -track.stop)):
        costs = [_cost(person, track, time_s) for person in people]
        if min(costs, default=np.inf) < 1:
            people[int(np.argmin(costs))].tracks.append(track)
        else:
            people.append(Person([track]))
    least_s = min(MIN_SEEN_S, float(np.diff(time_s).sum()) / 2)
    people = [person for person in people if _seen_s(person, time_s) >= least_s]
    return sorted(people, key=lambda person: -sum(_walking(t, time_s) for t in person.tracks))


def _seen_s(person: Person, time_s: Floats) -> float:
    return float(sum(time_s[track.stop - 1] - time_s[track.start] for track in person.tracks))


def _cost(person: Person, track: Track, time_s: Floats) -> float:
    """How unlikely it is that a track is this person's. From 1 on, it is someone else's."""
    latest = max(person.tracks, key=lambda known: known.stop)
    if latest.stop > track.start:
        span = track.start, min(latest.stop, track.stop)
        apart = float(np.median(separation(latest.during(*span), track.during(*span))))
        return apart - 1 if apart < SAME_PLACE else np.inf
    recent = np.concatenate([known.colours for known in person.tracks[-8:]])
    cost = unlikeness(np.median(recent, axis=0), np.median(track.colours, axis=0)) / MAX_UNLIKENESS
    away_s = time_s[track.start] - time_s[latest.stop - 1]
    if away_s > RECALL_S:
        return cost
    lately = latest.points[-10:]
    hips = midline(lately)[:, 2]
    lately_s = time_s[latest.stop - 1] - time_s[latest.stop - len(lately)]
    expected = hips[-1] + (hips[-1] - hips[0]) * (away_s / lately_s if lately_s else 0)
    off_px = np.linalg.norm(midline(track.points[0])[2] - expected)
    reach_px = np.median(stature_px(lately)) * (0.6 + 1.5 * away_s)
    return float(np.hypot(cost, off_px / reach_px) / 1.2)


def _walking(track: Track, time_s: Floats) -> float:
    """How far the ankles open and close, in pixels. Among those who stand, size and time decide."""
    left, right = pair("ankle")
    opening = np.linalg.norm(track.points[:, left, :2] - track.points[:, right, :2], axis=-1)
    stature = float(np.median(stature_px(track.points)))
    play, held, travel = STEP_PLAY * stature / 2, float(opening[0]), 0.0
    for value in opening.tolist():
        moved = min(max(held, value - play), value + play)
        travel, held = travel + abs(moved - held), moved
    return travel + 0.001 * stature * float(time_s[track.stop - 1] - time_s[track.start])
