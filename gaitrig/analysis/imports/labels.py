"""Imported labels, from the clock or the frames that they count in to the session's."""

from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np

from gaitrig.analysis.imports.records import Imported
from gaitrig.analysis.imports.request import plain_name
from gaitrig.analysis.imports.xdf import is_xdf, read_xdf_events
from gaitrig.core.arrays import Floats
from gaitrig.core.errors import InputError
from gaitrig.core.event_files import read_events
from gaitrig.core.events import Events
from gaitrig.core.files import sha256
from gaitrig.core.footage import Footage
from gaitrig.core.labels import FrameSpan, LabelInfo, Labels, is_labels, read_labels
from gaitrig.vision.frames import open_video


def read_plain(item: Imported) -> Labels:
    """Labels on their file's own clock."""
    file, name = Path(item.file), plain_name(item.file)
    if is_xdf(file):
        return Labels(name, LabelInfo(rater=name), read_xdf_events(file, item.xdf_stream))
    labels = read_labels(file)
    return Labels(name, _without_frames(labels.info), labels.events)


def read_on_video(item: Imported, view: Footage, own: Footage | None) -> Labels:
    """Labels that count frames or seconds from the first frame of the view's file.

    `own` is an imported video on its own clock. Labels given by frame name the view, and so
    follow it if it is aligned anew.
    """
    file, name = Path(item.file), plain_name(item.file)
    whole = _whole_file(view) if own is None else replace(own, time_s=own.time_s - own.time_s[0])
    skip = view.clips[0].skip
    if is_labels(file):
        labels = read_labels(file, {read_labels(file).info.camera or "": whole})
        info, events = labels.info, labels.events
        if info.video_sha256 not in (None, sha256(view.clips[0].path)):
            raise InputError(
                f"{file} was made on another video than {view.name}. Name its own with --labels-on."
            )
    else:
        info, events = LabelInfo(rater=name), read_events(file, whole)
    by_frame = info.camera is not None or all(
        e.frame is not None and e.frame < len(whole) and e.time_s == whole.label_time_s(e.frame)
        for e in events
    )
    events = _onto(view, whole.time_s[skip : skip + len(view)], events, file)
    if not by_frame:
        return Labels(name, _without_frames(info), events)
    reviewed = None if info.reviewed is None else _shifted(info.reviewed, skip)
    info = msgspec.structs.replace(
        info, camera=view.name, reviewed=reviewed, cannot_see=_shifted(info.cannot_see, skip)
    )
    return Labels(name, info, events)


def _whole_file(view: Footage) -> Footage:
    """The rig's video file, which begins before the session does."""
    if len(view.clips) > 1:
        raise InputError(
            f"{view.name} restarted and has {len(view.clips)} files, so frame numbers are "
            "ambiguous. Label it with `gaitrig label SESSION`, or give session times."
        )
    return open_video(view.clips[0].path)


def _onto(view: Footage, own_s: Floats, events: Events, file: Path) -> Events:
    def placed(time_s: float) -> float:
        return time_s + float(np.interp(time_s, own_s, shift_s))

    shift_s, skip = view.time_s - own_s, view.clips[0].skip
    inside = [e for e in events if e.frame is None or 0 <= e.frame - skip < len(view)]
    moved = (
        replace(e, time_s=placed(e.time_s), frame=None if e.frame is None else e.frame - skip)
        for e in inside
    )
    gaps = (replace(g, start_s=placed(g.start_s), end_s=placed(g.end_s)) for g in events.gaps)
    outside = len(events) - len(inside)
    notes = [f"{file.name}: {outside} labels on frames outside {view.name} are left out."]
    return Events(moved, gaps, [*events.warnings, *notes[:outside]])


def _shifted(spans: tuple[FrameSpan, ...], skip: int) -> tuple[FrameSpan, ...]:
    kept = (span for span in spans if span.last >= skip)
    return tuple(FrameSpan(max(0, s.first - skip), s.last - skip, s.side) for s in kept)


def _without_frames(info: LabelInfo) -> LabelInfo:
    return msgspec.structs.replace(info, camera=None, reviewed=None, cannot_see=())
