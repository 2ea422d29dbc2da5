"""Fitting a fence into the points that an autopilot stores. It may forbid more, but never less."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Floats, lengths
from secure_planner.formats.exports.ring_reduction import reduced

_CORRIDORS_M = (512, 256, 128, 64, 32, 16, 8, 4, 2)
_MOST_CORNERS = 30_000  # Reducing more would take many seconds, and a corridor has fewer
_CORNERS_EACH = 6  # About what a polygon needs to keep its form
_GRAZE_M = 0.005  # A route that touches a rim may be this far over it
_SPHERE = 1.01  # PX4 measures a circle on a sphere, which is up to 0.7% off


class FenceShape(NamedTuple):
    inclusion: bool
    points_m: Floats  # A polygon's corners, or a circle's centre
    radius_m: float | None = None


class Fitted(NamedTuple):
    shapes: list[FenceShape]
    corridor_m: float | None  # How far from the route it ends, if it had to leave zones outside


def point_count(shapes: Sequence[FenceShape]) -> int:
    return sum(len(shape.points_m) for shape in shapes)


def fitted(
    shapes: Sequence[FenceShape], most: int, route: shapely.Geometry, room_m: float
) -> Fitted | None:
    """First each shape is coarsened. Failing that, a corridor shuts out the farther ones."""
    for corridor_m in (None, *_CORRIDORS_M):
        some = shapes if corridor_m is None else _in_corridor(shapes, route, corridor_m)
        if not some or len(some) > most or point_count(some) > _MOST_CORNERS:
            continue
        coarse = _coarsened(some, most, route, room_m)
        if point_count(coarse) <= most and all(_lets_through(each, route) for each in coarse):
            return Fitted(coarse, corridor_m)
    return None


def _in_corridor(
    shapes: Sequence[FenceShape], route: shapely.Geometry, corridor_m: float
) -> list[FenceShape]:
    free = route.buffer(corridor_m, quad_segs=2)
    polygons = [shape for shape in shapes if shape.radius_m is None]
    for shape in (shape for shape in polygons if shape.inclusion):
        free &= shapely.Polygon(shape.points_m)
    zones = np.array([shapely.Polygon(s.points_m) for s in polygons if not s.inclusion], object)
    free -= shapely.union_all(zones[shapely.intersects(free, zones)])
    if free.is_empty:
        return []
    track = route.buffer(_GRAZE_M)
    free = max(shapely.get_parts(free), key=lambda part: (part & track).area)
    rim_m, *holes_m = (shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(free))
    circles = [
        shape
        for shape in shapes
        if shape.radius_m is not None
        and (shape.inclusion or free.dwithin(shapely.Point(shape.points_m[0]), shape.radius_m))
    ]
    return [FenceShape(True, rim_m), *(FenceShape(False, hole_m) for hole_m in holes_m), *circles]


def _coarsened(
    shapes: Sequence[FenceShape], most: int, route: shapely.Geometry, room_m: float
) -> list[FenceShape]:
    circles = [shape for shape in shapes if shape.radius_m is not None]
    polygons = [shape for shape in shapes if shape.radius_m is None]
    # A circle is one point. Those that add least area go first, until the polygons have room.
    covers = [(_circle_round(shape, route, room_m), shape) for shape in polygons]
    covers.sort(key=lambda pair: _added_m2(*pair), reverse=True)
    while (
        covers and len(circles) + _CORNERS_EACH * len(covers) > most and (circle := covers[-1][0])
    ):
        circles.append(circle)
        covers.pop()
    if not (polygons := [shape for _, shape in covers]):
        return circles
    rings_m = [
        points_m if shapely.LinearRing(points_m).is_ccw == inclusion else points_m[::-1]
        for inclusion, points_m, _ in polygons
    ]
    rings_m = reduced(rings_m, most - len(circles), route, room_m)
    return circles + [s._replace(points_m=r) for s, r in zip(polygons, rings_m, strict=True)]


def _circle_round(shape: FenceShape, route: shapely.Geometry, room_m: float) -> FenceShape | None:
    centre = shapely.minimum_bounding_circle(shapely.multipoints(shape.points_m)).centroid
    centre_m = shapely.get_coordinates(centre)
    radius_m = _SPHERE * float(lengths(shape.points_m - centre_m).max())
    is_barred = shape.inclusion or route.dwithin(centre, radius_m + room_m)
    return None if is_barred else FenceShape(False, centre_m, radius_m)


def _added_m2(circle: FenceShape | None, shape: FenceShape) -> float:
    if circle is None:
        return np.inf
    return float(np.pi * (circle.radius_m or 0) ** 2 - shapely.Polygon(shape.points_m).area)


def _lets_through(shape: FenceShape, route: shapely.Geometry) -> bool:
    if shape.radius_m is not None:  # The scenario's own, or one that was chosen to be clear
        return True
    if not (area := shapely.Polygon(shape.points_m)).is_valid:
        return False
    if shape.inclusion:
        return bool(area.buffer(_GRAZE_M).covers(route))
    return not area.buffer(-_GRAZE_M).intersects(route)
