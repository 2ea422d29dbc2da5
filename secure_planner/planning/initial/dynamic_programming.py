"""A start for regions that move: the best tour of the spots over time, by dynamic programming."""

import numpy as np

from secure_planner.common.arrays import as_pairs
from secure_planner.geometry.path import Path
from secure_planner.link.power_formula import worth_at_price
from secure_planner.planning.problem import Problem
from secure_planner.planning.initial.knots import path_through
from secure_planner.planning.initial.hover_candidates import Spots
from secure_planner.planning.initial.route_scoring import Survey

_STAGES = 20


def roaming_path(problem: Problem, spots: Spots, survey: Survey, price: float) -> Path | None:
    """It flies to a spot, moves between spots from stage to stage, and flies to the goal.

    None if the mission leaves no time for that.
    """
    spots_m, count = spots.points_m, problem.slot_count
    times = np.linspace(0, 1, _STAGES + 1)[:, None]  # Parts of the mission
    every_m = as_pairs(np.tile(spots_m, len(times)))
    gains = problem.gains(every_m, count * times.repeat(len(spots_m)))
    worth = worth_at_price(gains, price, problem.peak_power_w).reshape(len(times), -1)
    early, late = times - survey.arrivals, survey.departures - times
    out, back = survey.leg_scores(price)
    entering = np.where((early >= 0) & (early < 1 / _STAGES), out + early * worth, -np.inf)
    leaving = np.where((late >= 0) & (late < 1 / _STAGES), back + late * worth, -np.inf)

    moves_m = np.abs(spots_m - spots_m[:, None])
    allowed = moves_m <= problem.step_m * count / _STAGES
    if problem.airspace:
        first, second = np.triu(allowed, 1).nonzero()
        clear = ~problem.airspace.blocks(spots_m[first], spots_m[second])
        allowed[first, second] = allowed[second, first] = clear
    # A move costs a trifle, so that a silent vehicle does not wander.
    tolls = np.where(allowed, moves_m * (1e-6 * worth.max() / problem.altitude_m), np.inf)

    earned, came_from = entering.copy(), np.full(worth.shape, -1)
    for stage in range(1, len(times)):
        options = earned[stage - 1] + worth[stage - 1] / (2 * _STAGES) - tolls
        arriving = options.max(axis=1) + worth[stage] / (2 * _STAGES)
        came_from[stage] = np.where(arriving > earned[stage], options.argmax(axis=1), -1)
        earned[stage] = np.maximum(earned[stage], arriving)

    last, spot = divmod(int((earned + leaving).argmax()), len(spots_m))
    if not earned[last, spot] + leaving[last, spot] > 0:
        return None
    tour = [spot]
    while (spot := int(came_from[last + 1 - len(tour), spot])) >= 0:
        tour.insert(0, spot)
    out_m, back_m = spots.ways_m[0][tour[0], ::-1], spots.ways_m[1][tour[-1]]
    out_slots, back_slots = (
        np.append(0.0, np.abs(np.diff(way_m)).cumsum()) / problem.step_m
        for way_m in (out_m, back_m[::-1])
    )
    staying = count * times[last + 1 - len(tour) : last + 1, 0]
    slots = np.concatenate([out_slots, staying, count - back_slots[::-1]])
    stops_m = np.concatenate([out_m, spots_m[tour], back_m])
    return path_through(problem, slots, stops_m, slots[len(out_m) - 1 : 1 - len(back_m)])
