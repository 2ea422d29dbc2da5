"""Cutting shapes into convex pieces. The distance to a shape is the least to any of its pieces."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from secure_planner._kernels import Convex
from secure_planner.common.arrays import Floats, Ints, lengths
from secure_planner.scenario.fields import Point
from secure_planner.scenario.shapes import Shape

_FEW_CORNERS = 100


def _cut(corners_m: tuple[Point, ...], holes_m: tuple[tuple[Point, ...], ...]) -> list[Convex]:
    return list(map(Convex, convex_rims_m([shapely.Polygon(corners_m, holes_m or None)])[0]))


# Scenarios and trackers repeat their polygons. A large one takes megabytes, so few are kept.
_cut_small, _cut_large = lru_cache(maxsize=1024)(_cut), lru_cache(maxsize=16)(_cut)


def _cut_polygon(polygon: Shape) -> list[Convex]:
    count = sum(map(len, (polygon.polygon_m or (), *polygon.holes_m)))
    return (_cut_small if count <= _FEW_CORNERS else _cut_large)(polygon.polygon_m, polygon.holes_m)


# By `Shape.kind`, how a shape becomes convex pieces.
CONVEX_PIECES: dict[str, Callable[[Any], Sequence[Convex]]] = {
    "disc": lambda disc: [Convex([disc.position_m], disc.radius_m)],
    "ellipse": lambda ellipse: [
        Convex.ellipse(ellipse.position_m, ellipse.semi_axes_m, math.radians(ellipse.yaw_deg or 0))
    ],
    "polygon": _cut_polygon,
}


def convex_pieces(shape: Shape) -> Sequence[Convex]:
    return CONVEX_PIECES[shape.kind](shape)


def convex_rims_m(areas: Sequence[shapely.Geometry]) -> tuple[list[Floats], Ints]:
    """Anticlockwise rims of convex pieces that make up the areas, which may have parts and holes;
    and the number of the area that each came from."""
    parts, owners = shapely.get_parts(areas, return_index=True)
    sizes_m2 = shapely.area(parts)
    parts, owners, sizes_m2 = parts[sizes_m2 > 0], owners[sizes_m2 > 0], sizes_m2[sizes_m2 > 0]
    hulls = shapely.convex_hull(parts)
    is_convex = sizes_m2 >= shapely.area(hulls) * (1 - 1e-12)
    rims_m, numbers = rims_of_m(hulls[is_convex]), owners[is_convex].tolist()
    for part, owner in zip(parts[~is_convex], owners[~is_convex], strict=True):
        triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(part))
        corners_m = shapely.get_coordinates(shapely.orient_polygons(triangles)).reshape(-1, 4, 2)
        pieces_m = list(_merged([tuple(map(tuple, each)) for each in corners_m[:, :3].tolist()]))
        rims_m += pieces_m
        numbers += [owner] * len(pieces_m)
    return rims_m, np.array(numbers, np.int64)


def rims_of_m(polygons: Sequence[shapely.Polygon]) -> list[Floats]:
    """For each ring of each, its corners once, (n, 2), with the inside on their left."""
    rings = shapely.get_rings(shapely.orient_polygons(polygons))
    corners_m, ends = shapely.get_coordinates(rings), shapely.get_num_coordinates(rings).cumsum()
    return [corners_m[begin : end - 1] for begin, end in zip([0, *ends], ends, strict=False)]


def inward_sides(hulls: list[shapely.Polygon]) -> tuple[Floats, Floats]:
    """The inward normal of each side, and its product with the points on that side."""
    rims_m = [np.zeros((0, 2)), *rims_of_m(hulls)]
    along_m = np.vstack([np.roll(rim_m, -1, axis=0) - rim_m for rim_m in rims_m])
    normals = along_m[:, ::-1] * [-1, 1] / lengths(along_m)[:, None]
    return normals, (normals * np.vstack(rims_m)).sum(axis=1)


def _merged(triangles: list[tuple[Point, ...]]) -> Iterator[Floats]:
    """Hertel and Mehlhorn's method: drop each diagonal that no corner needs to stay convex."""
    after, before = {}, {}  # For each directed side, the corner after it and the one before it
    for first, second, third in triangles:
        for a, b, c in ((first, second, third), (second, third, first), (third, first, second)):
            after[a, b] = before[a, b] = c

    def turns_left(a: Point, b: Point, c: Point) -> bool:
        return (b[0] - a[0]) * (c[1] - b[1]) > (b[1] - a[1]) * (c[0] - b[0])

    for a, b in list(after):
        if (a, b) not in after or (b, a) not in after:
            continue
        corners = (before[a, b], a, after[b, a]), (before[b, a], b, after[a, b])
        if all(turns_left(*corner) for corner in corners):
            for previous, corner, following in corners:
                after[previous, corner], before[corner, following] = following, previous
            del after[a, b], after[b, a]
    while after:
        rim, side = [], next(iter(after))
        while side in after:
            rim.append(side[0])
            side = side[1], after.pop(side)
        yield np.array(rim)
