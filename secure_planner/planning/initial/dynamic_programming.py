"""An initial guess for regions that move: the best tour of the hover candidates over time."""

import numpy as np

from secure_planner.common.arrays import lengths
from secure_planner.geometry.path import Path
from secure_planner.planning.initial.hover_candidates import HoverCandidates
from secure_planner.planning.initial.itinerary_scoring import ItineraryScorer
from secure_planner.planning.initial.knots import path_through
from secure_planner.planning.problem import Problem

_STAGES = 20


def best_tour(
    problem: Problem, candidates: HoverCandidates, scorer: ItineraryScorer, price: float
) -> Path | None:
    """A path that flies to a candidate, may move to another at each stage, and flies to the goal.

        value[s, j] = max over i in reach of j of value[s - 1, i] + (L[s - 1, i] + L[s, j]) / (2 S)

    L[s, j] is the Lagrangian of candidate j at stage s of S. It is None if no tour has any value.
    """
    candidates_m, count = candidates.points_m, problem.slot_count
    times = np.linspace(0, 1, _STAGES + 1)[:, None]  # As shares of the mission's time
    every_m = np.tile(candidates_m, (len(times), 1))
    every_slot = count * times.repeat(len(candidates_m))
    lagrangian = problem.lagrangian(every_m, every_slot, price).reshape(len(times), -1)
    early, late = times - scorer.arrivals, scorer.departures - times
    out, back = scorer.leg_scores(price)
    entering = np.where((early >= 0) & (early < 1 / _STAGES), out + early * lagrangian, -np.inf)
    leaving = np.where((late >= 0) & (late < 1 / _STAGES), back + late * lagrangian, -np.inf)

    speeds, moves_m = problem.limits.speeds, candidates_m[:, None] - candidates_m  # (to, from, 3)
    took_s = speeds.travel_times_s(moves_m.reshape(-1, 3)).reshape(moves_m.shape[:2])
    allowed = took_s <= problem.slot_s * count / _STAGES
    if problem.airspace:
        first, second = allowed.nonzero()
        allowed[first, second] = ~problem.airspace.blocks(candidates_m[first], candidates_m[second])
    # A move has a tiny cost, so that a silent vehicle does not wander.
    toll_per_m = 1e-6 * lagrangian.max() / problem.scale_m
    tolls = np.where(allowed, lengths(moves_m) * toll_per_m, np.inf)

    value, came_from = entering.copy(), np.full(lagrangian.shape, -1)
    for stage in range(1, len(times)):
        options = value[stage - 1] + lagrangian[stage - 1] / (2 * _STAGES) - tolls
        arriving = options.max(axis=1) + lagrangian[stage] / (2 * _STAGES)
        came_from[stage] = np.where(arriving > value[stage], options.argmax(axis=1), -1)
        value[stage] = np.maximum(value[stage], arriving)

    last, hover = divmod(int((value + leaving).argmax()), len(candidates_m))
    if not value[last, hover] + leaving[last, hover] > 0:
        return None
    tour = [hover]
    while (hover := int(came_from[last + 1 - len(tour), hover])) >= 0:
        tour.insert(0, hover)
    out_m, back_m = candidates.out_m[tour[0]], candidates.back_m[tour[-1]]
    out_slots, back_slots = (speeds.passing_times_s(w) / problem.slot_s for w in (out_m, back_m))
    staying = count * times[last + 1 - len(tour) : last + 1, 0]
    slots = np.concatenate([out_slots, staying, count - back_slots[-1] + back_slots])
    stops_m = np.concatenate([out_m, candidates_m[tour], back_m])
    return path_through(problem, slots, stops_m, slots[len(out_m) - 1 : 1 - len(back_m)])
