"""One checked plan for a whole mission, by any of the four methods."""

import time
from collections.abc import Callable

from secure_planner.common import extras
from secure_planner.common.arrays import Floats
from secure_planner.common.errors import InputError, PlanningError
from secure_planner.geometry.kinematics import slots_needed
from secure_planner.geometry.path import Path
from secure_planner.results.plan import METHODS, Plan
from secure_planner.planning.problem import Problem, require_time_to_reach_goal
from secure_planner.scenario.models import Eavesdropper, Scenario
from secure_planner.planning.baselines import best_effort
from secure_planner.planning import robust
from secure_planner.planning.sca.iteration import NoPathError
from secure_planner.planning.bound.branch_and_bound import bound_near
from secure_planner.planning.fallback_path import shortest_way_m
from secure_planner.planning.minimum_time import quickest_m


def plan(scenario: Scenario, method: str = "robust", *, bound: bool = False) -> Plan:
    """The path and powers that `method` gives, with their true worst-case secrecy rate.

    The methods are "robust", the best that we can find, and the paper's "paper", "non-robust" and
    "best-effort". With `bound`, the plan carries an upper bound on the rate of every plan.

    Raises InputError if the mission is too short for its goal or the method cannot handle it, and
    PlanningError if the solver gives no plan that passes the check.
    """
    require_method(scenario, method)
    solve = _solver(method)
    began = time.perf_counter()
    problem = plannable_problem(scenario)
    believed = Problem.of(at_their_centres(scenario)) if method == "non-robust" else problem
    try:
        path, power_w = solve(believed)
    except NoPathError:
        if problem.airspace:  # The turns take time too
            needed_s = (len(quickest_m(problem, problem.slot_count)) - 1) * problem.slot_s
            require_time_to_reach_goal(scenario, shortest_way_m(problem), problem.limits, needed_s)
        raise
    if fault := problem.path_fault(path) or problem.power_fault(path, power_w):
        raise PlanningError(f"the plan was refused: {fault}")
    secrecy_rate = problem.secrecy_rate(path, power_w)
    solve_time_s = time.perf_counter() - began
    return Plan(
        method=method,
        secrecy_rate=secrecy_rate,
        solve_time_s=solve_time_s,
        t_s=path.knots[1:] * scenario.slot_s,
        x_m=path.xy_m[1:, 0],
        y_m=path.xy_m[1:, 1],
        power_w=power_w[1:],
        upper_bound=upper_bound(scenario) if bound else None,
    )


def upper_bound(scenario: Scenario) -> float:
    """A rate that no plan for the scenario exceeds."""
    problem = plannable_problem(scenario)
    return bound_near(problem, robust.best_solution(problem))


def plannable_problem(scenario: Scenario) -> Problem:
    """Raises InputError if there is no way to the goal, or too little time."""
    problem = Problem.of(scenario)
    distance_m = shortest_way_m(problem)
    needed_s = slots_needed(distance_m, problem.slot_s, problem.limits) * problem.slot_s
    require_time_to_reach_goal(scenario, distance_m, problem.limits, needed_s)
    return problem


def at_their_centres(scenario: Scenario) -> Scenario:
    """What the `non-robust` method believes: each eavesdropper stands at its region's centre."""
    points = tuple(
        Eavesdropper(
            id=eve.id,
            position_m=(eve.centre_m.real, eve.centre_m.imag),
            radius_m=0.0,
            height_m=eve.height_m,
        )
        for eve in scenario.eavesdroppers
    )
    return scenario.model_copy(update={"eavesdroppers": points})


def require_method(scenario: Scenario, method: str) -> None:
    """Raises InputError, with the cause, unless the method can be run on the scenario."""
    if method not in METHODS:
        raise InputError(f"there is no method {method!r}. The methods are: {', '.join(METHODS)}")
    if method != "robust" and scenario.uav.max_accel_mps2 is not None:
        raise InputError(
            f"the {method} method cannot handle uav.max_accel_mps2, as the paper's drone turns"
            " at once. Remove that key, or use the robust method"
        )
    if method != "robust" and (scenario.no_fly_zones or scenario.named_geofences):
        raise InputError(
            f"the {method} method cannot handle no-fly zones or a geofence, as the paper's plane"
            " is empty. Use the robust method"
        )
    for eve in scenario.eavesdroppers if method == "paper" else ():
        if eve.radius_m is None or eve.is_moving:
            raise InputError(
                f"the paper method cannot handle {eve.id!r}, as the paper's regions are discs"
                " that stay still. Use the robust method"
            )
    if method in ("paper", "non-robust"):
        extras.require("cvxpy", f"the {method} method")


def _solver(method: str) -> Callable[[Problem], tuple[Path, Floats]]:
    if method == "robust":
        return robust.solve
    if method == "best-effort":
        return best_effort.solve
    from secure_planner.planning import paper  # Late: cvxpy takes a second to import

    return paper.solve
