"""A proven upper bound on the rate of every plan, by branch and bound.

At any price on energy, a plan's rate is at most the price of the budget plus the mean worth of its
positions. In each slot the position lies within reach of both start and goal, so the highest worth
there bounds it. docs/method.md has the proof in full.
"""

import numpy as np

from secure_planner.model.arrays import Floats, Ints, Points
from secure_planner.model.channel import Gains
from secure_planner.model.power import worth_at_price
from secure_planner.model.problem import Problem
from secure_planner.planning.ascent import Solution
from secure_planner.planning.slot_spans import highest_at_each_slot, lowest_in_each_span

# These three decide how tight the bound is, and never whether it holds.
_TOLERANCE = 2e-4  # Of the rate
_MOST_SPLITS = 20_000  # At one depth
_DEEPEST = 32

_LEEWAY = 1 + 1e-4  # On the limits: more than the check on a plan allows
_ROUNDING = 1 + 1e-9
_QUARTERS = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])


def bound_near(problem: Problem, known: Solution) -> float:
    """`known` lends its price, and spares the search the places that cannot beat its own."""
    count, price = problem.slot_count, known.allocation.energy_price
    reach = _Reach(problem)
    attained = worth_at_price(problem.gains(known.path.xy_m), price, problem.peak_power_w)
    attained[0] = np.inf  # The start is no slot
    proven = np.zeros(count + 1)

    # Square cells, from one that holds every path. Each is split in four or counted as it is.
    centres_m = np.array([complex(*(problem.start_m + problem.goal_m)) / 2])
    half_m = reach.farthest_m / 2
    for depth in range(_DEEPEST + 1):
        first, last = reach.slots(centres_m, half_m)
        visited = first <= last
        centres_m, first, last = centres_m[visited], first[visited], last[visited]
        at_centre, at_most = _worth(problem, price, centres_m, half_m)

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
        centres_m = (centres_m[split, None] + half_m * _QUARTERS).ravel()
    return float(price * problem.mean_power_w + proven[1:].mean()) * _ROUNDING


class _Reach:
    """How far from the start the vehicle can be in each slot, and how far from the goal."""

    def __init__(self, problem: Problem) -> None:
        self._start_m, self._goal_m = complex(*problem.start_m), complex(*problem.goal_m)
        speeds_mps = np.full(problem.slot_count, problem.limits.speed_mps * (1 + 1e-6))
        if (accel_mps2 := problem.limits.accel_mps2) is not None:
            rising_mps = _LEEWAY * accel_mps2 * problem.slot_s * np.arange(1, len(speeds_mps) + 1)
            speeds_mps = np.minimum(speeds_mps, np.minimum(rising_mps, rising_mps[::-1]))
        self._radii_m = np.append(0.0, speeds_mps.cumsum() * problem.slot_s) + 2e-6
        self.farthest_m = float(self._radii_m[-1]) + 2e-6

    def slots(self, centres_m: Points, half_m: float) -> tuple[Ints, Ints]:
        """The first and the last slot in which the vehicle may be in each cell."""
        after = np.searchsorted(self._radii_m, _to_cells_m(self._start_m, centres_m, half_m))
        before = np.searchsorted(self._radii_m, _to_cells_m(self._goal_m, centres_m, half_m))
        return np.maximum(after, 1), len(self._radii_m) - 1 - before


def _to_cells_m(point_m: complex, centres_m: Points, half_m: float) -> Floats:
    apart_m = centres_m - point_m
    east_m, north_m = np.abs(apart_m.real) - half_m, np.abs(apart_m.imag) - half_m
    return np.sqrt(np.maximum(east_m, 0) ** 2 + np.maximum(north_m, 0) ** 2)


def _worth(
    problem: Problem, price: float, centres_m: Points, half_m: float
) -> tuple[Floats, Floats]:
    """The worth at each cell's centre, and a bound on it over the cell.

    Take one place where an eavesdropper may be. Its squared range exceeds the receiver's by an
    amount that is linear in the position, and so highest at a corner. The worth rises with that
    amount and, with that held, falls with the range to the receiver.
    """
    channel, altitude_m = problem.channel, problem.altitude_m
    receiver_m = complex(*channel.receiver_m)
    drop_m2 = (altitude_m - channel.receiver_height_m) ** 2
    to_receiver_m2 = np.abs(centres_m - receiver_m) ** 2 + drop_m2
    least_m2 = _to_cells_m(receiver_m, centres_m, half_m) ** 2 + drop_m2
    lead_m2 = most_lead_m2 = np.full(len(centres_m), np.inf)
    if len(channel.region_heights_m):
        places_m, heights_m = channel.nearest_eavesdroppers(centres_m, altitude_m)
        lead_m2 = np.abs(centres_m - places_m) ** 2 + (altitude_m - heights_m) ** 2 - to_receiver_m2
        apart_m = places_m - receiver_m
        most_lead_m2 = lead_m2 + 2 * half_m * (np.abs(apart_m.real) + np.abs(apart_m.imag))

    def worth(squared_m2: Floats, lead_m2: Floats) -> Floats:
        ranges_m = np.sqrt(squared_m2), np.sqrt(squared_m2 + np.maximum(lead_m2, 0.0))
        return worth_at_price(Gains(*map(channel.gain, ranges_m)), price, problem.peak_power_w)

    return worth(to_receiver_m2, lead_m2), worth(least_m2, most_lead_m2)
