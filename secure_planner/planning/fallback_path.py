"""The fallback path, which reaches the goal without a solver."""

import math
from dataclasses import replace

import numpy as np

from secure_planner.common.arrays import Floats, lengths
from secure_planner.geometry.kinematics import Limits, fastest_squared_speeds, straight_to_goal_m
from secure_planner.geometry.path import interpolate
from secure_planner.planning.problem import Problem
from secure_planner.planning.reachability import direct_route_m, route_to_goal_m
from secure_planner.scenario.models import Scenario

_ACCEL_SHARE = 0.7  # Turning and changing speed may each use this share of the limit


def fallback_path_m(problem: Problem) -> Floats:
    """Positions at every slot, (n, 3), that fly to the goal and stop, however long that takes.

    Among zones they follow the router's route. The line between two positions may cut a corner of
    that route slightly. A flight's margin allows for this, but a plan has no margin.
    """
    start_m, velocity_mps, slot_s = problem.start_m, problem.start_velocity_mps, problem.slot_s
    xyz_m = straight_to_goal_m(start_m, velocity_mps, problem.goal_m, slot_s, problem.limits)
    if problem.airspace is None or not problem.airspace.blocks(xyz_m[:-1], xyz_m[1:]).any():
        return xyz_m

    # Brake until the velocity is one from which the route can be followed.
    braking_m, loss_mps = [start_m], (problem.limits.accel_mps2 or math.inf) * slot_s
    while True:
        speed_mps = math.hypot(*velocity_mps)
        onward_m = along_route_m(problem, route_to_goal_m(problem, braking_m[-1]), speed_mps)
        first_mps = (onward_m[1] - onward_m[0]) / slot_s
        if not speed_mps or math.dist(first_mps, velocity_mps) <= loss_mps:
            return np.vstack([*braking_m[:-1], onward_m])
        velocity_mps = velocity_mps * max(1 - loss_mps / speed_mps, 0.0)
        braking_m.append(braking_m[-1] + velocity_mps * slot_s)


def path_back_m(scenario: Scenario, margin_m: float, slot_s: float, limits: Limits) -> Floats:
    """The fallback path from the goal to the start. Raises InputError if there is none."""
    mission = Problem.of(scenario, margin_m, reach_m=math.inf)
    route_m = direct_route_m(mission)[::-1]
    return along_route_m(replace(mission, slot_s=slot_s, limits=limits), route_m, 0.0)


def along_route_m(problem: Problem, corners_m: Floats, first_mps: float) -> Floats:
    """Positions at every slot along a route, (corners, 3), slowing for turns and ending at rest.

    A leg's length is taken as its least time times the top speed, so one limit covers climbs too.
    """
    corners_m = corners_m[np.append(True, lengths(np.diff(corners_m, axis=0)) > 1e-9)]
    if len(corners_m) < 2:
        return corners_m.repeat(2, axis=0)
    top_mps, slot_s = problem.limits.speed_mps, problem.slot_s
    at_corners_m = top_mps * problem.limits.speeds.passing_times_s(corners_m)
    headings = np.diff(corners_m, axis=0) / np.diff(at_corners_m)[:, None]
    accel_mps2 = _ACCEL_SHARE * (problem.limits.accel_mps2 or 1e3 * top_mps / slot_s)
    accel_mps2 /= max(np.abs(headings[:, 2]).max(), 1.0)
    steps = np.linspace(0, at_corners_m[-1], math.ceil(4 * at_corners_m[-1] / problem.step_m) + 2)
    flown_m = np.union1d(steps, at_corners_m)

    # A speed v is allowed if v · (the turning within a slot's flight either way) <= accel · slot.
    turned = np.concatenate([[0, 0], lengths(np.diff(headings, axis=0)).cumsum()])
    turned = np.append(turned, turned[-1])
    allowed_mps = np.full(len(flown_m), min(accel_mps2 * slot_s / 2, top_mps))
    for speed_mps in np.linspace(allowed_mps[0], top_mps, 24):
        span = np.searchsorted(at_corners_m, flown_m + speed_mps * slot_s * np.array([[-1], [1]]))
        turn = turned[span[1]] - turned[span[0]]
        allowed_mps[speed_mps * turn <= accel_mps2 * slot_s] = speed_mps

    allowed_mps[[0, -1]] = min(first_mps, allowed_mps[0]), 0
    speeds_mps = np.sqrt(fastest_squared_speeds(allowed_mps, flown_m, accel_mps2))
    took_s = 2 * np.diff(flown_m) / np.maximum(speeds_mps[1:] + speeds_mps[:-1], 1e-9)
    times_s = np.append(0.0, took_s.cumsum())

    slots_s = np.minimum(np.arange(math.ceil(times_s[-1] / slot_s) + 1) * slot_s, times_s[-1])
    stretch = np.searchsorted(times_s, slots_s, "right").clip(1, len(took_s)) - 1
    mean_mps = (speeds_mps[stretch] + np.interp(slots_s, times_s, speeds_mps)) / 2
    reached_m = flown_m[stretch] + mean_mps * (slots_s - times_s[stretch])
    return np.vstack([interpolate(reached_m[:-1], at_corners_m, corners_m), corners_m[-1]])
