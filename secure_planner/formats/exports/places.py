"""Shapes of the map as degrees, for the files that we write."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from secure_planner.common.arrays import Floats
from secure_planner.common.errors import InputError
from secure_planner.scenario.geodesy import EARTH_RADIUS_M, Origin, always_straight_m, geodetic_deg

DECIMALS = 10  # Of a degree: 0.01 mm, so that what touches a rim does not come to cross it


def lon_lat_deg(origin: Origin, xy_m: Floats) -> Floats:
    """Longitudes run on past 180 degrees, so that a shape across that meridian stays whole."""
    lat_deg, lon_deg = geodetic_deg(origin, xy_m).T
    east_deg = (lon_deg - origin.lon_deg + 180) % 360 - 180
    if (np.abs(east_deg) > 90).any():
        raise InputError("a shape reaches past the pole, so it cannot be written in degrees")
    return np.column_stack([origin.lon_deg + east_deg, lat_deg])


def longest_edge_m(origin: Origin, xy_m: Floats) -> float:
    """Among those points, so long an edge is straight both on the map and in degrees."""
    return always_straight_m(origin, math.degrees(np.abs(xy_m).max() / EARTH_RADIUS_M))


def in_degrees(origin: Origin, shapes_m: Sequence[shapely.Geometry]) -> Any:
    """An array of them, with corners added along long edges. It is one conversion, since one for
    each of a town's buildings would take many seconds."""
    edge_m = longest_edge_m(origin, shapely.get_coordinates(shapes_m))
    dense_m = shapely.segmentize(shapes_m, edge_m)
    return shapely.transform(dense_m, lambda xy_m: lon_lat_deg(origin, xy_m))
