"""Whether a goal can be flown from where the vehicle is. It may be slow, so any thread may ask."""

import math
from dataclasses import dataclass, replace

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.common.errors import InputError
from secure_planner.flight.briefing import REPLAN_PERIOD_S, Briefing, Fit, with_flight_margins
from secure_planner.flight.dispatch import part_scenario
from secure_planner.flight.goals.terms import Goal, Result, ResultCode
from secure_planner.flight.reference import Reference
from secure_planner.flight.signals import SAME_TIME_S
from secure_planner.geometry.airspace import Airspace
from secure_planner.link import Link
from secure_planner.planning.minimum_time import slots_from_here
from secure_planner.planning.problem import Problem
from secure_planner.planning.reachability import direct_route_m, from_an_allowed_start
from secure_planner.scenario.fields import FARTHEST_M
from secure_planner.scenario.models import LONGEST_MISSION_S, Scenario, Uav, Zone

_ON_THE_GROUND_M = 0.5  # A point that is clicked in RViz has a z that is only nearly 0
_ALTITUDE_SLACK_M = 1.0  # A z that is copied from the odometry is only nearly the altitude


@dataclass(frozen=True, eq=False)
class Application:
    """A goal, and the state of things when it came."""

    goal: Goal
    scenario: Scenario
    fit: Fit
    stop: Reference  # How the vehicle would come to rest. Its time 0 is now
    battery_lasts_s: float  # Until it is empty


def fault_of(goal: Goal, uav: Uav) -> str | None:
    """Why it makes no sense, wherever the vehicle is."""
    if not all(abs(each) <= FARTHEST_M for each in goal.position_m):
        return f"goal: each coordinate must be a number within ±{FARTHEST_M:,.0f} m"
    if not 0 <= goal.duration_s <= LONGEST_MISSION_S:
        return f"duration_s: must be from 0 to {LONGEST_MISSION_S:,}; found {goal.duration_s:g}"
    z_m = goal.position_m[2]
    if abs(z_m) < _ON_THE_GROUND_M or abs(uav.within_altitudes_m(z_m) - z_m) <= _ALTITUDE_SLACK_M:
        return None
    allowed = f"uav.altitude_range_m, {uav.lowest_m:g} to {uav.highest_m:g} m"
    if uav.altitude_range_m is None:
        allowed = f"uav.altitude_m, {uav.altitude_m:g} m, as there is no uav.altitude_range_m"
    return f"goal: z must be 0 or at the scenario's {allowed}; found {z_m:g}"


def admit(application: Application) -> Briefing | Result:
    """What the mission needs to begin, or the refusal."""
    scenario, file, fit = _scenario_of(application), application.goal.file, application.fit
    uav = scenario.uav
    if (distance_m := math.dist(uav.start_m, uav.goal_m)) > uav.max_speed_mps * LONGEST_MISSION_S:
        words = f"The goal is {distance_m / 1e3:,.0f} km away, farther than any mission can fly"
        return Result(ResultCode.TOO_SHORT, words, needed_s=distance_m / uav.max_speed_mps)
    try:
        coded = part_scenario(scenario) if file else scenario
    except InputError as error:
        return Result(ResultCode.BAD_FILE, str(error))
    margin_m = fit.error_m + uav.airspace_margin_m
    try:
        whole = from_an_allowed_start(with_flight_margins(coded, margin_m))
        direct_route_m(whole)
    except InputError as error:
        return Result(ResultCode.NO_ROUTE, f"The goal cannot be flown: {error}")
    needed_s = _needed_s(whole, application.stop, scenario.duration_s)
    if needed_s > scenario.duration_s + SAME_TIME_S:
        words = (
            f"duration_s: {scenario.duration_s:g} s is too short. The goal is {distance_m:.1f} m"
            f" away, and the mission needs {needed_s:g} s"
        )
        return Result(ResultCode.TOO_SHORT, words, needed_s)
    if needed_s > application.battery_lasts_s:
        words = (
            f"The goal takes {needed_s:g} s, and the battery would be empty after"
            f" {application.battery_lasts_s:.0f} s"
        )
        return Result(ResultCode.LOW_BATTERY, words, needed_s)
    fixed = whole.airspace
    if fit.zones.live:
        fixed = Airspace.of(
            scenario.model_copy(update={"no_fly_zones": fit.zones.stated}), margin_m
        )
    return Briefing(scenario, file, whole, fit, fixed, Link(coded))


def _scenario_of(application: Application) -> Scenario:
    """It starts where the vehicle would stop, which is clear of the zones if any place near is."""
    goal, scenario = application.goal, application.fit.zones.in_(application.scenario)
    uav, (x_m, y_m, z_m) = scenario.uav, goal.position_m
    altitude_m = uav.altitude_m if abs(z_m) < _ON_THE_GROUND_M else uav.within_altitudes_m(z_m)
    uav = uav.model_copy(update={"goal_m": (x_m, y_m), "altitude_m": altitude_m})
    changes = {
        "uav": uav.starting_at(application.stop.xyz_m[-1]),
        "duration_s": goal.duration_s or scenario.duration_s,
    }
    if scenario.map_bounds_m:  # Beyond them, the map's zones were not read
        (west, south), (east, north) = scenario.map_bounds_m
        corners_m = (west, south), (east, south), (east, north), (west, north)
        edge = Zone(id="the part of the map that was read", polygon_m=corners_m)
        changes |= {"further_geofences": (*scenario.further_geofences, edge), "map_bounds_m": None}
    return scenario.model_copy(update=changes)


def _needed_s(whole: Problem, stop: Reference, duration_s: float) -> float:
    """The first plan begins a slot from now, on the way to the stop. If the duration is enough,
    this may be more than the least."""
    before_m, start_m = stop.positions_m(np.array([0.0, REPLAN_PERIOD_S]))
    velocity_mps: Floats = (start_m - before_m) / REPLAN_PERIOD_S
    first = replace(
        whole,
        slot_s=REPLAN_PERIOD_S,
        slot_count=math.floor(duration_s / REPLAN_PERIOD_S + SAME_TIME_S) - 1,
        start_m=start_m,
        start_velocity_mps=velocity_mps,
    )
    return (slots_from_here(first) + 1) * REPLAN_PERIOD_S
