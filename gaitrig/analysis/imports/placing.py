"""Deciding where each imported file lies in session time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from gaitrig.analysis.cache import Cache
from gaitrig.analysis.imports.records import Imported
from gaitrig.analysis.imports.request import UNNAMED, Request
from gaitrig.analysis.options import Options
from gaitrig.analysis.poses import find_poses
from gaitrig.analysis.sources import Sources
from gaitrig.core.decisions import Offset
from gaitrig.core.errors import InputError
from gaitrig.core.events import Events
from gaitrig.core.footage import Footage
from gaitrig.core.labels import Labels
from gaitrig.core.methods import choose_method
from gaitrig.core.pressure import Pressure
from gaitrig.core.progress import Progress
from gaitrig.core.session import Session
from gaitrig.insole import detectors as insole_detectors
from gaitrig.sync.marks import Placement, align_marks
from gaitrig.sync.walk import align_walk
from gaitrig.vision import detectors as video_detectors
from gaitrig.vision.frames import split_halves

T = TypeVar("T")


def by_stream(
    given: Mapping[str, T], items: list[Imported], movable: list[Imported], recorded: list[str]
) -> dict[str, T]:
    """Key each value by its stream's name. It may be given by that, by its file's, or by none."""
    found = {}
    for key, value in given.items():
        if key == UNNAMED:
            found |= dict.fromkeys(_unnamed(movable), value)
        else:
            found[stream_named(key, items, recorded)] = value
    return found


def stream_named(key: str, items: list[Imported], others: list[str]) -> str:
    """The name of the stream that a person means."""
    names = [*others, *(item.name for item in items)]
    by_file = [item.name for item in items if Path(item.file).name == Path(key).name]
    if key not in names and len(by_file) != 1:
        raise InputError(f"There is no single stream '{key}'. Choose from: {', '.join(names)}.")
    return key if key in names else by_file[0]


def _unnamed(movable: list[Imported]) -> list[str]:
    meant = [item for item in movable if item.kind != "labels"] or movable
    if not meant:
        raise InputError("There is nothing to align: a session's first file sets its time.")
    if len(meant) > 1 and any(item.kind != "insole" for item in meant):
        raise InputError(
            f"Say which of {', '.join(item.name for item in meant)} is meant, by writing "
            f"'{meant[0].name}=' before the value."
        )
    return [item.name for item in meant]


def given_offset(name: str, offset_s: float, request: Request) -> Offset:
    """An offset that a person states."""
    return Offset(
        stream=name, offset_s=offset_s, uncertainty_s=request.uncertainty_s, why=request.why
    )


def marked_offset(
    name: str,
    marks_s: list[tuple[float, float]],
    own_s: tuple[float, float],
    step_s: float,
    request: Request,
) -> Offset:
    """Offset and drift from marks, each good to `step_s` unless the person says otherwise."""
    error_s = step_s if request.uncertainty_s is None else request.uncertainty_s
    try:
        found = align_marks(*np.array(marks_s).reshape(-1, 2).T, error_s, own_s)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    listed = ", ".join(f"{own:g}:{session:g}" for own, session in marks_s)
    return _offset(name, found, "marks", f"{request.why} Marks (own:session): {listed}.")


def assumed_offset(name: str, own_s: tuple[float, float], duration_s: float) -> Offset:
    """With nothing known, a file's times stand; if they miss the session, the starts coincide."""
    overlaps = own_s[0] < duration_s and own_s[1] > 0
    return Offset(stream=name, offset_s=0.0 if overlaps else -own_s[0], basis="assumed")


@dataclass(frozen=True, slots=True)
class Walk:
    """Finds the events by which files are aligned, and keeps the landmarks for `analyse`."""

    session: Session
    progress: Progress

    def offset(
        self,
        item: Imported,
        content: Footage | Pressure,
        placed: Sources,
        labels: list[Labels],
        why: str,
    ) -> Offset:
        """Align with the first of the labels, insoles and cameras that leaves no doubt."""
        if isinstance(content, Footage) and item.side_by_side:
            content = split_halves(content)[0]
        own, refusals = self._events(content), []
        for name, reference in self._references(placed, labels):
            try:
                found = align_walk(own, reference)
            except InputError as error:
                refusals.append(f"against {name}, {error}")
            else:
                return _offset(item.name, found, "contacts", f"{why} By the walk, against {name}.")
        raise InputError(
            f"The walk does not align {item.name}: "
            f"{'; '.join(refusals) or 'nothing else in the session is aligned'}. "
            "Give --offset or --mark instead."
        )

    def _references(self, placed: Sources, labels: list[Labels]) -> Iterator[tuple[str, Events]]:
        yield from ((f"the labels {rater.name}", rater.events) for rater in labels)
        if placed.pressure:
            yield "the insoles", self._events(placed.pressure)
        yield from ((name, self._events(footage)) for name, footage in placed.cameras.items())

    def _events(self, content: Footage | Pressure) -> Events:
        if isinstance(content, Pressure):
            return choose_method(insole_detectors.METHODS, "default", "insole").run(content)
        cameras = {content.name: content}
        poses = find_poses(Cache(self.session), cameras, Options(), self.progress, None)
        method = choose_method(video_detectors.METHODS, "default", "video")
        return method.run(poses[content.name].landmarks)


def _offset(name: str, found: Placement, basis: str, why: str) -> Offset:
    return Offset(
        stream=name,
        offset_s=found.offset_s,
        scale=found.scale,
        uncertainty_s=found.uncertainty_s,
        basis=basis,
        why=why.strip(),
    )
