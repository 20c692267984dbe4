"""MediaPipe Pose's detector and landmark network, run on LiteRT."""

from __future__ import annotations

import math
import struct
from typing import Any

import cv2
import numpy as np
from ai_edge_litert.interpreter import Interpreter

from gaitrig.core.arrays import Floats, Image
from gaitrig.core.landmarks import POSE_NAMES
from gaitrig.vision.pose.greeting import swallow_greeting
from gaitrig.vision.pose.pruning import keep_outputs
from gaitrig.vision.pose.tracks import Body
from gaitrig.vision.pose.weights import Weights

DETECTOR_PX = 224
CROP_PX = 256
CROP_RADII = 2.5
HEAT_CELLS = 64
POINTS = 39
"""The 33 landmarks, the two that place the next crop, and four for the hands."""
MIN_SCORE = 0.5
MIN_RADIUS_PX = 8

_WINDOW = np.arange(-3, 4)
_ANCHORS_PX = DETECTOR_PX * np.array(
    [
        ((column + 0.5) / cells, (row + 0.5) / cells)
        for cells, each in ((28, 2), (14, 2), (7, 6))
        for row in range(cells)
        for column in range(cells)
        for _ in range(each)
    ]
)

swallow_greeting()


class Networks:
    """One thread's pair of interpreters. They release the GIL while they run."""

    def __init__(self, weights: Weights) -> None:
        heat, anchors = HEAT_CELLS**2 * POINTS, len(_ANCHORS_PX)
        try:
            self._detector = _Network(weights.detector, DETECTOR_PX, (12 * anchors, anchors))
            self._landmarker = _Network(weights.landmarker, CROP_PX, (5 * POINTS, 1, heat))
        except (ValueError, RuntimeError, IndexError, TypeError, struct.error) as error:
            raise weights.unusable(error) from error

    def detect(self, image: Image, corner: complex = 0j) -> list[Body]:
        """Everyone in a picture, the surest first. `corner` is added to their places."""
        height, width = image.shape[:2]
        scale = DETECTOR_PX / max(width, height)
        size = max(round(width * scale), 1), max(round(height * scale), 1)
        left, top = (DETECTOR_PX - size[0]) // 2, (DETECTOR_PX - size[1]) // 2
        boxed = np.zeros((DETECTOR_PX, DETECTOR_PX, 3), np.uint8)
        doubled = cv2.resize(image, (2 * size[0], 2 * size[1]))
        boxed[top : top + size[1], left : left + size[0]] = cv2.resize(doubled, size)
        values, logits = self._detector.run(boxed, 2 / 255, -1)
        return [
            Body(corner + (hips - complex(left, top)) / scale, (above - hips) / scale)
            for hips, above in _merge_anchors(values.reshape(-1, 12), logits)
        ]

    def locate(self, image: Image, body: Body) -> tuple[Floats, Body] | None:
        """The landmarks (33 × x, y, visibility) of the person in a circle, and their own circle."""
        if not body.radius >= MIN_RADIUS_PX:
            return None
        step = 1j * body.up * CROP_RADII / CROP_PX  # from one pixel of the crop to the next
        corner = body.centre - step * complex(CROP_PX, CROP_PX) / 2
        first = corner + (step - 1) * (0.5 + 0.5j)  # OpenCV counts from a pixel's middle
        crop = cv2.warpAffine(
            image,
            np.array([[step.real, -step.imag, first.real], [step.imag, step.real, first.imag]]),
            (CROP_PX, CROP_PX),
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )
        values, score, heat = self._landmarker.run(crop, 1 / 255, 0)
        if not score[0] >= MIN_SCORE:
            return None
        count = len(POSE_NAMES)
        values = values.reshape(POINTS, 5)[: count + 2].astype(float)
        places = corner + step * _refined(values, heat.reshape(HEAT_CELLS, HEAT_CELLS, POINTS))
        points = np.column_stack([places.real, places.imag, _sigmoid(values[:, 3])])[:count]
        hips, above = places[count:].tolist()
        return points, Body(hips, above - hips)

    def locate_anew(self, image: Image, guess: Body) -> tuple[Floats, Body] | None:
        """As `locate`, from a rough circle: a first look only gives the network's own circle."""
        rough = self.locate(image, guess)
        return rough and self.locate(image, rough[1])


class _Network:
    """An interpreter that computes only the outputs with the given sizes."""

    def __init__(self, model: bytes, side_px: int, sizes: tuple[int, ...]) -> None:
        self._interpreter = Interpreter(model_content=keep_outputs(model, sizes), num_threads=1)
        self._interpreter.allocate_tensors()
        (entry,) = self._interpreter.get_input_details()
        if tuple(entry["shape"]) != (1, side_px, side_px, 3):
            raise ValueError(f"an input has the shape {entry['shape']}")
        self._input = self._interpreter.tensor(entry["index"])
        self._outputs = [
            self._interpreter.tensor(out["index"]) for out in self._interpreter.get_output_details()
        ]

    def run(self, image: Any, scale: float, offset: float) -> list[Any]:
        """Views of the outputs, which must be let go before the next run."""
        cv2.addWeighted(image, scale, image, 0, offset, self._input()[0], cv2.CV_32F)
        self._interpreter.invoke()
        return [output().ravel() for output in self._outputs]


def _sigmoid(logits: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(logits / 2)


def _merge_anchors(values: Floats, logits: Floats) -> list[tuple[complex, complex]]:
    """Average the two keypoints of the sure anchors that see the same face."""
    sure = np.flatnonzero(logits >= math.log(MIN_SCORE / (1 - MIN_SCORE)))
    sure = sure[np.argsort(-logits[sure], kind="stable")]
    pairs = values[sure].astype(float).reshape(-1, 6, 2)
    places = (pairs + _ANCHORS_PX[sure, None]) @ np.array([1, 1j])
    scores, left, people = _sigmoid(logits[sure]), np.ones(len(sure), bool), []
    for best in range(len(sure)):
        if left[best]:
            same = left & (abs(places[:, 0] - places[best, 0]) <= 0.6 * abs(pairs[best, 1, 0]))
            hips, above = np.average(places[same, 2:4], axis=0, weights=scores[same]).tolist()
            people.append((hips, above))
            left &= ~same
    return people


def _refined(values: Floats, heat: Floats) -> Any:
    """Move each point to the heat map's centre of mass around it, where that map is sure."""
    count, cell_px = len(values), CROP_PX / HEAT_CELLS
    cells = np.floor(values[:, :2] / cell_px).astype(int)[:, :, None] + _WINDOW
    inside = (cells >= 0) & (cells < HEAT_CELLS)
    columns, rows = (cells % HEAT_CELLS).transpose(1, 0, 2)
    mass = _sigmoid(heat[rows[:, :, None], columns[:, None, :], np.arange(count)[:, None, None]])
    mass *= inside[:, 1, :, None] & inside[:, 0, None, :]
    sure = (mass.max(axis=(1, 2)) >= MIN_SCORE) & inside[:, :, 3].all(axis=1)
    moment = (mass * (columns[:, None, :] + 1j * rows[:, :, None])).sum(axis=(1, 2))
    centre = cell_px * moment / np.maximum(mass.sum(axis=(1, 2)), MIN_SCORE)
    return np.where(sure, centre, values[:, 0] + 1j * values[:, 1])
