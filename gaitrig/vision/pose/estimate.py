"""From footage to one person's landmarks: pieces are tracked side by side, then joined."""

import hashlib
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, wait
from contextlib import closing
from functools import partial

import numpy as np

from gaitrig.core.arrays import Floats
from gaitrig.core.errors import InputError
from gaitrig.core.files import PathLike
from gaitrig.core.footage import Footage
from gaitrig.core.landmarks import POSE_NAMES, Landmarks
from gaitrig.core.progress import Progress, silent
from gaitrig.vision.decoding import Picture
from gaitrig.vision.frames import key_frames, open_video, read_pictures
from gaitrig.vision.pose.people import Person, find_people
from gaitrig.vision.pose.pieces import plan_pieces
from gaitrig.vision.pose.settings import PoseSettings
from gaitrig.vision.pose.tracks import Track
from gaitrig.vision.pose.weights import Weights, load_weights
from gaitrig.vision.pose.workers import background_pool

Engine = Callable[[Iterable[Picture], int, Floats], list[Track]]
"""Tracks everyone in some pictures, given the first one's number and their times."""

_DEFAULTS = PoseSettings()


def estimate_poses(
    footages: Sequence[Footage],
    settings: PoseSettings = _DEFAULTS,
    progress: Progress = silent,
    workers: int | None = None,
) -> list[Landmarks]:
    """The walker's landmarks in each view, as the network gave them, with a row for every frame.

    A view with nobody in it gives rows of NaN and a warning. `workers` is the number of
    threads, one for each core unless set; it has no effect on the result.
    """
    if not footages:
        return []
    tracks = _track_all(footages, settings, progress, workers)
    return [
        _landmarks(footage, find_people(found, footage.time_s), settings.person)
        for footage, found in zip(footages, tracks, strict=True)
    ]


def video_landmarks(
    path: PathLike,
    settings: PoseSettings = _DEFAULTS,
    progress: Progress = silent,
    workers: int | None = None,
) -> Landmarks:
    """The walker's landmarks in a video file. If nobody is in it, that is an error."""
    footage = open_video(path)
    (landmarks,) = estimate_poses([footage], settings, progress, workers)
    if np.isnan(landmarks.xy_px).all():
        raise InputError(f"{path}: {landmarks.warnings[-1].removeprefix(f'{footage.name}: ')}")
    return landmarks


def model_hash(settings: PoseSettings = _DEFAULTS) -> str:
    """A SHA-256 of the engine's name and both networks."""
    weights = load_weights(settings.weights)
    content = settings.engine.encode() + weights.detector + weights.landmarker
    return hashlib.sha256(content).hexdigest()


def _start_engine(name: str, weights: Weights) -> Engine:
    # Late imports: each engine is slow to load, and one of them is an extra.
    if name == "mediapipe":
        from gaitrig.vision.pose.mediapipe_engine import start_mediapipe

        return start_mediapipe(weights)
    from gaitrig.vision.pose.networks import Networks
    from gaitrig.vision.pose.tracker import track_people

    return partial(track_people, Networks(weights))


def _track_all(
    footages: Sequence[Footage], settings: PoseSettings, progress: Progress, workers: int | None
) -> list[list[Track]]:
    weights = load_weights(settings.weights, progress)
    jobs = [
        (view, piece)
        for view, footage in enumerate(footages)
        for piece in plan_pieces(len(footage), key_frames(footage))
        if piece
    ]
    jobs.sort(key=lambda job: -len(job[1]))
    done, stopping, own = [0] * len(jobs), threading.Event(), threading.local()

    def counted(job: int, pictures: Iterable[Picture]) -> Iterator[Picture]:
        for picture in pictures:
            if stopping.is_set():
                return
            yield picture
            done[job] += 1

    def track(job: int) -> list[Track]:
        if not hasattr(own, "engine"):
            own.engine = _start_engine(settings.engine, weights)
        engine: Engine = own.engine
        footage, piece = footages[jobs[job][0]], jobs[job][1]
        with closing(read_pictures(footage, piece.start, piece.stop, threads=1)) as pictures:
            time_s = footage.time_s[piece.start : piece.stop]
            return engine(counted(job, pictures), piece.start, time_s)

    pool = background_pool(workers)
    try:
        futures = [pool.submit(track, job) for job in range(len(jobs))]
        pending, total = set(futures), sum(len(piece) for _, piece in jobs)
        while pending:
            finished, pending = wait(pending, 0.25, FIRST_EXCEPTION)
            for future in finished:
                future.result()
            progress("Finding the pose", sum(done), total)
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)
    tracks: list[list[Track]] = [[] for _ in footages]
    for (view, _), future in zip(jobs, futures, strict=True):
        tracks[view] += future.result()
    return tracks


def _landmarks(footage: Footage, people: list[Person], chosen: int) -> Landmarks:
    person = people[chosen - 1] if chosen <= len(people) else Person()
    points = person.points(len(footage))
    notes = (f"{footage.name}: {note}" for note in _who(footage, people, chosen))
    return Landmarks(
        time_s=footage.time_s,
        names=POSE_NAMES,
        xy_px=points[..., :2],
        visibility=points[..., 2],
        frame=np.arange(len(footage)),
        size_px=footage.size_px,
        line_time_s=footage.line_time_s,
        warnings=(*footage.warnings, *notes),
    )


def _who(footage: Footage, people: list[Person], chosen: int) -> Iterator[str]:
    listed = "; ".join(
        f"person {number} is {person.describe(footage.time_s, footage.size_px[0])}"
        for number, person in enumerate(people[:6], 1)
    )
    if not people:
        yield (
            f"nobody was found in any of its {len(footage)} frames. Film the whole body from the "
            "side, head included, filling at least a third of the picture's height."
        )
    elif chosen > len(people):
        yield f"there is no person {chosen}. Choose one who was found: {listed}."
    elif len(people) > 1:
        why = ", who walks most," if chosen == 1 else ""
        yield (
            f"{len(people)} people were found, and person {chosen}{why} is followed. "
            f"Choose another with --person: {listed}."
        )
