"""Aligning an imported file by the walk itself, against what else the session knows of it."""

from collections.abc import Iterator

from gaitrig.analysis.cache import Cache
from gaitrig.analysis.imports.draft import Draft
from gaitrig.analysis.options import Options, chosen_options
from gaitrig.analysis.stages.poses import find_poses
from gaitrig.core.errors import InputError
from gaitrig.core.events import Events
from gaitrig.core.footage import Footage
from gaitrig.core.labels import read_all_labels
from gaitrig.core.methods import choose_method
from gaitrig.core.pressure import Pressure
from gaitrig.core.progress import Progress
from gaitrig.insole import detectors as insole_detectors
from gaitrig.sync.marks import Placement
from gaitrig.sync.walk import align_walk
from gaitrig.vision import detectors as video_detectors
from gaitrig.vision.video.frames import split_halves


def place_by_walk(
    draft: Draft, name: str, unplaced: list[str], progress: Progress
) -> tuple[Placement, str]:
    """Align with the first of the labels, insoles and cameras that leaves no doubt, and name it."""
    content = draft.contents[name]
    if isinstance(content, Footage) and draft.items[name].side_by_side:
        content = split_halves(content)[0]
    own, refusals = _events(draft, content, progress), []
    for against, reference in _references(draft, unplaced, progress):
        try:
            return align_walk(own, reference), against
        except InputError as error:
            refusals.append(f"against {against}, {error}")
    raise InputError(
        f"The walk does not align {draft.title(name)}: "
        f"{'; '.join(refusals) or 'nothing else in the session is aligned'}. "
        "Give --offset-s or --mark-s instead."
    )


def _references(
    draft: Draft, unplaced: list[str], progress: Progress
) -> Iterator[tuple[str, Events]]:
    """The events whose session times are known, the cheapest first."""
    unsure = unplaced + [name for name, at in draft.offsets.items() if at.basis == "assumed"]
    placed = draft.sources(without=unsure)
    adrift = {item.rater for item in draft.items.values() if item.timed_on in unsure}
    for labels in [*draft.labels, *read_all_labels(draft.session.labels, placed.cameras)]:
        if labels.info.camera in (None, *placed.cameras) and labels.name not in adrift:
            yield f"the labels {labels.name}", labels.events
    if placed.pressure:
        yield "the insoles", _events(draft, placed.pressure, progress)
    for name, footage in placed.cameras.items():
        yield name, _events(draft, footage, progress)


def _events(draft: Draft, content: Footage | Pressure, progress: Progress) -> Events:
    """By the default method. Landmarks are kept in `derived/`, where `analyse` finds them."""
    if isinstance(content, Pressure):
        return choose_method(insole_detectors.METHODS, "default", "insole").run(content)
    options = chosen_options(draft.session) if draft.session.info_file.exists() else Options()
    poses = find_poses(Cache(draft.session), {content.name: content}, options, progress, None)
    method = choose_method(video_detectors.METHODS, "default", "video")
    return method.run(poses[content.name].landmarks)
