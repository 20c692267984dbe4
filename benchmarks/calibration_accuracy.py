"""Camera calibration on real StereoPi pictures, beside OpenCV's `stereoCalibrate`."""

from pathlib import Path

import cv2
import numpy as np

from benchmarks.tables import show
from gaitrig.core.progress import silent
from gaitrig.vision.calibration.board import Board
from gaitrig.vision.calibration.shots import Shots, shots_of_folder
from gaitrig.vision.calibration.solving import calibrate

BOARD = Board(9, 6, 0.025)


def by_opencv(shots: Shots) -> tuple[float, float]:
    """The pinhole model on the same corners, with every pair kept."""
    pairs = shots.corners_px[np.isfinite(shots.corners_px).all(axis=(1, 2, 3))].astype(np.float32)
    points, size_px = [BOARD.points_m.astype(np.float32)] * len(pairs), shots.sizes_px["left"]
    views = [list(pairs[:, camera]) for camera in (0, 1)]
    lenses = [
        part for v in views for part in cv2.calibrateCamera(points, v, size_px, None, None)[1:3]
    ]
    found = cv2.stereoCalibrate(
        points, *views, *lenses, size_px, flags=cv2.CALIB_USE_INTRINSIC_GUESS
    )
    return found[0], 1000 * float(np.linalg.norm(found[6]))


def main(data: Path | None) -> None:
    if data is None:
        print("Camera calibration: skipped, as it needs DATA.")
        return
    rows = []
    for name, side_by_side in (("stereopi", True), ("stereopi-fisheye", False)):
        shots = shots_of_folder(BOARD, data / "calibration" / name, side_by_side, silent)
        found = calibrate(shots, BOARD)
        peer_rms_px, peer_baseline_mm = by_opencv(shots)
        rows.append(
            {
                "pictures": name,
                "model": "fisheye" if found.cameras[0].fisheye else "pinhole",
                "views": " + ".join(map(str, found.bundle.sees().sum(axis=0))),
                "RMS px": found.rms_px,
                "baseline mm": 1000 * float(np.linalg.norm(found.cameras[1].position_m)),
                "OpenCV RMS px": peer_rms_px,
                "OpenCV baseline mm": peer_baseline_mm,
            }
        )
    show("Camera calibration", rows)
