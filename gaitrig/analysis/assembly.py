"""Putting a session's events, labels and decisions together as a `Walk`."""

import re
from collections.abc import Iterator, Mapping
from typing import Literal

import msgspec
import numpy as np

from gaitrig.analysis.cache import Cache
from gaitrig.analysis.consensus import consensus
from gaitrig.analysis.imports.records import Imported, list_imports
from gaitrig.analysis.poses import Pose
from gaitrig.analysis.session_events import timing_of
from gaitrig.analysis.sources import Sources
from gaitrig.analysis.walk import (
    BY_HAND,
    CAMERA,
    LABELS,
    OUTSIDE_WINDOW,
    RATER,
    Source,
    View,
    Walk,
)
from gaitrig.core.decisions import Choices
from gaitrig.core.errors import InputError
from gaitrig.core.events import SIDES, Events, Gap, Side
from gaitrig.core.holes import MAX_HOLE_S
from gaitrig.core.labels import ASSISTED, Labels, read_all_labels
from gaitrig.core.landmarks import Landmarks
from gaitrig.sync.quality import StreamQuality
from gaitrig.vision.legs.skeleton import HEEL, Y, facing, leg_points
from gaitrig.vision.legs.walk import read_walk

NOT_RECORDED = "not recorded"
_EVER_S = 1e9
_PLAIN_NAME = re.compile(r"[^\W\d_]+[ _-]?[^\W_]?\d?")
"""Such as `anna` or `rater-2`. A longer name of a file often holds a participant's, or a date."""


def session_raters(cache: Cache, sources: Sources, poses: Mapping[str, Pose]) -> dict[str, Source]:
    """Every rater's labels. Those named after a file that is no plain name get a number."""
    cameras, imports = sources.cameras, list_imports(cache.session)
    rows = {name: leg_points(pose.landmarks)[:, :, HEEL:, Y] for name, pose in poses.items()}
    feet_px = {name: float(np.nanmedian(y)) for name, y in rows.items() if np.isfinite(y).any()}
    found = {}
    for number, labels in enumerate(read_all_labels(cache.session.labels, cameras, feet_px), 1):
        info, footage = labels.info, cameras.get(labels.info.camera or "")
        videos = cache.hashes(clip.path for clip in footage.clips) if footage else {}
        if info.video_sha256 and len(videos) == 1 and info.video_sha256 not in videos.values():
            raise InputError(
                f"{cache.session.labels / labels.name}.csv was made on another video than this "
                f"session's {info.camera}. Move it and its .json to the session that they are for."
            )
        timed_on = info.camera if footage else _timed_on(labels.name, imports, sources)
        if not info.video_sha256 and not _PLAIN_NAME.fullmatch(info.rater):
            name = f"no-{number}"
            labels = Labels(name, msgspec.structs.replace(info, rater=name), labels.events)
        if labels.events:
            found[RATER + labels.name] = _rater(labels, timed_on, sources)
    return found


def assemble(
    sources: Sources,
    choices: Choices,
    poses: Mapping[str, Pose],
    detected: Mapping[str, Source],
    raters: dict[str, Source],
) -> Walk:
    """`detected` lists the cameras' own events best first, and the walk's views follow it."""
    ranked = [name.removeprefix(CAMERA) for name in detected if name.startswith(CAMERA)]
    joined = {LABELS: consensus(list(raters.values()))[0]} if raters else {}
    return Walk(
        trial=msgspec.structs.replace(choices.trial, notes=""),
        duration_s=sources.duration_s,
        simulated=sources.simulated,
        aborted=choices.aborted is not None,
        exclusions=tuple(_exclusions(choices)),
        uncertainty_s=sources.uncertainty_s,
        bias_withheld=sources.bias_withheld,
        views={
            name: _view(name, poses[name].landmarks, sources, detected[CAMERA + name], not rank)
            for rank, name in enumerate(ranked)
        },
        sources=joined | {n: _with_losses(s, sources) for n, s in detected.items()} | raters,
    )


def _exclusions(choices: Choices) -> Iterator[Gap]:
    for span in choices.exclusions:
        yield Gap(min(span.start_s, span.end_s), max(span.start_s, span.end_s), BY_HAND)
    if window := choices.window:
        yield Gap(-_EVER_S, window.start_s, OUTSIDE_WINDOW)
        if window.end_s is not None:
            yield Gap(window.end_s, _EVER_S, OUTSIDE_WINDOW)


def _with_losses(source: Source, sources: Sources) -> Source:
    """The rig was meant to record all through the session: a late start or early end is a gap."""
    insoles = {stream.side: stream for stream in sources.streams if stream.kind == "insole"}
    streams = [_stream_of(view, sources) for view in source.views] or list(insoles.values())
    if source.extent_s is None or not all(stream and stream.node for stream in streams):
        return source
    ends_s = ((0.0, source.extent_s[0]), (source.extent_s[1], sources.duration_s))
    gaps = [Gap(start, end, NOT_RECORDED) for start, end in ends_s if end - start > MAX_HOLE_S]
    events = source.events + Events(gaps=gaps)
    return msgspec.structs.replace(source, events=events, extent_s=(0.0, sources.duration_s))


def _timed_on(rater: str, imports: list[Imported], sources: Sources) -> str | None:
    """The file or stream on whose clock labels without frames were made. None: the session's."""
    item = next((item for item in imports if item.rater == rater), None)
    if item is None:
        return None
    if any(at.stream == item.name for at in sources.alignments):
        return item.name
    return item.timed_on or next((other.name for other in imports if other.origin), None)


def _clock(timed_on: str | None, sources: Sources) -> Literal["", "insole", "own"]:
    def on_it(name: str) -> bool:
        return timed_on in (name, name.rpartition("-")[0])

    if timed_on is None or any(map(on_it, sources.cameras)):
        return ""
    insoles = [stream.name for stream in sources.streams if stream.kind == "insole"]
    return "insole" if insoles and all(map(on_it, insoles)) else "own"


def _rater(labels: Labels, timed_on: str | None, sources: Sources) -> Source:
    """A rater who kept a record of the spans reviewed answers for both feet in all of them."""
    info, events, cameras = labels.info, labels.events, sources.cameras
    camera = next((name for name in (timed_on, f"{timed_on}-left") if name in cameras), None)
    clock = _clock(timed_on, sources)
    footage = None if clock else cameras.get(camera or next(iter(cameras), ""))
    timing = timing_of([footage.time_s]) if footage else {}
    kept_record = info.camera in cameras and info.reviewed is not None
    if not kept_record:
        timing["extent_s"] = None
    return Source(
        kind="labels",
        views=(camera,) if camera else (),
        sides=SIDES if kept_record else tuple(side for side in SIDES if events.select(side)),
        clock=clock,
        rater=info.rater,
        round=info.round,
        assisted=info.assisted or any(ASSISTED in event.flags for event in events),
        events=events,
        **timing,
    )


def _view(name: str, landmarks: Landmarks, sources: Sources, own: Source, best: bool) -> View:
    stream = _stream_of(name, sources)
    placed = {at.stream: at for at in sources.alignments}.get(stream.name if stream else name)
    return View(
        clock=(stream.node or stream.name) if stream else name,
        uncertainty_s=stream.uncertainty_s if stream else None,
        hides_bias=bool(placed and placed.hides_bias),
        near=tuple(_near_legs(landmarks)),
        surface=_surface(landmarks, own) if best and own.events else "",
    )


def _stream_of(view: str, sources: Sources) -> StreamQuality | None:
    """Its own stream, or the side-by-side one that it is half of."""
    streams = {stream.name: stream for stream in sources.streams}
    return streams.get(view) or streams.get(view.rpartition("-")[0])


def _surface(landmarks: Landmarks, found: Source) -> str:
    chosen: str = found.parameters.get("surface", "auto")
    return read_walk(landmarks).surface if chosen == "auto" else chosen


def _near_legs(landmarks: Landmarks) -> Iterator[tuple[float, Side]]:
    """Whoever faces the picture's right shows the camera their right side."""
    points = leg_points(landmarks)
    seen = np.isfinite(points).all(axis=(1, 2, 3))
    way = facing(landmarks.time_s[seen], points[seen])
    for index in np.flatnonzero(np.diff(way, prepend=0)):
        yield float(landmarks.time_s[seen][index]), "right" if way[index] > 0 else "left"
