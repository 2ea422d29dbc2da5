"""Where the vehicle may fly, as convex obstacles, and whether a path keeps clear of them."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Flags, Floats, Ints, Points, as_pairs, directions, dot
from secure_planner.geometry.convex import HalfPlanes
from secure_planner.geometry.decomposition import convex_groups, convex_rims_m, joined, rim_of_m
from secure_planner.scenario.models import Scenario, Zone

SAG_M = 0.1  # Where a polygon stands in for a round rim, it lies at most this far inside
# Obstacles shrink by this much, and paths keep half of it as clearance. So a path may touch a rim,
# and yet cannot slip between two pieces of one zone.
_TOLERANCE_M = 1e-4
_LEAST_COSINE = 0.7  # Of the turn of a normal in one step, while its leg is inside the obstacle
_SIDES = (16, 4096)  # Of the polygon for a round rim: the fewest and the most
_PAIRS_PER_BATCH = 100_000


class Area(NamedTuple):
    """A zone or a geofence as a polygon."""

    name: str
    polygon: shapely.Geometry
    sag_m: float  # The true rim lies up to this far outside it


class Nearby(NamedTuple):
    """Pairs of an obstacle and a leg."""

    obstacles: Ints
    legs: Ints
    room_m: Floats  # For each leg, a distance within which there is no other obstacle


class Airspace:
    def __init__(self, scenario: Scenario, margin_m: float) -> None:
        self.margin_m = margin_m
        self.zones = [_area(name, zone) for name, zone in scenario.named_zones]
        ends_m = [complex(*scenario.uav.start_m), complex(*scenario.uav.goal_m)]
        self.fences = [_fence(name, zone, ends_m) for name, zone in scenario.named_geofences]

        # A geofence is its convex hull, less the pockets where it is not convex.
        fences = [shapely.buffer(a.polygon, _TOLERANCE_M, join_style="mitre") for a in self.fences]
        pockets = [fence.convex_hull - fence for fence in fences]
        zones = list(zip(scenario.no_fly_zones, self.zones, strict=True))
        solid = shapely.union_all([area.polygon for zone, area in zones if zone.polygon_m])
        solid = shapely.buffer(solid, -_TOLERANCE_M, join_style="mitre")
        rims_m = [rim_m for area in (solid, *pockets) for rim_m in convex_rims_m(area)]
        rounds = [_shrunk(zone) for zone, _ in zones if zone.polygon_m is None]
        groups, owners = convex_groups([*rounds, *rims_m])

        circles = [(zone.centre_m, _longest_radius_m(zone)) for zone in rounds]
        circles += [(rim_m.mean(), np.abs(rim_m - rim_m.mean()).max()) for rim_m in rims_m]
        self._centres_m = np.array([centre_m for centre_m, _ in circles], complex)[owners, None]
        self._radii_m = np.array([radius_m for _, radius_m in circles], float)[owners, None]
        self._sides = _beyond_the_sides([fence.convex_hull for fence in fences])
        self._obstacles = joined([*groups, self._sides] if fences else groups)

    @classmethod
    def of(cls, scenario: Scenario, margin_m: float = 0.0) -> "Airspace | None":
        """None where the whole plane is free."""
        is_free = not (scenario.no_fly_zones or scenario.named_geofences)
        return None if is_free else cls(scenario, margin_m)

    def nearby(self, from_m: Points, to_m: Points, within_m: float) -> Nearby:
        """Every pair that is nearer than the margin plus `within_m`, and some that are not."""
        found = []
        batch = _PAIRS_PER_BATCH // max(len(self._obstacles), 1) + 1
        for first in range(0, len(from_m) or 1, batch):
            part = slice(first, first + batch)
            least_m = self._least_distances_m(from_m[part], to_m[part]) - self.margin_m
            near = least_m < within_m + _TOLERANCE_M
            legs, obstacles = near.T.nonzero()
            room_m = np.minimum.reduce(least_m, axis=0, where=~near, initial=np.inf)
            found.append((obstacles, legs + first, room_m))
        if len(found) == 1:
            return Nearby(*found[0])
        return Nearby(*map(np.concatenate, zip(*found, strict=True)))

    def separate(
        self, points_m: Points, obstacles: Ints, hints: Points | None = None
    ) -> tuple[Points, Floats]:
        """For each column of points, the normal of a line between them and their obstacle, and how
        far each point is beyond that line and the margin.

        No line leaves the first two points more room, unless it serves further points better and
        still has those two beyond it. `hints` are the previous normals, or 0 where there
        was none: a leg that has cut into its obstacle leaves the way that it came.
        """
        ends_m = points_m[:2]
        across = 1j * directions(ends_m[1] - ends_m[0])
        others = [across, -across] if hints is None else [across, -across, directions(hints)]
        normals = np.concatenate([self._obstacles.outward(ends_m, obstacles), others])
        gaps_m = dot(normals, points_m[:, None]) - self._obstacles.supports_m(normals, obstacles)
        least_m = np.minimum(gaps_m[0], gaps_m[1])
        if hints is not None:  # Inside an obstacle, the nearest way out may be its far side
            least_m[(least_m < 0) & (dot(normals, hints) < _LEAST_COSINE * np.abs(hints))] = -np.inf
        if len(points_m) > 2:
            least_m = np.minimum(np.minimum.reduce(gaps_m[2:]), np.minimum(least_m, 1e3 * least_m))
        best, pairs = least_m.argmax(axis=0), np.arange(len(obstacles))
        return normals[best, pairs], gaps_m[:, best, pairs] - (self.margin_m + _TOLERANCE_M / 2)

    def blocks(self, from_m: Points, to_m: Points) -> Flags:
        """Whether each straight leg comes within the margin of what is forbidden."""
        obstacles, legs, _ = self.nearby(from_m, to_m, 0.0)
        blocked = np.zeros(len(from_m), bool)
        for first in range(0, len(legs), _PAIRS_PER_BATCH):
            part = slice(first, first + _PAIRS_PER_BATCH)
            ends_m = np.array([from_m[legs[part]], to_m[legs[part]]])
            _, gaps_m = self.separate(ends_m, obstacles[part])
            blocked[legs[part][~(np.minimum.reduce(gaps_m) >= 0)]] = True
        return blocked

    def offence(self, points_m: Points) -> str | None:
        """What the line through the points does wrong first, such as "is inside the zone"."""
        (blocked,) = self.blocks(points_m[:-1], points_m[1:]).nonzero()
        if not len(blocked):
            return None
        leg = shapely.MultiPoint(as_pairs(points_m[blocked[0] : blocked[0] + 2])).convex_hull
        gaps = [(leg.distance(zone.polygon), "inside", zone.name) for zone in self.zones]
        for name, polygon, _ in self.fences:
            gaps.append((leg.distance(polygon.boundary) * polygon.covers(leg), "outside", name))
        gap_m, side, name = min(gaps, key=lambda gap: gap[0])
        if gap_m <= 0 or not self.margin_m:
            return f"is {side} {name}"
        return f"is {gap_m:.1f} m from the rim of {name}, within the margin of {self.margin_m:g} m"

    def _least_distances_m(self, from_m: Points, to_m: Points) -> Floats:
        """A quick lower bound from each obstacle to each leg, by the circle round the obstacle."""
        legs_m = to_m - from_m
        local_m = (self._centres_m - from_m) * directions(legs_m).conj()
        local_m -= np.minimum(np.maximum(local_m.real, 0.0), np.abs(legs_m))
        least_m = np.abs(local_m) - self._radii_m
        if not self.fences:
            return least_m
        normals, levels_m = self._sides.normals[:, None], self._sides.levels_m[:, None]
        inside_m = np.minimum(dot(normals, from_m), dot(normals, to_m)) - levels_m
        return np.concatenate([least_m, inside_m])


def _longest_radius_m(zone: Zone) -> float:
    return max(zone.semi_axes_m or (zone.radius_m or 0.0,))


def _area(name: str, zone: Zone) -> Area:
    radius_m = _longest_radius_m(zone)
    sides = int(np.clip(math.ceil(math.pi * math.sqrt(radius_m / (2 * SAG_M))), *_SIDES))
    rim_m = as_pairs(zone.rim_m(sides))
    polygon = shapely.Polygon(rim_m) if zone.polygon_m else shapely.MultiPoint(rim_m).convex_hull
    return Area(name, polygon, radius_m * (1 - math.cos(math.pi / sides)))


def _fence(name: str, zone: Zone, ends_m: list[complex]) -> Area:
    """The polygon for a round one takes in a start or a goal that is between it and the rim."""
    area = _area(name, zone)
    if zone.polygon_m:
        return area
    (shape,), _ = convex_groups([zone])
    inside = shape.distances_m(np.array(ends_m), np.zeros(2, np.int64)) <= _TOLERANCE_M
    ends = shapely.MultiPoint(as_pairs(np.array(ends_m)[inside]))
    return area._replace(polygon=shapely.GeometryCollection([area.polygon, ends]).convex_hull)


def _shrunk(zone: Zone) -> Zone:
    if zone.semi_axes_m is None:
        return zone.model_copy(
            update={"radius_m": max(_longest_radius_m(zone) - _TOLERANCE_M, 0.0)}
        )
    semi_axes_m = tuple(max(axis_m - _TOLERANCE_M, 0.0) for axis_m in zone.semi_axes_m)
    return zone.model_copy(update={"semi_axes_m": semi_axes_m})


def _beyond_the_sides(hulls: list[shapely.Polygon]) -> HalfPlanes:
    rims_m = [np.zeros(0, complex), *map(rim_of_m, hulls)]
    inward = 1j * directions(np.concatenate([np.roll(rim_m, -1) - rim_m for rim_m in rims_m]))
    return HalfPlanes(inward, dot(inward, np.concatenate(rims_m)))
