"""Quick routes through the airspace: round the zones on the ground, and over or under them.

A slice is a map of the zones to go round, such as those at one height. In each, a visibility graph
gives the shortest route on the ground, and the other zones that it crosses give its height profile.
"""

import itertools
import math
from functools import lru_cache, partial

import numpy as np
import shapely

from secure_planner._kernels import (
    HeightProfiles,
    Obstacles,
    ShortestPathTree,
    Speeds,
    VisibilityGraph,
)
from secure_planner.common.arrays import Floats, Ints
from secure_planner.geometry.airspace import Airspace
from secure_planner.geometry.areas import SAG_M
from secure_planner.geometry.free_space import FreeSpace

STANDOFF_M, LEAST_STANDOFF_M = 0.05, 0.002  # Of a route, beyond the margin
_NEIGHBOURS = 12
_SAME_CENTRE_M = 0.125
_FEW_PAIRS, _MANY_PAIRS = 2_500, 2_000_000  # Of obstacles that a graph joins: quickly, thoroughly
_SAG_OF_MARGIN = 0.09  # So that two corners round a right angle


class Routes:
    """Between one point, the root, and others. They are arrays of corners in the order flown."""

    def __init__(
        self, router: "Router", root_m: Floats, toward_m: Floats, longest_s: float
    ) -> None:
        self._router, self.root_m, self._longest_s = router, root_m, longest_s
        self._longest_m = longest_s * router.top_speed_mps
        self._trees = [
            ShortestPathTree(graph, root_m[:2], toward_m[:2], self._longest_m)
            for graph in router.graphs
        ]
        self._quickest_m = partial(router.profiles.quickest_m, self._trees, root_m[2])

    def to_m(self, points_m: Floats) -> Floats:
        """(points, corners, 3). Short routes repeat their last corner; missing ones are NaN."""
        return self._quickest_m(points_m, True, self._longest_s)

    def from_m(self, points_m: Floats) -> Floats:
        return self._quickest_m(points_m, False, self._longest_s)

    def shortest_m(self, point_m: Floats) -> list[Floats]:
        """To one point, the shortest in each slice; the quickest first. It misses none."""
        return self._raised_m([tree.route_to_m(point_m[:2]) for tree in self._trees], point_m)

    def others_m(self, end: "Routes", most: int) -> list[Floats]:
        """To the other's root: the shortest in each slice, and then up to `most` that pass the
        zones on other sides."""
        pairs = zip(self._trees, end._trees, strict=True)
        longer_m = [
            route for own, its in pairs for route in own.other_routes_m(its, self._longest_m, most)
        ]
        return self.shortest_m(end.root_m) + self._raised_m(longer_m, end.root_m)[:most]

    def _raised_m(self, grounds_m: list[Floats], end_m: Floats) -> list[Floats]:
        profiles, heights_m = self._router.profiles, (self.root_m[2], end_m[2])
        routes_m = (profiles.along_m(each, *heights_m, self._longest_s) for each in grounds_m)
        distinct = {route_m.tobytes(): route_m for route_m in routes_m if len(route_m)}
        return sorted(distinct.values(), key=self._router.time_s)


class Router:
    def __init__(self, airspace: Airspace, is_thorough: bool = False) -> None:
        """A thorough one finds narrower gaps, and joins obstacles that are far apart."""
        self._airspace, uav = airspace, airspace.uav
        self.top_speed_mps = uav.max_speed_mps
        self._speeds = Speeds(uav.max_speed_mps, uav.max_climb_mps, uav.max_descent_mps)
        self.standoff_m = LEAST_STANDOFF_M if is_thorough else STANDOFF_M
        self._sag_m = (
            STANDOFF_M / 10 if is_thorough else max(SAG_M, _SAG_OF_MARGIN * airspace.margin_m)
        )
        self._pairs = _MANY_PAIRS if is_thorough else _FEW_PAIRS
        self._limits_m = limits_m = airspace.lowest_m, airspace.highest_m
        self.profiles = HeightProfiles(airspace.obstacles, self._speeds, *limits_m, self.standoff_m)
        self.graphs = list(map(self._graph, self._slices()))
        # Then no route is quicker than the router's by more than its standoff explains.
        self.is_exact = len(airspace.heights_m) ** 2 <= self._pairs and not airspace.has_heights

    def time_s(self, corners_m: Floats) -> float:
        """Flying flat out."""
        return float(self._speeds.passing_times_s(corners_m)[-1])

    def route_m(self, from_m: Floats, to_m: Floats, expected_s: float) -> Floats | None:
        """The quickest that is found. It looks first for one within the expected time."""
        for longest_s in (expected_s, math.inf):
            if routes_m := Routes(self, from_m, to_m, longest_s).shortest_m(to_m):
                return routes_m[0]
        return None

    def layered_route_m(self, from_m: Floats, to_m: Floats) -> Floats | None:
        """One that changes height only on the spot. It finds what no single slice can."""
        if not np.isfinite(self._airspace.heights_m[:, 0]).any():
            return None  # With no floors, the highest slice holds a route if there is any
        stops_m = FreeSpace(self._airspace, self.standoff_m).stops_m(from_m, to_m)
        if stops_m is None:
            return None
        legs_m = [from_m[None]]
        for here_m, next_m in itertools.pairwise(stops_m):
            ground_m = next_m[None, :2]
            if math.dist(here_m[:2], next_m[:2]) > 0:
                graph = self._graph(self._slice(here_m[2]))
                tree = ShortestPathTree(graph, here_m[:2], next_m[:2], math.inf)
                ground_m = tree.route_to_m(next_m[:2])
            if not len(ground_m):
                return None
            legs_m.append(np.column_stack([ground_m, np.full(len(ground_m), next_m[2])]))
        route_m = np.vstack(legs_m)
        return None if self._airspace.blocks(route_m[:-1], route_m[1:]).any() else route_m

    def allowed_m(self, points_m: Floats) -> Floats:
        """Each point, moved out of the zones that it is in. Where they overlap, that may fail."""
        return self._airspace.obstacles.pushed_out_m(points_m, self.standoff_m, *self._limits_m)

    def _slices(self) -> list[Ints]:
        """At the ends' altitudes and at both limits; and of the prisms that take longest to pass
        over or under, with fewer and fewer of them, down to those that close every height."""
        airspace, uav = self._airspace, self._airspace.uav
        levels_m = uav.start_xyz_m[2], uav.altitude_m, airspace.lowest_m, airspace.highest_m
        floors_m, ceilings_m = airspace.heights_m.T
        detours_m = np.minimum(ceilings_m - uav.altitude_m, uav.altitude_m - floors_m)
        steps_m = np.unique(detours_m[(detours_m > 0) & (detours_m < math.inf)])[:-1]
        limits_m = steps_m[[len(steps_m) // 3, 2 * len(steps_m) // 3, -1] if len(steps_m) else []]
        slices = [np.flatnonzero(detours_m > limit_m) for limit_m in limits_m]
        slices += [np.flatnonzero(detours_m == math.inf), *map(self._slice, levels_m)]
        return sorted({each.tobytes(): each for each in slices}.values(), key=len)

    def _slice(self, level_m: float) -> Ints:
        """The numbers of the prisms at that height."""
        (floors_m, ceilings_m), clearance_m = self._airspace.heights_m.T, self._airspace.clearance_m
        return np.flatnonzero(
            (floors_m - clearance_m < level_m) & (ceilings_m + clearance_m > level_m)
        )

    def _graph(self, prisms: Ints) -> VisibilityGraph:
        obstacles = self._airspace.obstacles.footprints(prisms)
        neighbours = max(self._pairs // max(len(prisms), 1), _NEIGHBOURS)
        pairs = _delaunay_pairs(obstacles) if neighbours < len(prisms) else np.zeros((2, 0))
        return VisibilityGraph(obstacles, self.standoff_m, self._sag_m, neighbours, *pairs)


@lru_cache(maxsize=4)  # Every replan of a flight has the same airspace
def router_of(airspace: Airspace) -> tuple[Router, Floats | None]:
    """The quick router and its route from the start to the goal. If that route misses the
    deadline, the thorough router and the best route that any search finds."""
    ends_m = airspace.uav.start_xyz_m, airspace.uav.goal_xyz_m
    quick = Router(airspace)
    route_m = quick.route_m(*ends_m, airspace.duration_s)
    if route_m is not None and quick.time_s(route_m) <= airspace.duration_s:
        return quick, route_m
    thorough = Router(airspace, is_thorough=True)
    found_m = route_m, thorough.route_m(*ends_m, math.inf)
    routes_m = [each for each in found_m if each is not None]
    for router in (quick, thorough):
        is_late = min(map(router.time_s, routes_m), default=math.inf) > airspace.duration_s
        if is_late and (route_m := router.layered_route_m(*ends_m)) is not None:
            routes_m.append(route_m)
            break
    return thorough, min(routes_m, key=thorough.time_s, default=None)


def _delaunay_pairs(obstacles: Obstacles) -> Floats:
    """They join obstacles across open ground, where none is among another's nearest."""
    # Rounded, since the triangulation can fail on centres that nearly coincide.
    centres_m = np.round(obstacles.centres_m() / _SAME_CENTRE_M) * _SAME_CENTRE_M
    numbered = shapely.linestrings(np.column_stack([centres_m, np.arange(len(centres_m))]))
    edges = shapely.delaunay_triangles(numbered, only_edges=True)
    return shapely.get_coordinates(edges, include_z=True)[:, 2].reshape(-1, 2).T
