"""A proven upper bound on the rate of every plan, by branch and bound.

At any price on energy, a plan's rate is at most the price of the budget plus the mean worth of its
positions. In each slot the position lies within reach of both start and goal, so the highest worth
there bounds it. docs/method.md has the proof in full.
"""

import math
from typing import NamedTuple

import numpy as np

from secure_planner.common.arrays import Flags, Floats, Ints, Points
from secure_planner.geometry.terminals import Gains
from secure_planner.link.power_formula import worth_at_price
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.iteration import Solution
from secure_planner.planning.bound.geodesic_bounds import LeastWays
from secure_planner.planning.bound.slot_spans import highest_at_each_slot, lowest_in_each_span

# These four decide how tight the bound is, and never whether it holds.
_TOLERANCE = 2e-4  # Of the rate
_MOST_SPLITS = 20_000  # At one depth
_DEEPEST = 32
_FINEST_WAYS = 4e-4  # Of the reach: smaller cells keep the ways round of the cell they came from

_LEEWAY = 1 + 1e-4  # On the limits: more than the check on a plan allows
_ROUNDING = 1 + 1e-9
_QUARTERS = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])


class _Cells(NamedTuple):
    """Squares of one size, each with the first and last slot in which the vehicle may be there."""

    centres_m: Points
    first: Ints
    last: Ints

    def where(self, kept: Flags) -> "_Cells":
        return _Cells(self.centres_m[kept], self.first[kept], self.last[kept])

    def quartered(self, half_m: float) -> "_Cells":
        centres_m = (self.centres_m[:, None] + half_m * _QUARTERS).ravel()
        return _Cells(centres_m, self.first.repeat(4), self.last.repeat(4))

    def halved_in_time(self, longest: float) -> "_Cells":
        long = self.last - self.first > longest
        middle = np.where(long, (self.first + self.last) // 2, self.last)
        centres_m = np.append(self.centres_m, self.centres_m[long])
        first, last = np.append(self.first, middle[long] + 1), np.append(middle, self.last[long])
        return _Cells(centres_m, first, last)


def bound_near(problem: Problem, known: Solution) -> float:
    """`known` lends its price, and spares the search the places that cannot beat its own."""
    count, price = problem.slot_count, known.allocation.energy_price
    reach, regions = _Reach(problem), problem.channel.regions
    gains = problem.gains(known.path.xy_m, known.path.knots)
    attained = worth_at_price(gains, price, problem.peak_power_w)
    attained[0] = np.inf  # The start is no slot
    proven = np.zeros(count + 1)
    pace_mps = (np.abs(regions.velocities_mps) + regions.growths_mps).max(initial=0.0)

    # From one cell that holds every path. Each is split or counted as it is.
    middle_m = complex(*(problem.start_m + problem.goal_m)) / 2
    cells = _Cells(np.array([middle_m]), np.array([1]), np.array([count]))
    half_m = reach.farthest_m / 2
    for depth in range(_DEEPEST + 1):
        cells = reach.narrowed(cells, half_m)
        centres_m, first, last = cells
        at_centre, at_most = _worth(problem, price, cells, half_m)

        if not (problem.airspace or regions.are_moving):  # Else a centre may not be attainable
            since, until = reach.slots(centres_m, 0.0)
            inside = since <= until
            found = highest_at_each_slot(since[inside], until[inside], at_centre[inside], count)
            attained = np.maximum(attained, found)
        doubt = at_most - lowest_in_each_span(first, last, np.maximum(attained, proven))
        split = (doubt > _TOLERANCE * known.rate) & (depth < _DEEPEST)
        if split.sum() > _MOST_SPLITS:
            split &= doubt > np.partition(doubt, -_MOST_SPLITS)[-_MOST_SPLITS]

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
        self._ways = problem.airspace and LeastWays(problem.airspace, self._ends_m)
        self._finest_m = _FINEST_WAYS * self.farthest_m

    def slots(self, centres_m: Points, half_m: float) -> tuple[Ints, Ints]:
        """The first and the last slot in which a straight flight may be in each cell."""
        return self._slots([_to_cells_m(end_m, centres_m, half_m) for end_m in self._ends_m])

    def narrowed(self, cells: _Cells, half_m: float) -> _Cells:
        """Without the slots, and the cells, that are out of reach or not allowed."""
        cells = _within(cells, *self.slots(cells.centres_m, half_m))
        if self._ways:
            radius_m = math.sqrt(2) * half_m
            cells = cells.where(~self._ways.forbids(cells.centres_m, radius_m))
            if half_m > self._finest_m:
                lengths_m = self._ways.lengths_m(cells.centres_m, radius_m)
                cells = _within(cells, *self._slots(list(lengths_m)))
        return cells

    def _slots(self, lengths_m: list[Floats]) -> tuple[Ints, Ints]:
        after, before = (np.searchsorted(self._radii_m, length_m) for length_m in lengths_m)
        return np.maximum(after, 1), len(self._radii_m) - 1 - before


def _within(cells: _Cells, first: Ints, last: Ints) -> _Cells:
    cells = _Cells(cells.centres_m, np.maximum(cells.first, first), np.minimum(cells.last, last))
    return cells.where(cells.first <= cells.last)


def _to_cells_m(point_m: complex, centres_m: Points, half_m: float) -> Floats:
    apart_m = centres_m - point_m
    east_m, north_m = np.abs(apart_m.real) - half_m, np.abs(apart_m.imag) - half_m
    return np.sqrt(np.maximum(east_m, 0) ** 2 + np.maximum(north_m, 0) ** 2)


def _worth(problem: Problem, price: float, cells: _Cells, half_m: float) -> tuple[Floats, Floats]:
    """The worth at each cell's centre, and a bound on it over the cell.

    Take one place where an eavesdropper may be. Its squared range exceeds the receiver's by an
    amount that is linear in the position, and so highest at a corner. The worth rises with that
    amount and, with that held, falls with the range to the receiver. The place drifts with its
    region, and so stays in it.
    """
    channel, altitude_m, centres_m = problem.channel, problem.altitude_m, cells.centres_m
    receiver_m = complex(*channel.receiver_m)
    drop_m2 = (altitude_m - channel.receiver_height_m) ** 2
    to_receiver_m2 = np.abs(centres_m - receiver_m) ** 2 + drop_m2
    least_m2 = _to_cells_m(receiver_m, centres_m, half_m) ** 2 + drop_m2
    lead_m2 = most_lead_m2 = np.full(len(centres_m), np.inf)
    if len(regions := channel.regions):
        times_s = problem.times_s(cells.first)
        nearest = channel.nearest_regions(centres_m, altitude_m, times_s)
        offsets_m = regions.offsets_m(centres_m, times_s, nearest[None])[0]
        flat_m = np.abs(offsets_m)
        lead_m2 = flat_m**2 + (altitude_m - regions.heights_m[nearest]) ** 2 - to_receiver_m2
        apart_m = centres_m - offsets_m - receiver_m
        most_lead_m2 = lead_m2 + 2 * half_m * (np.abs(apart_m.real) + np.abs(apart_m.imag))
        if regions.are_moving:
            lasting_s = (cells.last - cells.first) * problem.slot_s
            drift_m = np.abs(regions.velocities_mps[nearest]) * lasting_s
            most_lead_m2 += drift_m * (2 * (flat_m + math.sqrt(2) * half_m) + drift_m)

    def worth(squared_m2: Floats, lead_m2: Floats) -> Floats:
        ranges_m = np.sqrt(squared_m2), np.sqrt(squared_m2 + np.maximum(lead_m2, 0.0))
        return worth_at_price(Gains(*map(channel.gain, ranges_m)), price, problem.peak_power_w)

    return worth(to_receiver_m2, lead_m2), worth(least_m2, most_lead_m2)
