"""The airspace as one polygon: a little smaller than it is, to route in, or a little larger."""

import math

import numpy as np
import shapely

from secure_planner.common.arrays import Points, as_pairs, as_points
from secure_planner.geometry.airspace import Airspace

_STANDOFF_M = 0.05  # Routes stand this far beyond the margin, so that their legs are clear
_LEEWAY_M = 2e-3  # More than the check on a plan allows
_QUARTER_SIDES = 4  # Where the margin rounds a corner
EVERYWHERE = shapely.box(-1e8, -1e8, 1e8, 1e8)


class FreeSpace:
    """Every point of it is allowed."""

    def __init__(self, airspace: Airspace) -> None:
        margin_m = airspace.margin_m / math.cos(math.pi / (3 * _QUARTER_SIDES)) + _STANDOFF_M
        style = {"quad_segs": _QUARTER_SIDES}
        mitred = {"join_style": "mitre", "cap_style": "square"}
        joins = style if airspace.margin_m > _STANDOFF_M else mitred
        self._names = [area.name for area in (*airspace.zones, *airspace.fences)]
        self._closed = [
            *(shapely.buffer(z.polygon, margin_m + z.sag_m, **joins) for z in airspace.zones),
            *(EVERYWHERE - shapely.buffer(f.polygon, -margin_m, **joins) for f in airspace.fences),
        ]
        self.area = EVERYWHERE - shapely.union_all(self._closed)

    def nearest_m(self, points_m: Points, beside_m: complex) -> Points:
        """The nearest places from which there is a way to `beside_m`."""
        lines = shapely.shortest_line(shapely.points(as_pairs(points_m)), self._part_at(beside_m))
        return as_points(shapely.get_coordinates(lines))[1::2]

    def barriers(self, first_m: complex, second_m: complex) -> list[str]:
        """The names of what parts two points that have no way between them."""
        if self.area.is_empty:
            return self._names
        parts = sorted(map(self._part_at, (first_m, second_m)), key=shapely.area)
        smaller, larger = (shapely.dwithin(self._closed, part, _STANDOFF_M) for part in parts)
        between = smaller & larger if (smaller & larger).any() else smaller
        return [self._names[number] for number in np.flatnonzero(between)]

    def _part_at(self, point_m: complex) -> shapely.Polygon:
        point = shapely.Point(point_m.real, point_m.imag)
        return min(shapely.get_parts(self.area), key=point.distance)


def surely_forbidden(airspace: Airspace) -> shapely.Geometry:
    """No plan that passes the check touches this area."""
    zones = [shapely.buffer(zone.polygon, -_LEEWAY_M) for zone in airspace.zones]
    fences = [
        shapely.buffer(fence.polygon, fence.sag_m + _LEEWAY_M, join_style="mitre")
        for fence in airspace.fences
    ]
    return shapely.union_all([*zones, *(EVERYWHERE - fence for fence in fences)])
