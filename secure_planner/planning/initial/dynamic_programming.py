"""An initial guess where one hover is not enough: the best tour of the hover candidates.

Among shadows it chooses which slots send, and it follows regions that move. src/initial searches.
"""

import numpy as np

from secure_planner import _kernels
from secure_planner.common.arrays import Floats, Ints
from secure_planner.geometry.path import Path
from secure_planner.planning.initial.hover_candidates import HoverCandidates
from secure_planner.planning.initial.itinerary_scoring import ItineraryScorer
from secure_planner.planning.initial.knots import flying_slots, path_through
from secure_planner.planning.problem import Problem

_STEPS = 24  # Of the spare time, and of the mission's if regions move
_NEIGHBOURS, _STRIDES = 8, (1, 4, 16)  # Moves go to the nearest of all, of a quarter, and so on
_MOST_MOVES = 100  # With shorter ones, a tour would dither where the points are dense
_ALONG_A_MOVE = np.array([0.25, 0.5, 0.75])[:, None, None]


def best_tour(
    problem: Problem, candidates: HoverCandidates, scorer: ItineraryScorer, price: float
) -> Path | None:
    """A path that flies to a candidate, waits at it or moves on to others, and flies to the goal.
    It is None if no tour has any value."""
    count, points_m = problem.slot_count, candidates.points_m
    slots = np.linspace(0, count, _STEPS + 1 if problem.terminals.regions.are_moving else 1)
    every_m = np.tile(points_m, (len(slots), 1))
    lagrangians = problem.lagrangian(every_m, slots.repeat(len(points_m)), price)
    lagrangians = lagrangians.reshape(len(slots), -1)
    ramp = count - flying_slots(problem)  # Half of it is lost at each end
    windows = scorer.arrivals + ramp / count / 2, scorer.departures - ramp / count / 2
    moves = _moves(problem, points_m, np.flatnonzero(lagrangians.max(axis=0) > 0))
    tour, times = _kernels.best_tour(
        *windows, *scorer.leg_scores(price), lagrangians, *moves, _STEPS
    )
    if not len(tour):
        return None

    repeats = np.diff(tour, prepend=-1, append=-1) == 0
    is_kept = ~(repeats[1:] & repeats[:-1])  # A wait needs only its two ends
    out_m, back_m = candidates.out_m[tour[0]], candidates.back_m[tour[-1]]
    speeds, staying = problem.limits.speeds, count * times
    out, back = (speeds.passing_times_s(route_m) / problem.slot_s for route_m in (out_m, back_m))
    slots = np.concatenate([ramp / 2 + out, staying[is_kept], count - ramp / 2 - back[-1] + back])
    stops_m = np.concatenate([out_m, points_m[tour[is_kept]], back_m])
    changes = np.concatenate([staying[[0, -1]], staying[repeats[1:] != repeats[:-1]]])
    return path_through(problem, np.maximum.accumulate(slots.clip(0, count)), stops_m, changes)


def _moves(problem: Problem, points_m: Floats, sending: Ints) -> tuple[Ints, Ints, Floats, Floats]:
    """Clear, straight moves between the points that send: the numbers of their ends, their times as
    shares of the mission's, and the share of each that is in sight."""
    speeds, least_s = (
        problem.limits.speeds,
        problem.slot_s * max(1, problem.slot_count / _MOST_MOVES),
    )
    pairs = np.concatenate(
        [
            speeds.quickest_pairs(points_m, sending, sending[::by], _NEIGHBOURS, least_s)
            for by in _STRIDES
        ]
    )
    first, second = np.divmod(np.unique(pairs), len(points_m))
    from_m, to_m = points_m[first], points_m[second]
    if problem.airspace:
        is_clear = ~problem.airspace.blocks(from_m, to_m)
        first, second, from_m, to_m = (each[is_clear] for each in (first, second, from_m, to_m))
    passed_m = from_m + _ALONG_A_MOVE * (to_m - from_m)
    in_sight = problem.in_sight(passed_m.reshape(-1, 3)).reshape(len(passed_m), -1).mean(axis=0)
    times = speeds.travel_times_s(to_m - from_m) / (problem.slot_s * problem.slot_count)
    return first, second, times, in_sight
