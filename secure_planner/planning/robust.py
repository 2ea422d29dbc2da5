"""The `robust` method: one plan for a whole mission."""

import time

from secure_planner.model.errors import PlanningError
from secure_planner.model.motion import reach_m, slots_needed
from secure_planner.model.path import Path
from secure_planner.model.plan import Plan
from secure_planner.model.problem import Problem, require_time_to_reach_goal
from secure_planner.model.scenario import Scenario
from secure_planner.planning.ascent import Solution
from secure_planner.planning.polish import polish
from secure_planner.planning.search import local_optima


def plan(scenario: Scenario) -> Plan:
    """The path and powers with the highest worst-case secrecy rate that we can find.

    Raises InputError if the mission is too short for its goal, and PlanningError if the solver
    gives no path that passes the check.
    """
    began = time.perf_counter()
    problem = Problem.of(scenario)
    needed_s = slots_needed(problem.distance_m, problem.slot_s, problem.limits) * problem.slot_s
    require_time_to_reach_goal(scenario, problem.limits, needed_s)
    best = polish(problem, local_optima(problem)) if _has_room(problem) else _straight(problem)
    path, power_w = best.path, best.allocation.power_w
    if fault := problem.path_fault(path) or problem.power_fault(path, power_w):
        raise PlanningError(f"the plan was refused: {fault}")
    return Plan(
        method="robust",
        secrecy_rate=best.rate,
        solve_time_s=time.perf_counter() - began,
        t_s=path.knots[1:] * scenario.slot_s,
        x_m=path.xy_m[1:, 0],
        y_m=path.xy_m[1:, 1],
        power_w=power_w[1:],
    )


def _has_room(problem: Problem) -> bool:
    """False if the straight line is the only path, which an interior-point solver cannot find."""
    farthest_m = reach_m(problem.slot_count, problem.slot_s, problem.limits)
    return problem.slot_count > 1 and problem.distance_m < farthest_m * (1 - 1e-6)


def _straight(problem: Problem) -> Solution:
    return Solution.along(Path.fitted(problem.dash_m(), problem.slot_count), problem)
