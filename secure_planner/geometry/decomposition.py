"""Cutting shapes into convex pieces. The distance to a shape is the least to any of its pieces."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from secure_planner.common.arrays import Ints, Points, as_points
from secure_planner.geometry.convex import ConvexSets, Discs, Ellipses, Mixture, Polygons
from secure_planner.scenario.fields import Point
from secure_planner.scenario.shapes import Shape


def columns(shapes: Sequence[Shape], *names: str) -> list[NDArray[Any]]:
    return [np.array([getattr(shape, name) for shape in shapes]) for name in names]


# By `Shape.kind`, how shapes that are convex as they are become one group of sets.
CONVEX_KINDS: dict[str, Callable[[list[Shape]], ConvexSets]] = {
    "disc": lambda shapes: Discs(*columns(shapes, "centre_m", "radius_m")),
    "ellipse": lambda shapes: Ellipses(*columns(shapes, "centre_m", "heading", "semi_axes_m")),
}


def convex_groups(shapes: Sequence[Shape | Points]) -> tuple[list[ConvexSets], Ints]:
    """The pieces, grouped by kind, and the number of the shape that each came from.

    An array among the shapes is the rim of a convex piece.
    """
    by_kind: dict[str, dict[int, Shape]] = {kind: {} for kind in CONVEX_KINDS}
    by_size: dict[int, list[tuple[int, Points]]] = defaultdict(list)
    for number, shape in enumerate(shapes):
        if isinstance(shape, Shape) and shape.polygon_m is None:
            by_kind[shape.kind][number] = shape
            continue
        for rim_m in _cut_polygon(shape.polygon_m) if isinstance(shape, Shape) else [shape]:
            by_size[max(len(rim_m) - 1, 8).bit_length()].append((number, rim_m))
    groups = [CONVEX_KINDS[kind]([*alike.values()]) for kind, alike in by_kind.items() if alike]
    groups += [Polygons([rim_m for _, rim_m in alike]) for alike in by_size.values()]
    owners = [number for alike in by_kind.values() for number in alike]
    owners += [number for alike in by_size.values() for number, _ in alike]
    return groups, np.array(owners, np.int64)


def joined(groups: Sequence[ConvexSets]) -> ConvexSets:
    if not groups:
        return Discs(np.zeros(0, complex), np.zeros(0))
    return groups[0] if len(groups) == 1 else Mixture(groups)


def convex_rims_m(area: shapely.Geometry) -> Iterator[Points]:
    """Anticlockwise rims of convex pieces that make up an area, which may have parts and holes."""
    for part in shapely.get_parts(area):
        if part.area == 0:
            continue
        if part.equals(hull := part.convex_hull):
            yield rim_of_m(hull)
        else:
            triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(part))
            yield from _merged([rim_of_m(triangle).tolist() for triangle in triangles])


def rim_of_m(polygon: shapely.Polygon) -> Points:
    """The outer corners, anticlockwise, each once."""
    rim_m = as_points(shapely.get_coordinates(polygon.exterior))[:-1]
    return rim_m if polygon.exterior.is_ccw else rim_m[::-1]


@lru_cache(maxsize=1024)  # Each new estimate rebuilds the regions of all the others
def _cut_polygon(corners_m: tuple[Point, ...]) -> list[Points]:
    return list(convex_rims_m(shapely.Polygon(corners_m)))


def _merged(triangles: list[list[complex]]) -> Iterator[Points]:
    """Hertel and Mehlhorn's method: drop each diagonal that no corner needs to stay convex."""
    after, before = {}, {}  # For each directed side, the corner after it and the one before it
    for first, second, third in triangles:
        for a, b, c in ((first, second, third), (second, third, first), (third, first, second)):
            after[a, b] = before[a, b] = c

    def turns_left(a: complex, b: complex, c: complex) -> bool:
        return ((b - a).conjugate() * (c - b)).imag > 0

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
