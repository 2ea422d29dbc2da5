"""The part of the map that a mission can reach."""

import math
from collections.abc import Iterable

from secure_planner.common.errors import InputError
from secure_planner.scenario.fields import Bounds, Point
from secure_planner.scenario.models import USUAL_POSITION_ERROR_M, Scenario, Uav

USUAL_TRANSIT_M = 500.0  # How far from the start an autopilot may begin


def planning_reach_m(scenario: Scenario) -> float:
    """A little over the longest path, so that rounding loses no zone."""
    return _longest_path_m(scenario.uav, scenario.duration_s) * (1 + 1e-6)


def mission_bounds_m(uav: Uav, duration_s: float) -> Bounds:
    """Every path lies in an ellipse whose foci are the start and the goal."""
    (start_x, start_y), (goal_x, goal_y) = uav.start_m, uav.goal_m
    length_m = _longest_path_m(uav, duration_s)
    x, y = (start_x + goal_x) / 2, (start_y + goal_y) / 2
    east_m, north_m = (
        math.sqrt(max(length_m**2 - across_m**2, 0)) / 2
        for across_m in (goal_y - start_y, goal_x - start_x)
    )
    return grown(((x - east_m, y - north_m), (x + east_m, y + north_m)), _known_margin_m(uav))


def transit_bounds_m(uav: Uav, transit_m: float) -> Bounds:
    return grown((uav.start_m, uav.start_m), transit_m + _known_margin_m(uav))


def _longest_path_m(uav: Uav, duration_s: float) -> float:
    return max(uav.max_speed_mps * duration_s, math.dist(uav.start_m, uav.goal_m))


def _known_margin_m(uav: Uav) -> float:
    return (uav.position_error_m or USUAL_POSITION_ERROR_M) + uav.airspace_margin_m


def grown(bounds_m: Bounds, by_m: float) -> Bounds:
    (west, south), (east, north) = bounds_m
    return (west - by_m, south - by_m), (east + by_m, north + by_m)


def bounds_around(points_m: Iterable[Point]) -> Bounds:
    xs, ys = zip(*points_m, strict=True)
    return (min(xs), min(ys)), (max(xs), max(ys))


def is_mapped(scenario: Scenario, bounds_m: Bounds) -> bool:
    """Whether the scenario holds every zone that its files have there."""
    mapped_m = scenario.map_bounds_m
    return mapped_m is None or bounds_around([*mapped_m, *bounds_m]) == mapped_m


def require_mapped(scenario: Scenario, margin_m: float = 0.0) -> None:
    """A scenario that was lengthened after loading could fly through a zone that was left out."""
    if scenario.map_bounds_m is None:
        return
    wider_m = max(margin_m - _known_margin_m(scenario.uav), 0.0)
    if not is_mapped(scenario, grown(mission_bounds_m(scenario.uav, scenario.duration_s), wider_m)):
        (west, south), (east, north) = scenario.map_bounds_m
        raise InputError(
            f"map_bounds_m: the map holds its zones from ({west:.0f}, {south:.0f}) to"
            f" ({east:.0f}, {north:.0f}) m only, and this mission can fly beyond that. Change the"
            " mission in the scenario that names the map's file, and load it again"
        )
