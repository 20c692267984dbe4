"""A chessboard or a ChArUco board: its corners, finding them in a picture, and printing it."""

import re
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from gaitrig.core.arrays import Floats, Image
from gaitrig.core.errors import InputError

MARKER_SHARE = 0.75
_SEARCH_PX = 1280
_FLAT_STRETCH = 3
_PRINT_PX = 8
"""Pixels to a square at which a marker's cells are one pixel each."""
_CLASSIC = cv2.CALIB_CB_ADAPTIVE_THRESH | cv2.CALIB_CB_NORMALIZE_IMAGE | cv2.CALIB_CB_FAST_CHECK


@dataclass(frozen=True)
class Board:
    """`columns` and `rows` count the inner corners. ChArUco markers are from `DICT_4X4_1000`."""

    columns: int
    rows: int
    square_m: float
    charuco: bool = False

    @classmethod
    def parse(cls, size: str, square_mm: float, charuco: bool = False) -> "Board":
        """From the options `--board 9x6` and `--square-mm 25`."""
        found = re.fullmatch(r"\s*(\d{1,2})\s*[xX×]\s*(\d{1,2})\s*", size)
        counts = [int(count) for count in found.groups()] if found else [0]
        if not 3 <= min(counts) <= max(counts) <= 40:
            raise InputError(f"'{size}' is no board. Count its inner corners, 3 to 40 a side: 9x6.")
        if counts[0] == counts[1] and not charuco:
            raise InputError("A square chessboard looks the same from four sides. Use 9x6.")
        if not 2 <= square_mm <= 1000:
            raise InputError(f"A square cannot be {square_mm:g} mm. Give its side in millimetres.")
        return cls(counts[0], counts[1], square_mm / 1000, charuco)

    @property
    def is_symmetric(self) -> bool:
        """Whether it looks the same when turned by 180°."""
        return not self.charuco and (self.columns + self.rows) % 2 == 0

    @cached_property
    def points_m(self) -> Floats:
        """(corners, 3), row by row."""
        row, column = np.divmod(np.arange(self.columns * self.rows), self.columns)
        return np.asarray(np.stack([column, row, 0 * row], axis=1) * self.square_m)

    def find(self, grey: Image) -> Floats:
        """(corners, 2) in pixels, with NaN for those that are not found."""
        corners = self._find_charuco(grey) if self.charuco else self._find_chessboard(grey)
        return np.full((len(self.points_m), 2), np.nan) if corners is None else corners

    def picture(self, square_px: int = _PRINT_PX) -> Image:
        """The board with a white margin of one square."""
        across, down = self.columns + 1, self.rows + 1
        if self.charuco:
            inner = self._charuco(False).generateImage((across * _PRINT_PX, down * _PRINT_PX))
        else:
            white = np.add.outer(np.arange(down), np.arange(across)) % 2
            inner = np.kron(255 * white, np.ones((_PRINT_PX, _PRINT_PX)))
        whole = np.pad(inner.astype(np.uint8), _PRINT_PX, constant_values=255)
        return whole.repeat(square_px // _PRINT_PX, 0).repeat(square_px // _PRINT_PX, 1)

    def svg(self) -> str:
        """A drawing at true size, with a margin of half a square."""
        black = (
            self.picture()[_PRINT_PX // 2 : -_PRINT_PX // 2, _PRINT_PX // 2 : -_PRINT_PX // 2] == 0
        )
        rows, edges = np.nonzero(np.diff(black, axis=1, prepend=False, append=False))
        runs = zip(rows[::2], edges[::2], edges[1::2], strict=True)
        path = "".join(f"M{start} {row}H{end}v1H{start}z" for row, start, end in runs)
        (height, width), mm = black.shape, 1000 * self.square_m / _PRINT_PX
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width * mm:g}mm" '
            f'height="{height * mm:g}mm" viewBox="0 0 {width} {height}">'
            f'<rect width="{width}" height="{height}" fill="#fff"/><path d="{path}"/></svg>\n'
        )

    def _charuco(self, legacy: bool) -> cv2.aruco.CharucoBoard:
        markers = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_1000)
        board = cv2.aruco.CharucoBoard((self.columns + 1, self.rows + 1), 1, MARKER_SHARE, markers)
        board.setLegacyPattern(legacy)
        return board

    def _find_charuco(self, grey: Image) -> Floats | None:
        """OpenCV before 4.6 laid out boards with an even number of rows of squares differently."""
        for legacy in (False, True) if self.rows % 2 else (False,):
            found, ids, _, _ = cv2.aruco.CharucoDetector(self._charuco(legacy)).detectBoard(grey)
            row, column = np.divmod(np.ravel(() if ids is None else ids).astype(int), self.columns)
            if len(row) >= 8 and len(set(row)) > 2 and len(set(column)) > 2:
                corners = np.full((len(self.points_m), 2), np.nan)
                corners[np.ravel(ids)] = np.reshape(found, (-1, 2))
                return self._refined(grey, corners, (1 - MARKER_SHARE) / 2)
        return None

    def _find_chessboard(self, grey: Image) -> Floats | None:
        """A board that lies on the belt is seen so flat that the picture must be stretched."""
        shrink, size = min(1.0, _SEARCH_PX / max(grey.shape)), (self.columns, self.rows)
        for stretch, slow in ((1, False), (_FLAT_STRETCH, False), (1, True)):
            scale = np.array([shrink, shrink * stretch])
            how = cv2.INTER_AREA if scale[1] < 1 else cv2.INTER_CUBIC
            scaled = cv2.resize(grey, None, fx=scale[0], fy=scale[1], interpolation=how)
            if slow:
                seen, found = cv2.findChessboardCornersSB(scaled, size)
            else:
                seen, found = cv2.findChessboardCorners(scaled, size, flags=_CLASSIC)
            if seen:
                corners = (np.reshape(found, (-1, 2)).astype(float) + 0.5) / scale - 0.5
                return self._in_order(grey, self._refined(grey, corners, 0.4))
        return None

    def _refined(self, grey: Image, corners: Floats, reach: float) -> Floats:
        """A window that reaches the next corner, or a marker, would pull each corner towards it."""
        grid = corners.reshape(self.rows, self.columns, 2)
        steps = [np.linalg.norm(np.diff(grid, axis=axis), axis=2).ravel() for axis in (0, 1)]
        half = int(np.clip(round(reach * np.nanmin(np.concatenate([*steps, [1e3]]))), 2, 11))
        seen = ~np.isnan(corners[:, 0])
        rough = corners[seen].astype(np.float32).reshape(-1, 1, 2)
        enough = (cv2.TERM_CRITERIA_EPS | cv2.TERM_CRITERIA_COUNT, 50, 0.001)
        corners[seen] = cv2.cornerSubPix(grey, rough, (half, half), (-1, -1), enough).reshape(-1, 2)
        return corners

    def _in_order(self, grey: Image, corners: Floats) -> Floats:
        """Rows run clockwise from the columns, and the first inner square is a dark one."""
        grid = corners.reshape(self.rows, self.columns, 2)
        if np.linalg.det([grid[0, -1] - grid[0, 0], grid[-1, 0] - grid[0, 0]]) < 0:
            grid = grid[::-1]
        middles = np.rint((grid[:-1, :-1] + grid[1:, 1:]) / 2).astype(int)
        shades = grey[middles[..., 1], middles[..., 0]]
        like_first = np.add.outer(np.arange(self.rows - 1), np.arange(self.columns - 1)) % 2 == 0
        if shades[like_first].mean() > shades[~like_first].mean():
            grid = grid[::-1, ::-1]
        return grid.reshape(-1, 2)
