"""A session as it would be after an import, worked out before anything is decided."""

from dataclasses import dataclass, field, replace

import msgspec

from gaitrig.analysis.imports import labels as label_files
from gaitrig.analysis.imports import placing
from gaitrig.analysis.imports.records import Imported
from gaitrig.analysis.imports.request import Request, plain_name
from gaitrig.analysis.imports.streams import span_s
from gaitrig.analysis.imports.xdf import is_xdf
from gaitrig.analysis.sources import Sources, with_import
from gaitrig.core.decisions import Offset
from gaitrig.core.errors import InputError
from gaitrig.core.files import sha256
from gaitrig.core.footage import Footage
from gaitrig.core.labels import Labels, read_all_labels
from gaitrig.core.pressure import Pressure
from gaitrig.core.progress import Progress
from gaitrig.core.session import Session


@dataclass(slots=True)
class Draft:
    """Old and new files together. `decided` and `labels` gather what is to be written."""

    session: Session
    request: Request
    recorded: Sources
    items: dict[str, Imported]
    new: list[str]
    contents: dict[str, Footage | Pressure]
    """The videos and insoles, each on its own clock."""
    offsets: dict[str, Offset]
    decided: list[Offset] = field(default_factory=list)
    labels: list[Labels] = field(default_factory=list)

    def place_all(self, progress: Progress) -> None:
        """First what is stated, then what follows from it, and last what has to be assumed."""
        waiting = self._place_stated()
        if self.request.by_walk and not waiting:
            raise InputError("There is nothing for --by-walk to align. Name a second recording.")
        unread = [name for name in self.new if name not in self.contents]
        while True:
            waiting = [name for name in waiting if not self._share_clock(name, waiting)]
            unread = [name for name in unread if not self._read_labels(name, waiting)]
            if not waiting:
                return
            self._decide(self._unstated(waiting[0], waiting, progress))
            waiting = waiting[1:]

    def sources(self, without: list[str]) -> Sources:
        """The session's sources as they stand."""
        sources = self.recorded
        for name, item in self.items.items():
            if name not in without:
                sources = with_import(
                    sources, item, self.contents.get(name), self.offsets.get(name)
                )
        return sources

    def _place_stated(self) -> list[str]:
        """Apply offsets and marks. Return the videos and insoles that still have to be placed."""
        items = list(self.items.values())
        movable = [
            i
            for i in items
            if not i.origin and (i.name in self.new or (not self.new and i.kind != "labels"))
        ]
        streams = [stream.name for stream in self.recorded.streams]
        offsets_s = placing.by_stream(self.request.offsets_s, items, movable, streams)
        marks_s = placing.by_stream(self.request.marks_s, items, movable, [])
        if both := offsets_s.keys() & marks_s.keys():
            raise InputError(f"{', '.join(both)} has both an offset and marks. Give one of them.")
        for name, offset_s in offsets_s.items():
            self._decide(placing.given_offset(name, offset_s, self.request))
        for name, marks in marks_s.items():
            own_s = (
                span_s(self.contents[name])
                if name in self.contents
                else (min(marks)[0], max(marks)[0])
            )
            self._decide(
                placing.marked_offset(name, list(marks), own_s, self._step_s(), self.request)
            )
        stated = offsets_s.keys() | marks_s.keys()
        rest = [i.name for i in movable if i.kind != "labels" and i.name not in stated]
        if self.new:
            return rest
        unknown = [n for n in rest if n not in self.offsets or self.offsets[n].basis == "assumed"]
        return (unknown or rest) if self.request.by_walk else []

    def _unstated(self, name: str, waiting: list[str], progress: Progress) -> Offset:
        if not self.request.by_walk:
            duration_s = self.sources(waiting).duration_s
            return placing.assumed_offset(name, span_s(self.contents[name]), duration_s)
        unsure = waiting + [n for n, offset in self.offsets.items() if offset.basis == "assumed"]
        placed = self.sources(unsure)
        stale = {plain_name(i.file) for i in self.items.values() if i.timed_on in unsure}
        raters = [
            rater
            for rater in [*self.labels, *read_all_labels(self.session.labels, placed.cameras)]
            if rater.info.camera in (None, *placed.cameras) and rater.name not in stale
        ]
        walk = placing.Walk(self.session, progress)
        return walk.offset(self.items[name], self.contents[name], placed, raters, self.request.why)

    def _decide(self, offset: Offset) -> None:
        name = offset.stream
        item = self.items.get(name)
        if item and item.origin:
            raise InputError(f"The clock of {name} is the session's. Align the other files to it.")
        fixed = [
            i for i in self.items.values() if name in (i.timed_on, i.kind == "labels" and i.name)
        ]
        for labels in (i for i in fixed if i.name not in self.new):
            file = self.session.labels / f"{plain_name(labels.file)}.csv"
            if file.exists() or labels.name == name:
                raise InputError(
                    f"The times in {file} were fixed when it was imported, and would not follow "
                    f"{name}. Move it and its .json away, align, and import the labels again."
                )
        if name in self.contents:
            start_s, end_s = (
                offset.scale * t + offset.offset_s for t in span_s(self.contents[name])
            )
            others = [
                n
                for n in self.contents
                if n == name or (n in self.new and not self.items[n].origin)
            ]
            self._check_overlap(name, start_s, end_s, self.sources(others).duration_s)
        self.offsets[name] = offset
        self.decided.append(offset)

    @staticmethod
    def _check_overlap(name: str, start_s: float, end_s: float, duration_s: float) -> None:
        if not (start_s < duration_s and end_s >= 0):
            raise InputError(
                f"{name} would lie from {start_s:.1f} to {end_s:.1f} s, and the session lasts from "
                f"0 to {duration_s:.1f} s. Session time is a file's own time plus its offset, in "
                "seconds."
            )

    def _step_s(self) -> float:
        """The longest frame or sample period: a mark is read off to about that."""
        rates_hz = [stream.rate_hz for stream in self.sources([]).streams if stream.rate_hz]
        return 1 / min(rates_hz)

    def _xdf(self, name: str) -> str | None:
        """The hash of the XDF file on whose clock a file's own times are."""
        file = self.session.path / (self.items[name].timestamps or self.items[name].file)
        return sha256(file) if is_xdf(file) else None

    def _clock_mate(self, name: str, unplaced: list[str]) -> str | None:
        """A video or insole that is placed, and was timed by the same XDF file."""
        xdf = self._xdf(name)
        placed = (other for other in self.contents if other not in unplaced)
        return xdf and next((other for other in placed if self._xdf(other) == xdf), None)

    def _share_clock(self, name: str, waiting: list[str]) -> bool:
        mate = self._clock_mate(name, waiting)
        if mate is None or (name not in self.new and mate not in (o.stream for o in self.decided)):
            return False
        theirs = self.offsets.get(mate) or Offset(
            stream=mate, offset_s=0.0, uncertainty_s=self.request.uncertainty_s, basis="clock"
        )
        self._decide(
            Offset(
                stream=name,
                offset_s=theirs.offset_s,
                scale=theirs.scale,
                uncertainty_s=theirs.uncertainty_s,
                basis=theirs.basis,
                why=f"Recorded on one clock with {mate}.",
            )
        )
        return True

    def _read_labels(self, name: str, waiting: list[str]) -> bool:
        """Read new labels into session time, unless what they count in is not yet placed."""
        item, on = self.items[name], self._counted_in(name)
        owner = next((n for n in self.contents if on in (n, f"{n}-left", f"{n}-right")), on)
        if owner in waiting:
            return False
        sources, own = self.sources(waiting), self.contents.get(owner or "")
        view = sources.cameras.get(on or "") or sources.cameras.get(f"{on}-left")
        if view and not is_xdf(self.session.path / item.file):
            labels = label_files.read_on_video(
                item, view, own if isinstance(own, Footage) else None
            )
        else:
            labels = label_files.read_plain(item)
            if moved := self.offsets.get(name) or (own and self.offsets.get(owner or "")):
                labels = replace(labels, events=labels.events.retimed(moved.offset_s, moved.scale))
            elif on is None and is_xdf(self.session.path / item.file):
                raise InputError(
                    f"Nothing ties the clock of {item.file} to the session's. Give --offset or "
                    "--mark for it, or import its insole or frame stream too."
                )
        time_s = labels.events.times()
        if not len(time_s):
            raise InputError(f"{item.file} holds no events. Export it again.")
        self._check_overlap(name, time_s[0], time_s[-1], sources.duration_s)
        self.items[name] = msgspec.structs.replace(
            item, timed_on=None if labels.info.camera else owner
        )
        self.labels.append(labels)
        return True

    def _counted_in(self, name: str) -> str | None:
        """The stream whose clock and frames labels use; `None` for their own or the session's."""
        if name in self.offsets:
            return None
        if is_xdf(self.session.path / self.items[name].file):
            return self._clock_mate(name, [])
        if self.request.labels_on:
            recordings = [item for item in self.items.values() if item.kind != "labels"]
            views = [view for view in self.sources([]).cameras if view not in self.items]
            return placing.stream_named(self.request.labels_on, recordings, views)
        videos = (
            i.name
            for i in self.items.values()
            if i.kind == "video" and (i.name in self.new or i.origin)
        )
        return max(videos, key=lambda video: video in self.new, default=None)
