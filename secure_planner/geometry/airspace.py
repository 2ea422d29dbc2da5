"""Where the vehicle may fly, as convex prisms, and whether a path keeps clear of them."""

import copy
import math

import numpy as np
import shapely

from secure_planner._kernels import Convex, Obstacles
from secure_planner.common.arrays import Flags, Floats, Ints
from secure_planner.geometry.areas import TOLERANCE_M, Area, fence_areas, mast_in_reach, zone_areas
from secure_planner.geometry.decomposition import convex_pieces, convex_rims_m, inward_sides
from secure_planner.scenario.models import Scenario, Zone

_CUT_CORNER_M = 0.5  # The line between a flight's slots may cut so much off the margin
_SHARES = np.linspace(1, 0, 9)


class Airspace:
    """A geofence is the sides of its convex hull, and an obstacle for each pocket and hole."""

    def __init__(
        self,
        scenario: Scenario,
        margin_m: float,
        reach_m: float = math.inf,
        heights_m: tuple[float, float] | None = None,
    ) -> None:
        """It holds for paths from the start to the goal of at most `reach_m`, and between
        `heights_m`, which are by default all that the mission may use."""
        self.scenario, self._reach_m = scenario, reach_m
        self.margin_m, self.uav, self.duration_s = margin_m, scenario.uav, scenario.duration_s
        self.lowest_m, self.highest_m = heights_m or altitude_limits_m(scenario, margin_m)
        self.zones = zone_areas(scenario, (self.lowest_m, self.highest_m), margin_m, reach_m)
        self.fences = fence_areas(scenario)
        self.clearance_m = margin_m + TOLERANCE_M / 2

        fences = [shapely.buffer(a.polygon, TOLERANCE_M, join_style="mitre") for a in self.fences]
        hulls = [fence.convex_hull for fence in fences]
        pockets_m, _ = convex_rims_m([h - fence for h, fence in zip(hulls, fences, strict=True)])
        footprints, owners = self._footprints()
        self.zone_heights_m = self._heights_m(self.zones)
        endless_m = np.tile([-np.inf, np.inf], (len(pockets_m), 1))
        self.heights_m = np.vstack([self.zone_heights_m[owners], endless_m])  # Of each prism
        self.obstacles = Obstacles(
            [*footprints, *map(Convex, pockets_m)],
            self.heights_m,
            *inward_sides(hulls),
            self.clearance_m,
        )

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        margin_m: float = 0.0,
        reach_m: float = math.inf,
        heights_m: tuple[float, float] | None = None,
    ) -> "Airspace | None":
        """None where nothing is in the way."""
        has_zones = scenario.zones or scenario.named_geofences or scenario.terrain
        if not (has_zones or mast_in_reach(scenario, margin_m)):
            return None
        airspace = cls(scenario, margin_m, reach_m, heights_m)
        return airspace if airspace.zones or airspace.fences else None

    def without_terrain(self) -> "Airspace | None":
        if self.scenario.terrain is None:
            return self
        flat = self.scenario.model_copy(update={"terrain": None})
        return Airspace.of(flat, self.margin_m, self._reach_m, (self.lowest_m, self.highest_m))

    @property
    def has_heights(self) -> bool:
        """Whether some zone may be passed over or under."""
        return bool(np.isfinite(self.zone_heights_m).any())

    def blocks(self, from_m: Floats, to_m: Floats) -> Flags:
        """Whether each straight leg comes within the margin of what is forbidden."""
        blocked = self.obstacles.come_within(from_m, to_m, self.clearance_m)
        for fence in self.fences:
            for ends_m in (from_m, to_m):
                blocked |= _headroom_m(fence.zone, ends_m[:, 2]) < self.margin_m - TOLERANCE_M
        return blocked

    @property
    def least_clearance_m(self) -> float:
        return max(self.margin_m - _CUT_CORNER_M, self.margin_m / 2)

    def nears(self, from_m: Floats, to_m: Floats, distance_m: float) -> Flags:
        """Whether each leg comes within that distance of a zone, or of a geofence's side."""
        return self.obstacles.come_within(from_m, to_m, distance_m)

    def is_clear(self, xyz_m: Floats) -> bool:
        """Whether a flight through the points keeps its margin, but for a cut corner."""
        return not self.nears(xyz_m[:-1], xyz_m[1:], self.least_clearance_m).any()

    def is_closed_in_on(self, xyz_m: Floats) -> bool:
        """Whether a flight through the points has less of its margin than the first has."""
        for distance_m in self.least_clearance_m * _SHARES:
            if not self.nears(xyz_m[:1], xyz_m[:1], distance_m)[0]:
                return bool(self.nears(xyz_m[:-1], xyz_m[1:], distance_m).any())
        return False  # It begins inside a zone

    def starting_at(self, start_m: Floats, duration_s: float) -> "Airspace":
        """For what is left of a mission. The router goes by its start and its duration."""
        rest = copy.copy(self)
        rest.uav, rest.duration_s = self.uav.starting_at(start_m), duration_s
        return rest

    def offence(self, xyz_m: Floats) -> str | None:
        """What the line through the points does wrong first, such as "is inside the zone"."""
        (blocked,) = self.blocks(xyz_m[:-1], xyz_m[1:]).nonzero()
        if not len(blocked):
            return None
        ends_m = xyz_m[blocked[0] : blocked[0] + 2]
        leg, (low_m, high_m) = shapely.multipoints(ends_m[:, :2]).convex_hull, sorted(ends_m[:, 2])
        gaps = []
        across_m = shapely.distance(leg, [area.polygon for area in self.zones]).tolist()
        for (name, zone, _, _), gap_m in zip(self.zones, across_m, strict=True):
            floor_m, ceiling_m = zone.heights_m
            gap_m = math.hypot(gap_m, max(floor_m - high_m, low_m - ceiling_m, 0.0))
            gaps.append((gap_m, "inside", name))
        for name, zone, polygon, _ in self.fences:
            gap_m = leg.distance(polygon.boundary) * polygon.covers(leg)
            gaps.append((min(gap_m, *_headroom_m(zone, ends_m[:, 2])), "outside", name))
        gap_m, side, name = min(gaps, key=lambda gap: gap[0])
        if gap_m <= 0 or not self.margin_m:
            return f"is {side} {name}"
        return f"is {gap_m:.1f} m from the edge of {name}, within the margin of {self.margin_m:g} m"

    def _footprints(self) -> tuple[list[Convex], Ints]:
        """The zones' convex pieces, and the number of the zone that each came from."""
        is_round = np.array([area.zone.polygon_m is None for area in self.zones], bool)
        polygons = np.array([area.polygon for area in self.zones], object)[~is_round]
        # The start, the goal and the line between them may touch a rim. Those zones shrink as one,
        # so that no path can slip between two that abut.
        line = shapely.multipoints([self.uav.start_m, self.uav.goal_m]).convex_hull
        touched = shapely.dwithin(line, polygons, TOLERANCE_M)
        solid = shapely.union_all(polygons[touched]).buffer(-TOLERANCE_M, join_style="mitre")
        polygons[touched] = shapely.intersection(polygons[touched], solid)
        rims_m, owners = convex_rims_m(polygons.tolist())
        rounds = np.flatnonzero(is_round)
        pieces = [
            piece for each in rounds for piece in convex_pieces(_shrunk(self.zones[each].zone))
        ]
        return [*map(Convex, rims_m), *pieces], np.append(np.flatnonzero(~is_round)[owners], rounds)

    def _heights_m(self, areas: list[Area]) -> Floats:
        """Floors and ceilings, (n, 2). One that leaves no room to pass is infinite."""
        heights_m = np.array([area.zone.heights_m for area in areas]).reshape(-1, 2)
        heights_m[heights_m[:, 0] - self.margin_m < self.lowest_m, 0] = -np.inf
        heights_m[heights_m[:, 1] + self.margin_m > self.highest_m, 1] = np.inf
        return heights_m + np.minimum(np.diff(heights_m) / 2, TOLERANCE_M) * [1, -1]


def altitude_limits_m(scenario: Scenario, margin_m: float) -> tuple[float, float]:
    """The mission's range of altitudes, cut to the geofences and the ground, with the margin. It
    always holds the start's and the goal's."""
    uav, fences_m = scenario.uav, [zone.heights_m for _, zone in scenario.named_geofences]
    lowest_m = max([uav.lowest_m, margin_m, *(floor_m + margin_m for floor_m, _ in fences_m)])
    if scenario.terrain:
        valley_m = scenario.terrain.ground.lowest_m
        lowest_m = max(lowest_m, valley_m + uav.ground_clearance_m + margin_m)
    highest_m = min([uav.highest_m, *(ceiling_m - margin_m for _, ceiling_m in fences_m)])
    ends_m = float(uav.start_xyz_m[2]), uav.altitude_m
    return min(lowest_m, *ends_m), max(highest_m, *ends_m)


def _headroom_m(fence: Zone, z_m: Floats) -> Floats:
    floor_m, ceiling_m = fence.heights_m
    return np.minimum(z_m - floor_m, ceiling_m - z_m)


def _shrunk(zone: Zone) -> Zone:
    if zone.semi_axes_m is None:
        return zone.model_copy(update={"radius_m": max((zone.radius_m or 0) - TOLERANCE_M, 0.0)})
    semi_axes_m = tuple(max(axis_m - TOLERANCE_M, 0.0) for axis_m in zone.semi_axes_m)
    return zone.model_copy(update={"semi_axes_m": semi_axes_m})
