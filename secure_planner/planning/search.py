"""Climb from every starting path on a coarse grid, and rank where they end."""

from secure_planner.model.arrays import lengths
from secure_planner.model.path import Path
from secure_planner.model.problem import Problem
from secure_planner.planning.ascent import Solution, ascend
from secure_planner.planning.convex_step import StepError
from secure_planner.planning.grids import route_knots
from secure_planner.planning.starts import starting_paths

_TOLERANCE = 2e-4


def local_optima(problem: Problem) -> list[Solution]:
    """Distinct feasible solutions at every slot, best first. Raises StepError if there is none."""
    found: list[Solution] = []
    failures: list[StepError] = []
    for start in starting_paths(problem):
        try:
            coarse = ascend(problem, start.thinned(route_knots(problem, start)), _TOLERANCE)
        except StepError as failure:
            failures.append(failure)
        else:
            # Ranked at every slot, since a coarse path can flatter itself between its knots.
            found.append(Solution.along(coarse.path.refined(), problem))
    if not found:  # A coarse path brakes less sharply, so a tight mission may have none
        dash_m = problem.dash_m()
        if len(dash_m) > problem.slot_count + 1:
            raise failures[0]
        return [ascend(problem, Path.fitted(dash_m, problem.slot_count), _TOLERANCE)]

    distinct: list[Solution] = []
    for solution in sorted(found, key=lambda solution: -solution.rate):
        if not any(_alike(problem, solution, better) for better in distinct):
            distinct.append(solution)
    return distinct


def _alike(problem: Problem, one: Solution, other: Solution) -> bool:
    sending = (one.allocation.power_w > 0) | (other.allocation.power_w > 0)
    apart_m = lengths(one.path.xy_m - other.path.xy_m)[sending]
    return bool((apart_m < 0.1 * problem.altitude_m).all())
