"""Proven lower bounds on the horizontal distance round zones, from a point to a disc."""

import math

import numpy as np
import shapely

from secure_planner._kernels import Convex, Obstacles, ShortestPathTree, VisibilityGraph
from secure_planner.common.arrays import Flags, Floats
from secure_planner.geometry.airspace import Airspace
from secure_planner.geometry.decomposition import convex_rims_m, inward_sides
from secure_planner.geometry.free_space import EVERYWHERE

_LEEWAY_M = 2e-3  # Zones shrink by this, which is more than the check lets a plan cut into them
_GRAZE_M = 1e-5  # The corners of the graph stand this far off the rims
_EROSION = 1.05  # Shapely draws arcs as chords, so erode by slightly more than the radius
_MOST_ZONES = 100  # Only the largest count. Leaving a zone out can only lower the bound


class GeodesicBounds:
    """For routes from the points `roots_m` that stay within the geofences and avoid the zones that
    span from the lowest altitude to `ceiling_m`. `ShortestPathTree::least_length` has the proof."""

    def __init__(self, airspace: Airspace, ceiling_m: float, roots_m: Floats) -> None:
        floors_m, ceilings_m = airspace.zone_heights_m.T
        (closed,) = np.nonzero(np.isinf(floors_m) & (ceilings_m >= ceiling_m))
        largest = sorted((airspace.zones[i].polygon for i in closed), key=shapely.length)
        zones = shapely.buffer(largest[-_MOST_ZONES:], -_LEEWAY_M, join_style="mitre")
        passable = [
            airspace.zones[i].polygon.buffer(airspace.zones[i].sag_m)
            for i in closed
            if ceilings_m[i] < math.inf
        ]
        # From each root to the nearest zone that can be overflown. fmin skips an empty zone's NaN.
        apart_m = shapely.distance(shapely.points(roots_m[:, None, :2]), passable)
        self.nearest_m: Floats = np.fmin.reduce(apart_m, axis=1, initial=math.inf) - _LEEWAY_M

        fences = [
            f.polygon.buffer(f.sag_m + _LEEWAY_M, join_style="mitre") for f in airspace.fences
        ]
        rims_m, _ = convex_rims_m([*zones, *(fence.convex_hull - fence for fence in fences)])
        self._forbidden = shapely.union_all([*zones, *(EVERYWHERE - fence for fence in fences)])
        endless_m = np.tile([-np.inf, np.inf], (len(rims_m), 1))
        sides = inward_sides([fence.convex_hull for fence in fences])
        obstacles = Obstacles(list(map(Convex, rims_m)), endless_m, *sides, _GRAZE_M / 2)
        graph = VisibilityGraph(obstacles, _GRAZE_M, _GRAZE_M, len(rims_m), *np.zeros((2, 0)))
        self._trees = [ShortestPathTree(graph, at_m[:2], at_m[:2], math.inf) for at_m in roots_m]

    def forbids(self, centres_m: Floats, radius_m: float) -> Flags:
        """Whether each disc lies wholly in those zones, or outside a geofence."""
        core = shapely.buffer(self._forbidden, -_EROSION * radius_m)
        shapely.prepare(core)
        return shapely.contains_xy(core, centres_m[:, 0], centres_m[:, 1])

    def lengths_m(self, centres_m: Floats, radius_m: float) -> Floats:
        """The lower bound from each root to each disc, (roots, discs)."""
        return np.array([tree.least_lengths_m(centres_m[:, :2], radius_m) for tree in self._trees])
