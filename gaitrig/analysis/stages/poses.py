"""Each camera's landmarks, found once and kept in `derived/landmarks/`.

The `.npz` holds what the network gave, by frame, and outlasts a new clock fit or offset. The `.csv`
is the same in session time, for people and other programs.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gaitrig.analysis.cache import Cache
from gaitrig.analysis.options import Options, pose_settings
from gaitrig.core.files import replacing
from gaitrig.core.footage import Footage
from gaitrig.core.landmark_files import write_landmarks
from gaitrig.core.landmarks import POSE_NAMES, Landmarks
from gaitrig.core.progress import Progress
from gaitrig.vision.pose import estimate_poses, model_hash


@dataclass(frozen=True, slots=True)
class Pose:
    """A camera's landmarks, and all that they were made from."""

    landmarks: Landmarks
    inputs: dict[str, object]


def find_poses(
    cache: Cache,
    cameras: Mapping[str, Footage],
    options: Options,
    progress: Progress,
    workers: int | None,
) -> dict[str, Pose]:
    """Run the network on those cameras whose landmarks are missing, damaged or out of date."""
    settings = pose_settings(options)
    model = model_hash(settings) if cameras else ""
    poses = {}
    for name, footage in cameras.items():
        videos = cache.hashes(clip.path for clip in footage.clips).values()
        inputs: dict[str, object] = {
            "videos": list(videos),
            "frames": [(clip.skip, clip.count) for clip in footage.clips],
            "half": footage.half,
            "model_hash": model,
            "person": settings.person,
        }
        file = cache.session.derived / "landmarks" / f"{name}.npz"
        record = cache.recall(f"pose-{name}", inputs, list[str])
        if record is None:

            def shown(task: str, done: float, total: float, /, camera: str = name) -> None:
                progress(f"{task} in {camera}", done, total)

            (found,) = estimate_poses([replace(footage, warnings=())], settings, shown, workers)
            _save(file, found)
            record = cache.keep(f"pose-{name}", inputs, [file], list(found.warnings))
        landmarks = _load(file, footage, record.value)
        times = hashlib.sha256(footage.time_s.tobytes()).hexdigest()
        inputs |= {"times": times, "line_time_s": footage.line_time_s, "points": record.files}
        if not cache.recall(f"landmarks-{name}", inputs, bool):
            write_landmarks(file.with_suffix(".csv"), landmarks)
            cache.keep(f"landmarks-{name}", inputs, [file.with_suffix(".csv")], value=True)
        poses[name] = Pose(landmarks, inputs)
    return poses


def _save(file: Path, landmarks: Landmarks) -> None:
    assert landmarks.visibility is not None
    points = np.dstack([landmarks.xy_px, landmarks.visibility]).astype(np.float32)
    with replacing(file) as temporary:
        np.savez(temporary, points=points)


def _load(file: Path, footage: Footage, warnings: list[str]) -> Landmarks:
    with np.load(file) as saved:
        points = saved["points"].astype(float)
    return Landmarks(
        time_s=footage.time_s,
        names=POSE_NAMES,
        xy_px=points[..., :2],
        visibility=points[..., 2],
        frame=np.arange(len(footage)),
        size_px=footage.size_px,
        line_time_s=footage.line_time_s,
        warnings=tuple(warnings),
    )
