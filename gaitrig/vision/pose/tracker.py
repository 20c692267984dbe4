"""Following everyone through a piece of video, with the detector run only now and then."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from gaitrig.core.arrays import Floats, Image
from gaitrig.vision.decoding import Picture
from gaitrig.vision.pose.networks import Body, Networks
from gaitrig.vision.pose.repeats import RepeatFinder
from gaitrig.vision.pose.tracks import (
    MAX_PEOPLE,
    SAME_PLACE,
    Track,
    clothes,
    separation,
    stature_px,
    unlikeness,
)

LOOK_AROUND_S = 1.0
"""How often newcomers are looked for."""
SEARCH_S = 0.15
"""How often, while nobody is in view or someone has just been lost."""
MEMORY_S = 1.5
"""How far back a newcomer is traced, and how long a lost person is searched for."""
MEMORY_PIXELS = 70_000_000
MIN_RADIUS_PX = 8
MAX_JUMP = 0.25
"""A skeleton that moves further in one frame, as a share of its size, may be someone else's."""


@dataclass(frozen=True, slots=True)
class _Sighting:
    points: Floats
    body: Body
    colours: Floats


@dataclass(slots=True)
class _Trail:
    """A track that is still growing."""

    start: int
    sightings: list[_Sighting]

    def at(self, frame: int) -> _Sighting | None:
        inside = 0 <= frame - self.start < len(self.sightings)
        return self.sightings[frame - self.start] if inside else None

    def usual_colours(self) -> Floats:
        return np.asarray(np.median([seen.colours for seen in self.sightings[-60:]], axis=0))


@dataclass(slots=True)
class _Tracker:
    networks: Networks
    trails: list[_Trail] = field(default_factory=list)
    followed: list[_Trail] = field(default_factory=list)
    lost: list[tuple[float, Body]] = field(default_factory=list)
    past: deque[tuple[float, Picture]] = field(default_factory=deque)
    repeats: RepeatFinder = field(default_factory=RepeatFinder)
    searched_s: float = -np.inf
    searches: int = 0

    def step(self, frame: int, time_s: float, picture: Picture, last: bool) -> None:
        image = picture.image()
        if self.repeats.is_repeat(image):
            for trail in self.followed:
                trail.sightings.append(trail.sightings[-1])
        else:
            self._follow(frame, time_s, image)
        self.lost = [(when, body) for when, body in self.lost if time_s - when < MEMORY_S]
        missing = bool(self.lost) or not self.followed
        due = time_s - self.searched_s >= (SEARCH_S if missing else LOOK_AROUND_S)
        if due or (last and missing):
            self.searched_s = time_s
            self._search(frame, image)
        self.past.append((time_s, picture))
        most = MEMORY_PIXELS // (picture.frame.width * picture.frame.height)
        while len(self.past) > most or time_s - self.past[0][0] > MEMORY_S:
            self.past.popleft()

    def _see(self, image: Image, body: Body) -> _Sighting | None:
        found = self.networks.locate(image, body) if body.radius >= MIN_RADIUS_PX else None
        return found and _Sighting(*found, clothes(image, found[0]))

    def _follow(self, frame: int, time_s: float, image: Image) -> None:
        """Find each person where they last were. Of two tracks that meet, the likelier goes on."""
        found = [(trail, self._see(image, trail.sightings[-1].body)) for trail in self.followed]
        if len(found) > 1:
            found.sort(key=lambda t: unlikeness(t[0].usual_colours(), t[1].colours) if t[1] else 1)
        self.followed = []
        for trail, seen in found:
            before = trail.sightings[-1]
            if seen is None or self._is_known(frame, seen):
                self.lost.append((time_s, before.body))
                self.searched_s = -np.inf
            elif separation(seen.points, before.points) > MAX_JUMP:
                self.lost.append((time_s, before.body))
                self._begin(_Trail(frame, [seen]))
            else:
                trail.sightings.append(seen)
                self.followed.append(trail)

    def _search(self, frame: int, image: Image) -> None:
        for body in self._candidates(image):
            if len(self.followed) >= MAX_PEOPLE:
                break
            if any(_coincide(body, trail.sightings[-1].body) for trail in self.followed):
                continue
            # The first circle is rough. From the second on, it is the network's own.
            rough = self._see(image, body)
            seen = rough and self._see(image, rough.body)
            if seen and stature_px(seen.points) > 0 and not self._is_known(frame, seen):
                self._begin(self._trace_back(_Trail(frame, [seen])))
                self.lost = [(t, was) for t, was in self.lost if not _coincide(was, seen.body)]

    def _candidates(self, image: Image) -> Iterator[Body]:
        """People in the whole picture or in one square of it, in turn, and those just lost."""
        height, width = image.shape[:2]
        side, spare = min(width, height), abs(width - height)
        views = [None, 0, spare, spare // 2] if spare > side / 2 else [None]
        turn, self.searches = self.searches, self.searches + 1
        for offset in views if turn == 0 else [views[turn % len(views)]]:
            if offset is None:
                yield from self.networks.detect(image)
            elif width > height:
                yield from self.networks.detect(image[:, offset : offset + side], offset)
            else:
                yield from self.networks.detect(image[offset : offset + side], 1j * offset)
        yield from [body for _, body in self.lost[-MAX_PEOPLE:]]

    def _trace_back(self, trail: _Trail) -> _Trail:
        """Follow a newcomer backwards, until they vanish or are someone who was already seen."""
        for _, picture in reversed(self.past):
            after = trail.sightings[0]
            seen = self._see(picture.image(), after.body)
            if (
                seen is None
                or separation(seen.points, after.points) > MAX_JUMP
                or self._is_known(trail.start - 1, seen)
            ):
                break
            trail.start -= 1
            trail.sightings.insert(0, seen)
        return trail

    def _is_known(self, frame: int, seen: _Sighting) -> bool:
        others = (trail.at(frame) for trail in self.trails)
        return any(other and separation(other.points, seen.points) < SAME_PLACE for other in others)

    def _begin(self, trail: _Trail) -> None:
        self.trails.append(trail)
        self.followed.append(trail)


def track_people(
    networks: Networks, pictures: Iterable[Picture], start: int, time_s: Floats
) -> list[Track]:
    """The tracks in some pictures, of which the first is frame `start`."""
    tracker = _Tracker(networks)
    for number, picture in enumerate(pictures):
        tracker.step(start + number, float(time_s[number]), picture, number == len(time_s) - 1)
    return [
        Track(
            trail.start,
            np.array([seen.points for seen in trail.sightings]),
            np.array([seen.colours for seen in trail.sightings]),
        )
        for trail in tracker.trails
    ]


def _coincide(body: Body, other: Body) -> bool:
    similar = 0.7 < body.radius / other.radius < 1.4
    return similar and abs(body.centre - other.centre) < 0.3 * other.radius
