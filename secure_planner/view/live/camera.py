"""Where the live page's camera starts, and how wide it must see to fill a window."""

import math

import numpy as np

from secure_planner.common.arrays import Floats, lengths

_DISTANCE = 3.0  # In radii of what is framed
_FILLED = 0.9  # Of the window's width or height. The rest is for labels
_WIDEST = 1.0  # The tangent of half the angle of view, for points that come later
_CENTRING_STEPS = 8


class Camera:
    """It looks north, and down by `tilt` radians, at the middle of the points, (n, 3).

    Only the angle of view depends on the window. So a window that changes its shape can be filled
    again without undoing what its user has turned or zoomed.
    """

    def __init__(self, points: Floats, tilt: float) -> None:
        sine, cosine = math.sin(tilt), math.cos(tilt)
        self._axes = np.array(
            [[1, 0, 0], [0, sine, cosine], [0, cosine, -sine]]
        )  # Right, up, ahead
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        distance = _DISTANCE * lengths(points - middle).max()
        self.position: Floats = middle - distance * self._axes[2]
        for _ in range(_CENTRING_STEPS):  # Perspective makes the near side the larger
            tangents = self._tangents(points)
            aside = (tangents.min(axis=0) + tangents.max(axis=0)) / 2
            self.position = self.position + distance * aside @ self._axes[:2]
        self.look_at: Floats = self.position + distance * self._axes[2]
        self._half_view = np.zeros(2)
        self.include(points)

    def include(self, points: Floats) -> None:
        """Widens the view to them, and leaves the camera where it is."""
        needed = np.abs(self._tangents(points)).max(axis=0)
        self._half_view = np.maximum(self._half_view, needed.clip(max=_WIDEST))

    def holds(self, points: Floats) -> bool:
        return bool((np.abs(self._tangents(points)) <= self._half_view / _FILLED).all())

    def fov(self, aspect: float) -> float:
        """From top to bottom in radians, for a window that is `aspect` times as wide as high."""
        across, up = self._half_view / _FILLED
        return 2 * math.atan(max(up, across / aspect))

    def _tangents(self, points: Floats) -> Floats:
        seen = (points - self.position) @ self._axes.T
        return seen[:, :2] / np.maximum(seen[:, 2:], 1e-9)
