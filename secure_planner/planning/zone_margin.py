"""The rest of a flight under another margin from zones, for when the position fix changes."""

from dataclasses import replace

import numpy as np

from secure_planner.common.errors import InputError
from secure_planner.geometry.airspace import Airspace, altitude_limits_m
from secure_planner.geometry.router import router_of
from secure_planner.planning.fallback_path import way_to_goal_m
from secure_planner.planning.problem import Problem
from secure_planner.scenario.models import Scenario
from secure_planner.scenario.reach import require_mapped


def with_zone_margin(problem: Problem, scenario: Scenario, margin_m: float) -> Problem:
    """Raises InputError, with the cause, if that margin leaves no way to the goal.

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
    way_m = way_to_goal_m(problem, problem.start_m)
    if airspace.offence(way_m):
        nearest_m = router_of(airspace)[0].allowed_m(way_m[:1])[0]
        way_out_m, allowed_m = (np.linalg.norm(end - way_m[0]) for end in (way_m[1], nearest_m))
        bare = Airspace.of(scenario)
        # The first leg of the way is the way out. A long one runs along a gap that is too narrow.
        is_short = way_out_m <= 2 * allowed_m + 1
        if not is_short or airspace.offence(way_m[1:]) or (bare and bare.offence(way_m[:2])):
            raise InputError(f"no way to the goal keeps {margin_m:.1f} m from the zones")
    return problem
