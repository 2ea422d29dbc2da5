"""The rest of a flight under another margin from zones, for when the position fix changes."""

from dataclasses import replace

import numpy as np

from secure_planner.common.errors import InputError
from secure_planner.geometry.airspace import Airspace, altitude_limits_m
from secure_planner.geometry.router import router_of
from secure_planner.planning.fallback_path import route_to_goal_m
from secure_planner.planning.problem import Problem
from secure_planner.scenario.models import Scenario
from secure_planner.scenario.reach import require_mapped


def with_zone_margin(problem: Problem, scenario: Scenario, margin_m: float) -> Problem:
    """Raises InputError, with the cause, if that margin leaves no route to the goal.

    A vehicle that is within the margin already may leave it, but not through a zone.
    """
    require_mapped(scenario, margin_m)
    lowest_m, highest_m = altitude_limits_m(scenario, margin_m)
    airspace = Airspace.of(scenario, margin_m)
    problem = replace(problem, lowest_m=lowest_m, highest_m=highest_m, airspace=airspace)
    if airspace is None:
        return problem
    if offence := airspace.offence(np.array([problem.goal_m, problem.goal_m])):
        raise InputError(f"the goal {offence}")
    route_m = route_to_goal_m(problem, problem.start_m)
    if airspace.offence(route_m):
        nearest_m = router_of(airspace)[0].allowed_m(route_m[:1])[0]
        exit_m, allowed_m = (np.linalg.norm(end - route_m[0]) for end in (route_m[1], nearest_m))
        bare = Airspace.of(scenario)
        # The first leg leaves the margin. If it is long, it runs along a gap that is too narrow.
        is_short = exit_m <= 2 * allowed_m + 1
        if not is_short or airspace.offence(route_m[1:]) or (bare and bare.offence(route_m[:2])):
            raise InputError(f"no route to the goal keeps {margin_m:.1f} m from the zones")
    return problem
