"""A proven upper bound on the rate (9) of every plan, by Lagrangian duality. For any λ >= 0,

    rate <= λ · mean power limit + the mean over slots n of (the highest Lagrangian in R[n])

where R[n] holds the places within reach of both the start and the goal in slot n. Branch and bound
over boxes, called cells, bounds each highest Lagrangian. docs/method.md has the proof.
"""

import itertools
from typing import NamedTuple

import numpy as np

from secure_planner.channel.model import Cells
from secure_planner.common.arrays import Flags, Floats, Ints
from secure_planner.planning.bound.slot_spans import highest_at_each_slot, lowest_in_each_span
from secure_planner.planning.bound.slot_windows import SlotWindows
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.iteration import Solution

# These decide how tight the bound is, and never whether it holds.
_TOLERANCE = 2e-4  # A cell is split if it could raise a slot by this share of the rate
_MOST_SPLITS = 20_000  # At each depth
_DEEPEST = 32
_FINEST = 1e-3  # Of the altitude. With a pattern or a shadow, smaller cells gain next to nothing
_FLATNESS = 4  # Cells are split so as to stay about this many times as wide as they are high

_ROUNDING = 1 + 1e-9


class _Nodes(NamedTuple):
    """n cells of one size, each with the first and last slot in which the vehicle may be in it."""

    centres_m: Floats
    first: Ints
    last: Ints

    def where(self, kept: Flags) -> "_Nodes":
        return _Nodes(self.centres_m[kept], self.first[kept], self.last[kept])

    def split(self, shift_m: Floats) -> "_Nodes":
        """Splits each cell into children whose centres lie ±`shift_m`, (3,), from its own."""
        shifts_m = np.array([*itertools.product(*({-each, each} for each in shift_m))])
        centres_m, parts = (self.centres_m[:, None] + shifts_m).reshape(-1, 3), len(shifts_m)
        return _Nodes(centres_m, self.first.repeat(parts), self.last.repeat(parts))

    def narrowed(self, windows: SlotWindows, half_m: Floats) -> "_Nodes":
        """Drops the slots in which each cell cannot be reached, and the cells left with none."""
        nodes = self
        for slots in (windows.slots_in_open_air, windows.slots_in_airspace):
            first, last = slots(nodes.centres_m, half_m)
            first, last = np.maximum(nodes.first, first), np.minimum(nodes.last, last)
            nodes = _Nodes(nodes.centres_m, first, last).where(first <= last)
        return nodes

    def halved_in_time(self, longest: float) -> "_Nodes":
        """Halves each span of more than `longest` slots, so that regions move little within it."""
        long = self.last - self.first > longest
        middle = np.where(long, (self.first + self.last) // 2, self.last)
        centres_m = np.vstack([self.centres_m, self.centres_m[long]])
        first, last = np.append(self.first, middle[long] + 1), np.append(middle, self.last[long])
        return _Nodes(centres_m, first, last)


def bound_near(problem: Problem, known: Solution) -> float | None:
    """The bound, or None if the channel proves none. `known` supplies λ, and cells that cannot beat
    its Lagrangians are not split. A poor solution may loosen the bound, but cannot break it."""
    count, price = problem.slot_count, known.allocation.energy_price
    windows, regions = SlotWindows(problem), problem.terminals.regions
    attained = problem.lagrangian(known.path.xyz_m, known.path.knots, price)
    attained[0] = np.inf  # Slot 0 is the start, which does not count toward the rate
    proven = np.zeros(count + 1)
    finest_m = _FINEST * problem.scale_m * bool(problem.link.has_patterns or problem.link.blockage)

    # Begin with one cell that holds every path. A cell is either split, or counted in `proven`.
    middle_m, half_m = windows.box_m()
    cells = _Nodes(middle_m[None], np.array([1]), np.array([count]))
    for depth in range(_DEEPEST + 1):
        cells = cells.narrowed(windows, half_m)
        centres_m, first, last = cells
        spans_s = problem.times_s(first), (last - first) * problem.slot_s
        boxes = Cells(centres_m, half_m, *spans_s)
        if (at_most := problem.link.highest_lagrangian(boxes, price, problem.peak_power_w)) is None:
            return None

        if not (problem.airspace or regions.are_moving):  # Only then is every centre attainable
            since, until = windows.slots_in_open_air(centres_m, np.zeros(3))
            inside = since <= until
            points = Cells(centres_m[inside], np.zeros(3), *np.zeros((2, inside.sum())))
            at_centre = problem.link.highest_lagrangian(points, price, problem.peak_power_w)
            assert at_centre is not None
            found = highest_at_each_slot(since[inside], until[inside], at_centre, count)
            attained = np.maximum(attained, found)
        gap = at_most - lowest_in_each_span(first, last, np.maximum(attained, proven))
        split = (gap > _TOLERANCE * known.rate) & (depth < _DEEPEST and half_m.max() > finest_m)
        if split.sum() > _MOST_SPLITS:
            split &= gap > np.partition(gap, -_MOST_SPLITS)[-_MOST_SPLITS]

        counted = highest_at_each_slot(first[~split], last[~split], at_most[~split], count)
        proven = np.maximum(proven, counted)
        if not split.any():
            break
        is_halved = half_m * [1, 1, _FLATNESS] >= max(half_m[0], half_m[2] * _FLATNESS) / 1.5
        half_m = np.where(is_halved, half_m / 2, half_m)
        cells = cells.where(split).split(half_m * is_halved)
        if regions.are_moving:
            cells = cells.halved_in_time(half_m[0] / (regions.pace_mps * problem.slot_s))
    return float(price * problem.mean_power_w + proven[1:].mean()) * _ROUNDING
