"""An initial guess for regions that move: the best tour of the hover candidates over time."""

import numpy as np

from secure_planner.common.arrays import as_pairs
from secure_planner.geometry.path import Path
from secure_planner.planning.initial.hover_candidates import HoverCandidates
from secure_planner.planning.initial.knots import path_through
from secure_planner.planning.initial.route_scoring import RouteScorer
from secure_planner.planning.problem import Problem

_STAGES = 20


def best_tour(
    problem: Problem, candidates: HoverCandidates, scorer: RouteScorer, price: float
) -> Path | None:
    """It flies to a candidate, may move to another at each stage, and flies to the goal.

    None if the mission leaves no time for that.
    """
    candidates_m, count = candidates.points_m, problem.slot_count
    times = np.linspace(0, 1, _STAGES + 1)[:, None]  # Parts of the mission
    every_m = as_pairs(np.tile(candidates_m, len(times)))
    gains = problem.gains(every_m, count * times.repeat(len(candidates_m)))
    lagrangian = problem.lagrangian(gains, price).reshape(len(times), -1)
    early, late = times - scorer.arrivals, scorer.departures - times
    out, back = scorer.leg_scores(price)
    entering = np.where((early >= 0) & (early < 1 / _STAGES), out + early * lagrangian, -np.inf)
    leaving = np.where((late >= 0) & (late < 1 / _STAGES), back + late * lagrangian, -np.inf)

    moves_m = np.abs(candidates_m - candidates_m[:, None])
    allowed = moves_m <= problem.step_m * count / _STAGES
    if problem.airspace:
        first, second = np.triu(allowed, 1).nonzero()
        clear = ~problem.airspace.blocks(candidates_m[first], candidates_m[second])
        allowed[first, second] = allowed[second, first] = clear
    # A move has a tiny cost, so that a silent vehicle does not wander.
    tolls = np.where(allowed, moves_m * (1e-6 * lagrangian.max() / problem.altitude_m), np.inf)

    earned, came_from = entering.copy(), np.full(lagrangian.shape, -1)
    for stage in range(1, len(times)):
        options = earned[stage - 1] + lagrangian[stage - 1] / (2 * _STAGES) - tolls
        arriving = options.max(axis=1) + lagrangian[stage] / (2 * _STAGES)
        came_from[stage] = np.where(arriving > earned[stage], options.argmax(axis=1), -1)
        earned[stage] = np.maximum(earned[stage], arriving)

    last, hover = divmod(int((earned + leaving).argmax()), len(candidates_m))
    if not earned[last, hover] + leaving[last, hover] > 0:
        return None
    tour = [hover]
    while (hover := int(came_from[last + 1 - len(tour), hover])) >= 0:
        tour.insert(0, hover)
    out_m, back_m = candidates.ways_m[0][tour[0], ::-1], candidates.ways_m[1][tour[-1]]
    out_slots, back_slots = (
        np.append(0.0, np.abs(np.diff(way_m)).cumsum()) / problem.step_m
        for way_m in (out_m, back_m[::-1])
    )
    staying = count * times[last + 1 - len(tour) : last + 1, 0]
    slots = np.concatenate([out_slots, staying, count - back_slots[::-1]])
    stops_m = np.concatenate([out_m, candidates_m[tour], back_m])
    return path_through(problem, slots, stops_m, slots[len(out_m) - 1 : 1 - len(back_m)])
