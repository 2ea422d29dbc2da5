"""The simulator's own geometry. It reads only a shape's keys, and shares no code with the planner,
so that it does not share the planner's mistakes."""

import math

import numpy as np
import shapely

from secure_planner.common.arrays import Floats
from secure_planner.scenario.shapes import Shape

_THINNEST_M = 1e-9  # Stands in for a semi-axis of 0
_MOST_STEPS = 50


def outline(shape: Shape, sag_m: float) -> shapely.Polygon:
    """A polygon as it is. For a round shape, one inscribed in it, within `sag_m` of its rim."""
    if shape.position_m is None:
        return shapely.Polygon(shape.polygon_m, shape.holes_m or None)
    a_m, b_m = np.maximum(shape.semi_axes_m or [shape.radius_m or 0.0] * 2, sag_m / 2)
    quarter = max(math.ceil(math.pi / 4 * math.sqrt(max(a_m, b_m) / (2 * sag_m)) + 1), 4)
    angles = np.linspace(0, 2 * np.pi, 4 * quarter, endpoint=False)
    rim_m = a_m * np.cos(angles) + 1j * b_m * np.sin(angles)
    rim_m = complex(*shape.position_m) + rim_m * np.exp(1j * math.radians(shape.yaw_deg or 0.0))
    return shapely.Polygon(np.c_[rim_m.real, rim_m.imag])


def ellipse_distances_m(points_m: Floats, semi_axes_m: Floats) -> Floats:
    """From each point p to a filled ellipse with semi-axes a, on that ellipse's own axes.

    Both are (2, n). The distance is t |p / (t + a²)|, for the least t ≥ 0 with |u| ≤ 1, where
    u = a p / (t + a²). Newton's method on 1 / |u| = 1 rises to that t from below.
    """
    axes_m = np.maximum(semi_axes_m, _THINNEST_M)
    scaled, squares = np.abs(axes_m * points_m) + _THINNEST_M**3, axes_m**2
    t = np.maximum(np.maximum(*(scaled - squares)), np.hypot(*scaled) - np.maximum(*squares))
    t = np.maximum(t, 0.0)
    for _ in range(_MOST_STEPS):
        u = scaled / (shifted := t + squares)
        if (size := np.hypot(u[0], u[1])).max() < 1 + 1e-7:
            break
        slopes = u * u / shifted
        t += np.maximum(size - 1, 0.0) * size * size / (slopes[0] + slopes[1])
    distances_m: Floats = t * np.hypot(*(points_m / (t + squares)))
    return distances_m
