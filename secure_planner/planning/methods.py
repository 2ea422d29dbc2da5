"""One checked plan for a whole mission, by any of the methods."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from secure_planner.common.arrays import Floats
from secure_planner.common.errors import InputError, PlanningError
from secure_planner.geometry.path import Path
from secure_planner.planning import robust
from secure_planner.planning.baselines import algorithm_1, best_effort
from secure_planner.planning.baselines.assumptions import (
    at_their_centres,
    on_papers_link,
    require_cvxpy,
    require_papers_vehicle,
    require_still_discs,
)
from secure_planner.planning.bound.branch_and_bound import bound_near
from secure_planner.planning.check import path_fault
from secure_planner.planning.convex.assumptions import require_smooth_rate
from secure_planner.planning.minimum_time import may_arrive, too_short_to_plan
from secure_planner.planning.problem import Problem
from secure_planner.planning.rating import checked_plan
from secure_planner.planning.sca.iteration import NoPathError, Solution
from secure_planner.results.plan import NEGLIGIBLE_RATE, Plan
from secure_planner.scenario.models import Scenario


class Method(NamedTuple):
    solve: Callable[[Problem], tuple[Path, Floats]]  # Returns the path and power at slots 0 to N
    requirements: tuple[Callable[[Scenario, str], None], ...] = ()  # Each may raise InputError
    believed: Callable[[Scenario], Scenario] | None = None  # The simpler scenario that it assumes
    is_compared: bool = True  # By `compare`, and by a sweep of all methods


def _by_cvxpy(problem: Problem) -> tuple[Path, Floats]:
    from secure_planner.planning.convex.iteration import solve  # It needs cvxpy

    return solve(problem)


METHODS = {
    "robust": Method(robust.solve),
    # It solves the same problem, so a comparison would only show the same curve twice.
    "cvxpy": Method(_by_cvxpy, (require_smooth_rate, require_cvxpy), is_compared=False),
    "paper": Method(
        algorithm_1.solve,
        (require_papers_vehicle, require_still_discs, require_cvxpy),
        on_papers_link,
    ),
    "non-robust": Method(
        algorithm_1.solve, (require_papers_vehicle, require_cvxpy), at_their_centres
    ),
    "best-effort": Method(best_effort.solve, (require_papers_vehicle,)),
}


def plan(scenario: Scenario, method: str, *, bound: bool = False, margin_m: float = 0.0) -> Plan:
    """Runs a method, then checks its answer and scores it by (9) on the true scenario, whatever the
    method assumed. The path keeps `margin_m` from zones and geofences."""
    solve, _, believed, _ = require_method(scenario, method)
    began = time.perf_counter()
    problem = plannable_problem(scenario, margin_m)
    try:
        path, power_w = solve(Problem.of(believed(scenario), margin_m) if believed else problem)
    except NoPathError:
        if problem.airspace:  # There is a route, so its turns must take too long
            raise too_short_to_plan(scenario, margin_m) from None
        raise
    made = checked_plan(scenario, problem, method, path, power_w, began)
    if not bound:
        return made
    is_best = solve is robust.solve and not margin_m  # The bound starts from the robust plan
    limit = bound_near(problem, Solution.along(path, problem)) if is_best else upper_bound(scenario)
    return replace(made, upper_bound=checked_bound(limit, made.secrecy_rate))


def compared_methods() -> list[str]:
    return [name for name, method in METHODS.items() if method.is_compared]


def with_margin(scenario: Scenario, free: Plan, margin_m: float) -> Plan:
    """Returns `free` if it already keeps the margin from zones, and otherwise plans again."""
    path = Path.every_slot(free.path_m(scenario.uav.start_xyz_m))
    if path_fault(Problem.of(scenario, margin_m), path) is None:
        return free
    return plan(scenario, free.method, margin_m=margin_m)


def upper_bound(scenario: Scenario) -> float | None:
    """A rate that no plan for the scenario exceeds, if the channel can prove one."""
    problem = plannable_problem(scenario)
    best = robust.best_solution(problem)
    return checked_bound(bound_near(problem, best), best.rate)


def checked_bound(bound: float | None, secrecy_rate: float) -> float | None:
    """Returns the bound, or raises PlanningError if a plan's rate disproves it."""
    if bound is not None and not bound >= secrecy_rate - NEGLIGIBLE_RATE:
        raise PlanningError(
            f"the upper bound of {bound:.6g} is under a plan's rate of {secrecy_rate:.6g}, so its"
            " proof does not hold for this channel model"
        )
    return bound


def plannable_problem(scenario: Scenario, margin_m: float = 0.0) -> Problem:
    """The scenario's problem. Raises InputError if the goal has no route, or too little time."""
    problem = Problem.of(scenario, margin_m)
    if not may_arrive(problem):
        raise too_short_to_plan(scenario, margin_m)
    return problem


def require_method(scenario: Scenario, method: str) -> Method:
    """Raises InputError, with the cause, unless the method can be run on the scenario."""
    if method not in METHODS:
        raise InputError(f"there is no method {method!r}. The methods are: {', '.join(METHODS)}")
    for require in METHODS[method].requirements:
        require(scenario, method)
    return METHODS[method]
