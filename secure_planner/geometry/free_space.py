"""The airspace as layers of polygons, which tell whether any route joins two points.

It is slow, so it is asked only where the router has found no route.
"""

import itertools
import math
from collections import deque
from functools import partial

import numpy as np
import shapely
from numpy.typing import NDArray

from secure_planner.common.arrays import Floats
from secure_planner.geometry.airspace import Airspace

_QUARTER_SIDES = 8  # Where the margin rounds a corner
_NEARBY_M = 0.25
_FEW_LAYERS = 8  # A town may have hundreds, so a few are tried first
EVERYWHERE = shapely.box(-1e8, -1e8, 1e8, 1e8)

_Polygons = NDArray[np.object_]
_Room = tuple[int, int]  # A layer, and a connected part of it


class FreeSpace:
    """With a positive `standoff_m`, every point of it is allowed. With none, it holds every point
    that is allowed."""

    def __init__(self, airspace: Airspace, standoff_m: float) -> None:
        self._areas, margin_m = [*airspace.zones, *airspace.fences], airspace.margin_m
        # Round rims and corners are drawn with chords, and the margin rounds a roof's edges too.
        if standoff_m > 0:
            across_m = margin_m / math.cos(math.pi / (3 * _QUARTER_SIDES)) + standoff_m
            vertical_m, zone_sags, fence_sags = margin_m + standoff_m, 1, 0
        else:
            across_m, vertical_m, zone_sags, fence_sags = margin_m, 0.0, 0, 1
        grown = partial(shapely.buffer, quad_segs=_QUARTER_SIDES)
        zones = [grown(z.polygon, across_m + zone_sags * z.sag_m) for z in airspace.zones]
        fences = [grown(f.polygon, fence_sags * f.sag_m - across_m) for f in airspace.fences]
        self._closed = np.array([*zones, *(EVERYWHERE - fence for fence in fences)])
        heights_m = airspace.zone_heights_m + vertical_m * np.array([-1, 1])
        endless_m = np.tile([-np.inf, np.inf], (len(airspace.fences), 1))
        self._floors_m, self._ceilings_m = np.vstack([heights_m, endless_m]).T
        self._limits_m = airspace.lowest_m, airspace.highest_m

    def stops_m(self, start_m: Floats, goal_m: Floats) -> list[Floats] | None:
        """Stops from the start to the goal, or None if no route joins them. From each stop, the
        next is reached either vertically or at one height."""
        widest_m = self._widest_m()
        for stride in dict.fromkeys([math.ceil(len(widest_m) / _FEW_LAYERS), 1]):
            levels_m = sorted({*widest_m[::-stride], start_m[2], goal_m[2]})
            if stops_m := self._stops_among_m(levels_m, start_m, goal_m):
                return stops_m
        return None

    def barriers(self, start_m: Floats, goal_m: Floats) -> list[str]:
        """The names of what parts two points that have no route between them."""
        parts = self._parts(start_m[2], start_m[2])
        if not len(parts):
            return list(dict.fromkeys(area.name for area in self._areas))
        rooms = sorted(
            (parts[_nearest(parts, end_m)] for end_m in (start_m, goal_m)), key=shapely.area
        )
        smaller, larger = (shapely.dwithin(self._closed, room, _NEARBY_M) for room in rooms)
        between = smaller & larger if (smaller & larger).any() else smaller
        return list(dict.fromkeys(self._areas[number].name for number in np.flatnonzero(between)))

    def _stops_among_m(
        self, levels_m: list[float], start_m: Floats, goal_m: Floats
    ) -> list[Floats] | None:
        """By breadth-first search over the parts of the layers, and the shafts between them."""
        layers = [self._parts(level_m, level_m) for level_m in levels_m]
        first, last = (
            ((at := levels_m.index(end_m[2])), _nearest(layers[at], end_m))
            for end_m in (start_m, goal_m)
        )
        if first[1] < 0 or last[1] < 0:
            return None
        shafts: dict[_Room, list[tuple[_Room, shapely.Polygon]]] = {}
        for at, between_m in enumerate(itertools.pairwise(levels_m)):
            for shaft in self._parts(*between_m):
                inside_m = shapely.get_coordinates(shaft.point_on_surface())[0]
                lower, upper = ((each, _nearest(layers[each], inside_m)) for each in (at, at + 1))
                shafts.setdefault(lower, []).append((upper, shaft))
                shafts.setdefault(upper, []).append((lower, shaft))

        onward: dict[_Room, tuple[_Room, shapely.Polygon]] = {last: (last, EVERYWHERE)}
        queue = deque([last])
        while queue:
            for other, shaft in shafts.get(room := queue.popleft(), []):
                if other not in onward:
                    onward[other] = room, shaft
                    queue.append(other)
        if first not in onward:
            return None
        stops_m, room = [start_m], first
        while room != last:
            room, shaft = onward[room]
            line = shapely.shortest_line(shapely.Point(stops_m[-1][:2]), shaft)
            foot_m = shapely.get_coordinates(line)[1]
            stops_m += [np.append(foot_m, stops_m[-1][2]), np.append(foot_m, levels_m[room[0]])]
        return [*stops_m, goal_m]

    def _widest_m(self) -> list[float]:
        """Free space is widest between a ceiling and the next floor above it."""
        lowest_m, highest_m = self._limits_m
        marks = [(lowest_m, "ceiling"), (highest_m, "floor")]
        marks += [(z_m, "ceiling") for z_m in self._ceilings_m if lowest_m < z_m <= highest_m]
        marks += [(z_m, "floor") for z_m in self._floors_m if lowest_m <= z_m < highest_m]
        pairs = itertools.pairwise(sorted(marks))
        return [(a[0] + b[0]) / 2 for a, b in pairs if (a[1], b[1]) == ("ceiling", "floor")]

    def _parts(self, low_m: float, high_m: float) -> _Polygons:
        """The connected parts of what is free all the way from one height to the other."""
        closed = self._closed[(self._floors_m < high_m) & (self._ceilings_m > low_m)]
        parts = shapely.get_parts(EVERYWHERE - shapely.union_all(closed))
        return parts[~shapely.is_empty(parts)]


def _nearest(parts: _Polygons, point_m: Floats) -> int:
    distances_m = shapely.distance(parts, shapely.Point(point_m[:2]))
    return int(distances_m.argmin()) if len(parts) else -1
