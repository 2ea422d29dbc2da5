"""A proven upper bound on the rate of every plan, by Lagrangian duality and branch and bound.

For any energy price λ >= 0, a plan's rate is at most λ * (mean power limit) plus the mean of its
slots' Lagrangians. In each slot the position lies within reach of both start and goal, so the
highest Lagrangian there bounds it. docs/method.md has the proof in full.
"""

import math
from typing import NamedTuple

import numpy as np

from secure_planner.common.arrays import Flags, Floats, Ints, Points
from secure_planner.geometry.convex import distances_to_squares_m
from secure_planner.link.interface import Cells
from secure_planner.planning.bound.geodesic_bounds import GeodesicBounds
from secure_planner.planning.bound.slot_spans import highest_at_each_slot, lowest_in_each_span
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.iteration import Solution

# These four decide how tight the bound is, and never whether it holds.
_TOLERANCE = 2e-4  # Of the rate
_MOST_SPLITS = 20_000  # At one depth
_DEEPEST = 32
_FINEST_GEODESICS = 4e-4  # Of the reach: smaller cells inherit their parent's geodesic distances

_LEEWAY = 1 + 1e-4  # On the limits: more than the check on a plan allows
_ROUNDING = 1 + 1e-9
_QUARTERS = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])


class _Nodes(NamedTuple):
    """Squares of one size, each with the first and last slot in which the vehicle may be there."""

    centres_m: Points
    first: Ints
    last: Ints

    def where(self, kept: Flags) -> "_Nodes":
        return _Nodes(self.centres_m[kept], self.first[kept], self.last[kept])

    def quartered(self, half_m: float) -> "_Nodes":
        centres_m = (self.centres_m[:, None] + half_m * _QUARTERS).ravel()
        return _Nodes(centres_m, self.first.repeat(4), self.last.repeat(4))

    def halved_in_time(self, longest: float) -> "_Nodes":
        long = self.last - self.first > longest
        middle = np.where(long, (self.first + self.last) // 2, self.last)
        centres_m = np.append(self.centres_m, self.centres_m[long])
        first, last = np.append(self.first, middle[long] + 1), np.append(middle, self.last[long])
        return _Nodes(centres_m, first, last)


def bound_near(problem: Problem, known: Solution) -> float | None:
    """`known` gives the energy price, and prunes the cells that cannot beat its own Lagrangians.
    None if the link can prove no bound."""
    count, price = problem.slot_count, known.allocation.energy_price
    reach, regions = _Reach(problem), problem.terminals.regions
    gains = problem.gains(known.path.xy_m, known.path.knots)
    attained = problem.lagrangian(gains, price)
    attained[0] = np.inf  # The start is no slot
    proven = np.zeros(count + 1)
    pace_mps = (np.abs(regions.velocities_mps) + regions.growths_mps).max(initial=0.0)

    # From one cell that holds every path. Each is split or counted as it is.
    middle_m = complex(*(problem.start_m + problem.goal_m)) / 2
    cells = _Nodes(np.array([middle_m]), np.array([1]), np.array([count]))
    half_m = reach.farthest_m / 2
    for depth in range(_DEEPEST + 1):
        cells = reach.narrowed(cells, half_m)
        centres_m, first, last = cells
        spans_s = problem.times_s(first), (last - first) * problem.slot_s
        squares = Cells(centres_m, half_m, problem.altitude_m, *spans_s)
        if (bounds := problem.link.bound_cells(squares, price, problem.peak_power_w)) is None:
            return None
        at_centre, at_most = bounds

        if not (problem.airspace or regions.are_moving):  # Else a centre may not be attainable
            since, until = reach.slots(centres_m, 0.0)
            inside = since <= until
            found = highest_at_each_slot(since[inside], until[inside], at_centre[inside], count)
            attained = np.maximum(attained, found)
        gap = at_most - lowest_in_each_span(first, last, np.maximum(attained, proven))
        split = (gap > _TOLERANCE * known.rate) & (depth < _DEEPEST)
        if split.sum() > _MOST_SPLITS:
            split &= gap > np.partition(gap, -_MOST_SPLITS)[-_MOST_SPLITS]

        counted = highest_at_each_slot(first[~split], last[~split], at_most[~split], count)
        proven = np.maximum(proven, counted)
        if not split.any():
            break
        half_m /= 2
        cells = cells.where(split).quartered(half_m)
        if pace_mps:
            cells = cells.halved_in_time(half_m / (pace_mps * problem.slot_s))
    return float(price * problem.mean_power_w + proven[1:].mean()) * _ROUNDING


class _Reach:
    """How far from the start the vehicle can be in each slot, and how far from the goal."""

    def __init__(self, problem: Problem) -> None:
        self._ends_m = [complex(*problem.start_m), complex(*problem.goal_m)]
        speeds_mps = np.full(problem.slot_count, problem.limits.speed_mps * (1 + 1e-6))
        if (accel_mps2 := problem.limits.accel_mps2) is not None:
            rising_mps = _LEEWAY * accel_mps2 * problem.slot_s * np.arange(1, len(speeds_mps) + 1)
            speeds_mps = np.minimum(speeds_mps, np.minimum(rising_mps, rising_mps[::-1]))
        self._radii_m = np.append(0.0, speeds_mps.cumsum() * problem.slot_s) + 2e-6
        self.farthest_m = float(self._radii_m[-1]) + 2e-6
        self._geodesics = problem.airspace and GeodesicBounds(problem.airspace, self._ends_m)
        self._finest_m = _FINEST_GEODESICS * self.farthest_m

    def slots(self, centres_m: Points, half_m: float) -> tuple[Ints, Ints]:
        """The first and the last slot in which a straight flight may be in each cell."""
        return self._slots([distances_to_squares_m(end, centres_m, half_m) for end in self._ends_m])

    def narrowed(self, cells: _Nodes, half_m: float) -> _Nodes:
        """Without the slots, and the cells, that are out of reach or not allowed."""
        cells = _within(cells, *self.slots(cells.centres_m, half_m))
        if self._geodesics:
            radius_m = math.sqrt(2) * half_m
            cells = cells.where(~self._geodesics.forbids(cells.centres_m, radius_m))
            if half_m > self._finest_m:
                lengths_m = self._geodesics.lengths_m(cells.centres_m, radius_m)
                cells = _within(cells, *self._slots(list(lengths_m)))
        return cells

    def _slots(self, lengths_m: list[Floats]) -> tuple[Ints, Ints]:
        after, before = (np.searchsorted(self._radii_m, length_m) for length_m in lengths_m)
        return np.maximum(after, 1), len(self._radii_m) - 1 - before


def _within(cells: _Nodes, first: Ints, last: Ints) -> _Nodes:
    cells = _Nodes(cells.centres_m, np.maximum(cells.first, first), np.minimum(cells.last, last))
    return cells.where(cells.first <= cells.last)
