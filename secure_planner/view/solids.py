"""Filled shapes as triangles, for scenes in three dimensions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Floats
from secure_planner.geometry.decomposition import rims_of_m
from secure_planner.geometry.outlines import Rings
from secure_planner.view.colours import DARK_WALL, ROOF, WALL

_LEAST_RADIUS_M = 0.5


class Solid(NamedTuple):
    name: str
    triangles_m: Floats  # (n, 3, 3), anticlockwise as seen from outside
    colour: str
    opacity: float = 1.0


def sheets_m(areas: Sequence[shapely.Geometry], heights_m: Floats | float) -> Floats:
    """Each area lying flat at its height, with its face up."""
    cut = shapely.constrained_delaunay_triangles(np.array(areas, object))
    triangles, owners = shapely.get_parts(cut, return_index=True)
    xy_m = shapely.get_coordinates(shapely.orient_polygons(triangles)).reshape(-1, 4, 2)[:, :3]
    z_m = np.broadcast_to(heights_m, len(areas))[owners]
    return np.dstack([xy_m, np.tile(z_m[:, None], 3)])


def houses(outlines: Sequence[Rings], heights_m: Floats) -> list[Solid]:
    """`heights_m` has the foot and the roof of each. The scene has no sun, so walls that face
    different ways get different colours."""
    footprints = list(map(_footprint, outlines))
    walls_m = np.concatenate(
        [
            _walls_m(rim_m, *own_m)
            for footprint, own_m in zip(footprints, heights_m, strict=True)
            for rim_m in rims_of_m([footprint])
        ]
    )
    east_m, north_m = np.ptp(walls_m[..., :2], axis=1).T
    return [
        Solid("buildings", sheets_m(footprints, heights_m[:, 1]), ROOF),
        Solid("buildings", walls_m[east_m >= north_m], WALL),
        Solid("buildings", walls_m[east_m < north_m], DARK_WALL),
    ]


def _footprint(rings: Rings) -> shapely.Polygon:
    """Even a point or a line gets some width."""
    rim_m, *holes_m = rings
    polygon = shapely.Polygon(rim_m, holes_m)
    return polygon if polygon.is_valid else polygon.convex_hull.buffer(_LEAST_RADIUS_M, quad_segs=2)


def _walls_m(rim_m: Floats, foot_m: float, roof_m: float) -> Floats:
    ends_m = np.stack([rim_m, np.roll(rim_m, -1, axis=0)], axis=1)
    z_m = np.tile([foot_m, foot_m, roof_m, foot_m, roof_m, roof_m], (len(rim_m), 1))
    return np.dstack([ends_m[:, [0, 1, 1, 0, 1, 0]], z_m]).reshape(-1, 3, 3)
