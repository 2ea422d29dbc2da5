"""Whether the airspace leaves a route to the goal and, if not, what closes it."""

import math
from dataclasses import replace

import numpy as np

from secure_planner.common.arrays import Floats, lengths
from secure_planner.common.errors import InputError
from secure_planner.geometry.airspace import Airspace, altitude_limits_m
from secure_planner.geometry.free_space import FreeSpace
from secure_planner.geometry.router import LEAST_STANDOFF_M, STANDOFF_M, Routes, router_of
from secure_planner.planning.problem import Problem
from secure_planner.scenario.models import Scenario
from secure_planner.scenario.reach import require_mapped

_MOST_NAMED = 4  # Zones in one error message
_COMPASS = np.arange(16) * np.pi / 8
_AROUND_M = np.kron(  # Offsets on rings round a point, (n, 3)
    np.append(0, np.geomspace(0.25, 4000, 40))[:, None],
    np.column_stack([np.cos(_COMPASS), np.sin(_COMPASS), np.zeros(16)]),
)


def direct_route_m(problem: Problem) -> Floats:
    """The direct route: the quickest found from the start to the goal, (corners, 3). Raises
    InputError, naming the zones in the way, if there is none."""
    ends_m = np.array([problem.start_m, problem.goal_m])
    if (airspace := problem.airspace) is None:
        return ends_m
    for name, end_m in zip(("start", "goal"), ends_m, strict=True):
        if offence := airspace.offence(np.array([end_m, end_m])):
            place = f"the {name} ({end_m[0]:.1f}, {end_m[1]:.1f})"
            raise InputError(f"{place} {offence}{_advice(airspace.scenario, end_m, offence)}")
    if (route_m := router_of(airspace)[1]) is not None:
        return route_m
    names = FreeSpace(airspace, LEAST_STANDOFF_M).barriers(*ends_m)
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    named = ", ".join(names[:_MOST_NAMED]) + more
    margin = f" with a margin of {airspace.margin_m:g} m" if airspace.margin_m else ""
    if FreeSpace(airspace, 0.0).stops_m(*ends_m) is None:
        raise InputError(
            f"there is no route from the start to the goal{margin}: all are closed by {named}"
        )
    raise InputError(
        f"no route from the start to the goal was found{margin}. Gaps of a few centimetres were"
        f" tried; a narrower one may be left by {named}"
    )


def _advice(scenario: Scenario, end_m: Floats, offence: str) -> str:
    """The end of the error for a forbidden start or goal, which names the key to change."""
    advice = " (uav.position_error_m + uav.airspace_margin_m)" * ("margin" in offence)
    if "over the terrain" in offence:
        ground_m = scenario.ground_m(end_m)
        advice += f". The ground there is at z = {ground_m:.0f} m; raise uav.altitude_m"
    for name, fence in scenario.named_geofences:
        floor_m, ceiling_m = fence.heights_m
        if name in offence and not floor_m <= end_m[2] <= ceiling_m:
            side, z_m = ("floor", floor_m) if end_m[2] < floor_m else ("ceiling", ceiling_m)
            advice += f". Its {side} is at z = {z_m:g} m, and uav.altitude_m is {end_m[2]:g}"
    return advice


def route_to_goal_m(problem: Problem, from_m: Floats) -> Floats:
    """A route to the goal, (corners, 3). If `from_m` has none, as when it is inside a zone's
    margin, the first leg goes to the nearest sampled point that has one."""
    assert problem.airspace is not None
    (router, direct_m), goal_m = router_of(problem.airspace), problem.goal_m
    if direct_m is not None and np.array_equal(direct_m[[0, -1]], [from_m, goal_m]):
        return direct_m
    route_m = router.route_m(from_m, goal_m, problem.slot_count * problem.slot_s)
    if route_m is not None:
        return route_m
    exits_m = np.vstack([router.allowed_m(from_m + _AROUND_M), goal_m])
    exits_m = exits_m[lengths(exits_m - from_m).argsort()]
    if (route_m := router.layered_route_m(exits_m[0], goal_m)) is None:
        routes_m = Routes(router, goal_m, from_m, math.inf).from_m(exits_m)
        route_m = routes_m[np.isfinite(routes_m[:, 0, 0]).argmax()]
    return np.vstack([from_m, route_m])


def from_an_allowed_start(problem: Problem) -> Problem:
    """Begun at the nearest sampled place that is allowed, which is its own start if that is."""
    if (airspace := problem.airspace) is None:
        return problem
    heights_m = airspace.lowest_m, airspace.highest_m
    places_m = airspace.obstacles.pushed_out_m(problem.start_m + _AROUND_M, STANDOFF_M, *heights_m)
    places_m = np.vstack([places_m[~airspace.blocks(places_m, places_m)], problem.goal_m])
    start_m = places_m[lengths(places_m - problem.start_m).argmin()]
    airspace = airspace.starting_at(start_m, problem.slot_count * problem.slot_s)
    return replace(problem, start_m=start_m, airspace=airspace)


def with_zone_margin(problem: Problem, scenario: Scenario, margin_m: float) -> Problem:
    """The problem with that scenario's zones and a new margin, for when either changes in flight.

    Raises InputError if that leaves no route to the goal. A vehicle that is already inside the new
    margin may fly out of it, but not through a zone.
    """
    require_mapped(scenario, margin_m)
    lowest_m, highest_m = altitude_limits_m(scenario, margin_m)
    airspace = Airspace.of(scenario, margin_m)
    problem = replace(problem, lowest_m=lowest_m, highest_m=highest_m, airspace=airspace)
    if airspace is None:
        return problem
    if offence := airspace.offence(np.array([problem.goal_m, problem.goal_m])):
        raise InputError(f"the goal {offence}")
    problem = replace(from_an_allowed_start(problem), start_m=problem.start_m)
    airspace = problem.airspace or airspace
    route_m = route_to_goal_m(problem, problem.start_m)
    if airspace.offence(route_m):
        nearest_m = router_of(airspace)[0].allowed_m(route_m[:1])[0]
        exit_m, allowed_m = (np.linalg.norm(end - route_m[0]) for end in (route_m[1], nearest_m))
        bare = Airspace.of(scenario)
        if bare and (offence := bare.offence(route_m[[0, 0]])):
            raise InputError(f"the vehicle {offence}")
        # The first leg leaves the margin. If it is long, it runs along a gap that is too narrow.
        is_short = exit_m <= 2 * allowed_m + 1
        if not is_short or airspace.offence(route_m[1:]) or (bare and bare.offence(route_m[:2])):
            raise InputError(f"no route to the goal keeps {margin_m:.1f} m from the zones")
    return problem
