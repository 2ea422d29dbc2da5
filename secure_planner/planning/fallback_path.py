"""The fallback path, which reaches the goal without a solver, and whether there is one."""

import math
from dataclasses import replace

import numpy as np

from secure_planner.common.arrays import Floats, Points, as_pairs, as_points, directions
from secure_planner.common.errors import InputError
from secure_planner.geometry.airspace import Airspace
from secure_planner.geometry.kinematics import Limits, straight_to_goal_m
from secure_planner.geometry.visibility_graph import ShortestPathTree, graph_of
from secure_planner.planning.problem import Problem
from secure_planner.scenario.models import Scenario

_SHARE = 0.7  # Of the limit on acceleration, for turning and again for changing speed
_MOST_NAMED = 4


def shortest_distance_m(problem: Problem) -> float:
    """Its length. Raises InputError, naming the zone, if the airspace allows none."""
    if (airspace := problem.airspace) is None:
        return problem.distance_m
    start_m, goal_m = complex(*problem.start_m), complex(*problem.goal_m)
    for name, end_m in (("start", start_m), ("goal", goal_m)):
        if offence := airspace.offence(np.full(2, end_m)):
            cure = " (uav.position_error_m + uav.airspace_margin_m)" if "margin" in offence else ""
            raise InputError(f"the {name} ({end_m.real:.1f}, {end_m.imag:.1f}) {offence}{cure}")
    free, graph = graph_of(airspace)
    (length_m,) = ShortestPathTree(graph, start_m).way_to(goal_m).lengths_m
    if length_m < math.inf and not free.area.is_empty:
        return float(length_m)
    names = free.barriers(start_m, goal_m)
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    margin = f" with a margin of {airspace.margin_m:g} m" if airspace.margin_m else ""
    raise InputError(
        f"there is no route from the start to the goal{margin}: the way is closed by"
        f" {', '.join(names[:_MOST_NAMED])}{more}"
    )


def fallback_path_m(problem: Problem) -> Floats:
    """Positions, slot by slot, that head for the goal and stop on it, however long that takes.

    Round obstacles they follow the shortest way. Their chords may cut its corners a little, which
    the margin of a flight allows for and a plan does not.
    """
    start_m, velocity_mps = problem.start_m, problem.start_velocity_mps
    xy_m = straight_to_goal_m(start_m, velocity_mps, problem.goal_m, problem.slot_s, problem.limits)
    airspace, points_m = problem.airspace, as_points(xy_m)
    if airspace is None or not airspace.blocks(points_m[:-1], points_m[1:]).any():
        return xy_m

    # Brake until the velocity is one from which the way can be followed.
    braking_m, velocity = [complex(*start_m)], complex(*velocity_mps)
    loss_mps = (problem.limits.accel_mps2 or math.inf) * problem.slot_s
    while True:
        way_m = _way_m(airspace, braking_m[-1], complex(*problem.goal_m))
        onward_m = _along(problem, way_m, abs(velocity))
        change_mps = abs((onward_m[1] - onward_m[0]) / problem.slot_s - velocity)
        if change_mps <= loss_mps or not velocity:
            return as_pairs(np.append(braking_m[:-1], onward_m))
        velocity *= max(1 - loss_mps / abs(velocity), 0.0)
        braking_m.append(braking_m[-1] + velocity * problem.slot_s)


def way_back_m(scenario: Scenario, margin_m: float, slot_s: float, limits: Limits) -> Floats:
    """The fallback path from the goal to the start. Raises InputError if there is none."""
    shortest_distance_m(mission := Problem.of(scenario, margin_m))
    ends = replace(mission, start_m=mission.goal_m, goal_m=mission.start_m)
    return fallback_path_m(replace(ends, slot_s=slot_s, limits=limits))


def _way_m(airspace: Airspace, from_m: complex, goal_m: complex) -> Points:
    """From a place that is not allowed, it begins with the shortest way out."""
    free, graph = graph_of(airspace)
    tree = ShortestPathTree(graph, goal_m)
    way = tree.way_to(from_m)
    if way.lengths_m[0] == math.inf:
        way = tree.way_to(free.nearest_m(np.array([from_m]), goal_m)[0])
    return np.append(from_m, way.corners_m[0, ::-1])


def _along(problem: Problem, corners_m: Points, first_mps: float) -> Points:
    """Positions slot by slot along the corners, slowing for each turn and stopping at the end."""
    corners_m = corners_m[np.append(True, np.abs(np.diff(corners_m)) > 1e-9)]
    if len(corners_m) < 2:
        return corners_m.repeat(2)
    at_corners_m = np.append(0.0, np.abs(np.diff(corners_m)).cumsum())
    top_mps, slot_s = problem.limits.speed_mps, problem.slot_s
    accel_mps2 = _SHARE * (problem.limits.accel_mps2 or 1e3 * top_mps / slot_s)
    steps = np.linspace(0, at_corners_m[-1], math.ceil(4 * at_corners_m[-1] / problem.step_m) + 2)
    flown_m = np.union1d(steps, at_corners_m)

    # The velocity turns, from one slot to the next, by at most the turns within two slots' flight.
    headings = directions(np.diff(corners_m))
    turned = np.concatenate([[0, 0], np.abs(np.angle(headings[1:] / headings[:-1])).cumsum()])
    turned = np.append(turned, turned[-1])
    allowed_mps = np.full(len(flown_m), min(accel_mps2 * slot_s / 2, top_mps))
    for speed_mps in np.linspace(allowed_mps[0], top_mps, 24):
        span = np.searchsorted(at_corners_m, flown_m + speed_mps * slot_s * np.array([[-1], [1]]))
        turn = turned[span[1]] - turned[span[0]]
        allowed_mps[speed_mps * turn <= accel_mps2 * slot_s] = speed_mps

    squares = np.concatenate([[min(first_mps, allowed_mps[0])], allowed_mps[1:-1], [0]]) ** 2
    gained = 2 * accel_mps2 * flown_m
    squares = np.minimum.accumulate(squares - gained) + gained
    squares = np.minimum.accumulate((squares + gained)[::-1])[::-1] - gained
    speeds_mps = np.sqrt(np.maximum(squares, 0.0))
    took_s = 2 * np.diff(flown_m) / np.maximum(speeds_mps[1:] + speeds_mps[:-1], 1e-9)
    times_s = np.append(0.0, took_s.cumsum())

    slots_s = np.minimum(np.arange(math.ceil(times_s[-1] / slot_s) + 1) * slot_s, times_s[-1])
    stretch = np.searchsorted(times_s, slots_s, "right").clip(1, len(took_s)) - 1
    mean_mps = (speeds_mps[stretch] + np.interp(slots_s, times_s, speeds_mps)) / 2
    reached_m = flown_m[stretch] + mean_mps * (slots_s - times_s[stretch])
    return np.append(np.interp(reached_m[:-1], at_corners_m, corners_m), corners_m[-1])
