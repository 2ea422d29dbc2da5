"""Whether the goal can be reached, and in time; and if not, why."""

import math

import numpy as np

from secure_planner.common.arrays import Floats, ground_lengths
from secure_planner.common.errors import InputError
from secure_planner.geometry.free_space import FreeSpace
from secure_planner.geometry.kinematics import Limits, slots_needed
from secure_planner.geometry.router import LEAST_STANDOFF_M, router_of
from secure_planner.planning.problem import Problem
from secure_planner.scenario.models import Scenario

_MOST_NAMED = 4
_MOST_SHORTENED = 0.7  # The solver may shorten an inexact router's route to this share


def direct_route_m(problem: Problem) -> Floats:
    """The quickest route found from the start to the goal, (corners, 3). Raises InputError, naming
    the zone, if there is none."""
    ends_m = np.array([problem.start_m, problem.goal_m])
    if (airspace := problem.airspace) is None:
        return ends_m
    for name, end_m in zip(("start", "goal"), ends_m, strict=True):
        if offence := airspace.offence(np.array([end_m, end_m])):
            place = f"the {name} ({end_m[0]:.1f}, {end_m[1]:.1f})"
            raise InputError(f"{place} {offence}{_cure(airspace.scenario, end_m, offence)}")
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


def _cure(scenario: Scenario, end_m: Floats, offence: str) -> str:
    """What else to know of a start or a goal that is not allowed."""
    cure = " (uav.position_error_m + uav.airspace_margin_m)" * ("margin" in offence)
    if "over the terrain" in offence:
        ground_m = scenario.ground_m(end_m)
        cure += f". The ground there is at z = {ground_m:.0f} m; raise uav.altitude_m"
    for name, fence in scenario.named_geofences:
        floor_m, ceiling_m = fence.heights_m
        if name in offence and not floor_m <= end_m[2] <= ceiling_m:
            side, z_m = ("floor", floor_m) if end_m[2] < floor_m else ("ceiling", ceiling_m)
            cure += f". Its {side} is at z = {z_m:g} m, and uav.altitude_m is {end_m[2]:g}"
    return cure


def shortest_distance_m(problem: Problem) -> float:
    """The length of `direct_route_m` over the ground."""
    return float(ground_lengths(np.diff(direct_route_m(problem), axis=0)).sum())


def direct_slots(problem: Problem) -> int:
    """How many slots that route takes, with no time for its turns."""
    flat_out_s = problem.limits.speeds.passing_times_s(direct_route_m(problem))[-1]
    ramped = slots_needed(shortest_distance_m(problem), problem.slot_s, problem.limits)
    return max(ramped, math.ceil(flat_out_s * (1 - 1e-10) / problem.slot_s))


def is_route_shortest(problem: Problem) -> bool:
    """Whether `direct_route_m` is known to be the quickest of all."""
    return problem.airspace is None or router_of(problem.airspace)[0].is_exact


def may_arrive(problem: Problem) -> bool:
    """False if it is no use to ask the solver."""
    if is_route_shortest(problem):
        return direct_slots(problem) <= problem.slot_count
    straight = slots_needed(problem.distance_m, problem.slot_s, problem.limits)
    return max(straight, _MOST_SHORTENED * direct_slots(problem)) <= problem.slot_count


def too_short(scenario: Scenario, problem: Problem, limits: Limits, needed_s: float) -> InputError:
    """Says how long the mission must be, and whether that is proven or only what was found."""
    distance_m = shortest_distance_m(problem)
    slots = max(math.ceil(needed_s / scenario.slot_s - 1e-9), scenario.slot_count + 1)
    enough = f"at least {slots * scenario.slot_s:.10g} s"
    accel = "" if limits.accel_mps2 is None else f" and {limits.accel_mps2:g} m/s2"
    pace = f"at {limits.speed_mps:g} m/s{accel}"
    begun = f"duration_s: {scenario.duration_s:g} s is too short"
    if problem.airspace is None or (is_route_shortest(problem) and not may_arrive(problem)):
        is_detour = distance_m > problem.distance_m + 1e-6
        via = " by the shortest route that the airspace allows" if is_detour else ""
        return InputError(
            f"{begun}. The goal is {distance_m:.1f} m away{via}; {pace} the mission needs {enough}"
        )
    sides = "round, over and under" if problem.airspace.has_heights else "round"
    return InputError(
        f"{begun} for every route that was tried, {sides} the zones. The quickest"
        f" is {distance_m:.1f} m long over the ground; {pace} it fits, with its turns and any"
        f" climbs, if you allow {enough}"
    )
