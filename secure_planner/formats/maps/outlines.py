"""Shapes as polygons, and points of the map as degrees, for the files that we write."""

import math

import numpy as np

from secure_planner.common.arrays import Points, as_pairs
from secure_planner.scenario.geodesy import Origin, geodetic_deg
from secure_planner.scenario.shapes import Shape

_DECIMALS = 10  # Of a degree: 0.01 mm, so that what touches a rim does not come to cross it
_FEWEST_SIDES = 16


def outline_m(shape: Shape, within_m: float, *, outside: bool = False) -> Points:
    """A polygon's corners, or those of one just inside or just outside a round rim."""
    if shape.polygon_m is not None:
        return shape.rim_m()
    along_m, across_m = shape.semi_axes_m or (shape.radius_m or 0.0,) * 2
    axes_m = max(along_m, within_m / 2), max(across_m, within_m / 2)  # A polygon needs an area
    half_side = math.acos(max(axes_m) / (max(axes_m) + within_m))
    sides = max(_FEWEST_SIDES, math.ceil(math.pi / half_side))
    scale = 1 / math.cos(math.pi / sides) if outside else 1.0
    scaled = {"semi_axes_m": (scale * axes_m[0], scale * axes_m[1])}
    return shape.model_copy(update=scaled).rim_m(sides)


def lat_lon_deg(origin: Origin, points_m: Points | list[complex]) -> list[list[float]]:
    return geodetic_deg(origin, as_pairs(np.asarray(points_m))).round(_DECIMALS).tolist()
