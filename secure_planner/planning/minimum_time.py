"""Whether the mission has time to reach its goal and, if not, how much it needs."""

import math
from dataclasses import replace

import numpy as np

from secure_planner.common.arrays import Floats, ground_lengths
from secure_planner.common.errors import InputError
from secure_planner.geometry.kinematics import Limits, slots_needed
from secure_planner.geometry.router import router_of
from secure_planner.planning.fallback_path import fallback_path_m
from secure_planner.planning.multistart import local_optima
from secure_planner.planning.problem import Problem
from secure_planner.planning.reachability import direct_route_m
from secure_planner.planning.sca.iteration import StepError
from secure_planner.scenario.models import Scenario

_MOST_TRIES = 6  # Steps of the bisection
_MOST_SHORTENED = 0.7  # A route that is not proven quickest may shrink to this share of its time


def shortest_distance_m(problem: Problem) -> float:
    """The horizontal length of the direct route."""
    return float(ground_lengths(np.diff(direct_route_m(problem), axis=0)).sum())


def direct_slots(problem: Problem) -> int:
    """The slots that the direct route takes, with no time allowed for its turns."""
    flat_out_s = problem.limits.speeds.passing_times_s(direct_route_m(problem))[-1]
    ramped = slots_needed(shortest_distance_m(problem), problem.slot_s, problem.limits)
    return max(ramped, math.ceil(flat_out_s * (1 - 1e-10) / problem.slot_s))


def _is_route_shortest(problem: Problem) -> bool:
    """Whether the direct route is known to be the quickest of all."""
    return problem.airspace is None or router_of(problem.airspace)[0].is_exact


def may_arrive(problem: Problem) -> bool:
    """False if the mission is so short that the solver is not worth trying."""
    if _is_route_shortest(problem):
        return direct_slots(problem) <= problem.slot_count
    straight = slots_needed(problem.distance_m, problem.slot_s, problem.limits)
    return max(straight, _MOST_SHORTENED * direct_slots(problem)) <= problem.slot_count


def too_short(scenario: Scenario, problem: Problem, limits: Limits, needed_s: float) -> InputError:
    """The error for a mission that needs `needed_s`. It says whether that time is a proven minimum,
    or only the least that was found."""
    distance_m = shortest_distance_m(problem)
    slots = max(math.ceil(needed_s / scenario.slot_s - 1e-9), scenario.slot_count + 1)
    enough = f"at least {slots * scenario.slot_s:.10g} s"
    accel = "" if limits.accel_mps2 is None else f" and {limits.accel_mps2:g} m/s2"
    pace = f"at {limits.speed_mps:g} m/s{accel}"
    begun = f"duration_s: {scenario.duration_s:g} s is too short"
    if problem.airspace is None or (_is_route_shortest(problem) and not may_arrive(problem)):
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


def too_short_to_plan(scenario: Scenario, margin_m: float) -> InputError:
    """`too_short`, with the time that a plan needs. Among zones the solver finds that time."""
    whole = Problem.of(scenario, margin_m, math.inf)  # A longer mission meets more zones
    slots = direct_slots(whole)
    if may_arrive(whole) or not _is_route_shortest(whole):
        slots = len(quickest_m(whole, max(whole.slot_count, slots - 1))) - 1
    return too_short(scenario, whole, whole.limits, slots * whole.slot_s)


def _solved_m(problem: Problem, slot_count: int) -> Floats | None:
    """The positions of a checked path of `slot_count` slots, if the solver finds one."""
    try:
        return local_optima(replace(problem, slot_count=slot_count))[0].path.xyz_m
    except StepError:
        return None


def slots_to_solve(problem: Problem) -> int:
    """The problem's slot count if a path fits in it, and otherwise the fewest found that do."""
    count = problem.slot_count
    if len(fallback_path_m(problem)) <= count + 1 or _solved_m(problem, count) is not None:
        return count
    return len(quickest_m(problem, count)) - 1


def slots_from_here(problem: Problem) -> int:
    """For a vehicle in motion: enough slots to arrive, and the fewest found if it has too few."""
    count = len(fallback_path_m(problem)) - 1
    if count <= problem.slot_count or problem.airspace is None:
        return count
    if problem.slot_count >= _MOST_SHORTENED * count:
        return slots_to_solve(problem)
    return len(quickest_m(problem, math.floor(_MOST_SHORTENED * count))) - 1


def quickest_m(problem: Problem, too_few: int) -> Floats:
    """The quickest path found by bisecting the slot count between `too_few` and the fallback
    path's. Among zones, only the solver can tell how long the turns take."""
    best_m = fallback_path_m(problem)
    for _ in range(_MOST_TRIES):
        if (count := (too_few + len(best_m) - 1) // 2) <= max(too_few, 2):
            break
        if (found_m := _solved_m(problem, count)) is None:
            too_few = count
        else:
            best_m = found_m
    return best_m
