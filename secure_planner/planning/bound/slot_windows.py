"""The first and last slot in which the vehicle can be in a cell, on its way from start to goal."""

import math

import numpy as np

from secure_planner.common.arrays import Flags, Floats, Ints, ground_lengths
from secure_planner.geometry.airspace import Airspace
from secure_planner.planning.bound.geodesic_bounds import GeodesicBounds
from secure_planner.planning.problem import Problem

_LEEWAY = 1 + 1e-4  # Both leeways exceed the check's tolerances, so no checked plan is excluded
_LEEWAY_M = 2e-3
# These two decide how tight the bound is, and never whether it holds.
_FINEST_GEODESICS = 4e-4  # Of the mission's reach. Smaller cells keep their parent's window
_MOST_CEILINGS = 3


class SlotWindows:
    """Cells are given by their centres, (n, 3), and one half-size, (3,). A window may be too wide,
    but never too narrow. If its first slot is after its last, the cell cannot be visited."""

    def __init__(self, problem: Problem) -> None:
        self._problem, limits = problem, problem.limits
        self._ends_m = np.array([problem.start_m, problem.goal_m])
        # How far the vehicle gets in each number of slots: horizontally, up and down.
        self._across_m, self._up_m, self._down_m = (
            _distances_m(problem, speed_mps)
            for speed_mps in (limits.speed_mps, limits.climb_mps, limits.descent_mps)
        )
        self._walls: list[tuple[float, GeodesicBounds]] = []
        self._zones = problem.airspace and problem.airspace.without_terrain()
        if airspace := self._zones:
            self._solid = GeodesicBounds(airspace, math.inf, self._ends_m)
            self._walls = [
                (z_m, GeodesicBounds(airspace, z_m, self._ends_m)) for z_m in _ceilings_m(airspace)
            ]

    def box_m(self) -> tuple[Floats, Floats]:
        """The centre and the half-size of a box that holds every path."""
        lowest_m, highest_m = self._problem.lowest_m, self._problem.highest_m
        middle_m = np.append(self._ends_m[:, :2].mean(axis=0), (lowest_m + highest_m) / 2)
        half_m = self._across_m[-1] / 2 + 1e-6
        return middle_m, np.array([half_m, half_m, (highest_m - lowest_m) / 2 * (1 + 1e-6)])

    def slots_in_open_air(self, centres_m: Floats, half_m: Floats) -> tuple[Ints, Ints]:
        """The first and last slot for each cell, from the limits on motion alone."""
        apart_m = centres_m - self._ends_m[:, None]
        across_m = ground_lengths(np.maximum(np.abs(apart_m) - half_m, 0.0))
        above_m, below_m = apart_m[..., 2] - half_m[2], -apart_m[..., 2] - half_m[2]
        counts = np.searchsorted(self._across_m, across_m)
        # A cell above the start needs a climb, and one above the goal needs a descent.
        for count, rises_m, falls_m in zip(
            counts, (above_m[0], below_m[1]), (below_m[0], above_m[1]), strict=True
        ):
            np.maximum(count, np.searchsorted(self._up_m, rises_m), out=count)
            np.maximum(count, np.searchsorted(self._down_m, falls_m), out=count)
        return self._span(counts)

    def slots_in_airspace(self, centres_m: Floats, half_m: Floats) -> tuple[Ints, Ints]:
        """The first and last slot in which each cell can be reached round the zones. A cell that
        lies wholly in a zone, in the ground or outside a geofence has none."""
        counts, radius_m = np.zeros((2, len(centres_m)), np.int64), math.hypot(*half_m[:2])
        is_free = ~_are_underground(self._problem.airspace, centres_m, half_m)
        if zones := self._zones:
            sag_m = max((fence.sag_m for fence in zones.fences), default=0)
            depth_m = math.hypot(*half_m) + _LEEWAY_M + sag_m
            is_free &= ~zones.obstacles.come_within(centres_m, centres_m, -depth_m)
            is_free &= ~self._solid.forbids(centres_m, radius_m)
            if radius_m > _FINEST_GEODESICS * self._across_m[-1]:
                counts[:, is_free] = self._slots_away(centres_m[is_free], radius_m, half_m[2])
        counts[:, ~is_free] = len(self._across_m)
        return self._span(counts)

    def _slots_away(self, centres_m: Floats, radius_m: float, half_height_m: float) -> Ints:
        """The fewest slots from the start to each cell, and on to the goal, (2, n). A path either
        goes round the zones that reach a ceiling, or climbs over one and comes down again."""
        problem = self._problem
        counts = np.searchsorted(self._across_m, self._solid.lengths_m(centres_m, radius_m))
        limits, slot_s = problem.limits, problem.slot_s * _LEEWAY
        paces_mps = np.array([[limits.climb_mps], [limits.descent_mps]])  # At the start; the goal
        for ceiling_m, walls in self._walls:
            round_them = np.searchsorted(self._across_m, walls.lengths_m(centres_m, radius_m))
            climbs_s = (ceiling_m - _LEEWAY_M - self._ends_m[:, 2:]) / paces_mps
            there_s = np.maximum(climbs_s, walls.nearest_m[:, None] / limits.speed_mps)
            drops_m = np.maximum(ceiling_m - _LEEWAY_M - centres_m[:, 2] - half_height_m, 0.0)
            over_them = np.ceil((there_s + drops_m / paces_mps[::-1]) / slot_s)
            counts = np.maximum(counts, np.minimum(round_them, over_them).astype(np.int64))
        return counts

    def _span(self, counts: Ints) -> tuple[Ints, Ints]:
        """The windows, from the fewest slots after the start and before the goal, (2, n)."""
        return np.maximum(counts[0], 1), self._problem.slot_count - counts[1]


def _distances_m(problem: Problem, speed_mps: float) -> Floats:
    """An upper bound on the distance covered in each of 0 to N slots, (N + 1,)."""
    speeds_mps = np.full(problem.slot_count, speed_mps * (1 + 1e-6))
    if (accel_mps2 := problem.limits.accel_mps2) is not None:
        rising_mps = _LEEWAY * accel_mps2 * problem.slot_s * np.arange(1, len(speeds_mps) + 1)
        speeds_mps = np.minimum(speeds_mps, np.minimum(rising_mps, rising_mps[::-1]))
    return np.append(0.0, speeds_mps.cumsum() * problem.slot_s) + 2e-6


def _ceilings_m(airspace: Airspace) -> list[float]:
    """The ceilings of the largest zones that can be flown over but not under."""
    areas = zip(airspace.zones, airspace.zone_heights_m.tolist(), strict=True)
    walls = [(a.polygon.length, top_m) for a, (low_m, top_m) in areas if -low_m == math.inf > top_m]
    return list(dict.fromkeys(top_m for _, top_m in sorted(walls, reverse=True)))[:_MOST_CEILINGS]


def _are_underground(airspace: Airspace | None, centres_m: Floats, half_m: Floats) -> Flags:
    """Whether each cell lies wholly below the required clearance over the terrain. This uses the
    terrain itself: the planner's terraces forbid more than it does, so they prove nothing."""
    if airspace is None or airspace.scenario.terrain is None:
        return np.zeros(len(centres_m), bool)
    from scipy.ndimage import minimum_filter  # Slow to load, and only a terrain needs it

    ground, over_m = airspace.scenario.terrain.ground, airspace.uav.ground_clearance_m - _LEEWAY_M
    reach = math.ceil(half_m[0] / ground.spacing_m + 0.5)  # In grid nodes, from the centre's node
    if 2 * reach >= min(ground.z_m.shape):
        return np.zeros(len(centres_m), bool)
    known_m = np.nan_to_num(ground.z_m, nan=-np.inf)
    lowest_m = minimum_filter(known_m, 2 * reach + 1, mode="constant", cval=-np.inf)
    nearest = np.rint((centres_m[:, :2] - ground.bounds_m[0]) / ground.spacing_m).astype(int)
    columns, rows = nearest.clip(0, np.subtract(lowest_m.shape[::-1], 1)).T
    return centres_m[:, 2] + half_m[2] < lowest_m[rows, columns] + over_m
