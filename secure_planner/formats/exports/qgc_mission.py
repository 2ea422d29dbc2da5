"""Writing a plan as a QGroundControl .plan mission for a PX4 multicopter."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.common.errors import InputError
from secure_planner.formats.exports.places import DECIMALS
from secure_planner.formats.exports.qgc_airspace import fence_of
from secure_planner.formats.exports.waypoints import Waypoint, waypoints
from secure_planner.formats.maps.station_fences import FILE_VERSION, OUR_NAME
from secure_planner.formats.parsing.text_files import write_whole
from secure_planner.geometry import mission_clearance as clearance
from secure_planner.results.plan import Plan
from secure_planner.scenario.geodesy import geodetic_deg
from secure_planner.scenario.models import Origin, Scenario
from secure_planner.scenario.reach import bounds_around, grown

_NAV_WAYPOINT, _NAV_TAKEOFF, _DO_CHANGE_SPEED = 16, 22, 178  # MAV_CMD
_NO_PLACE, _ABOVE_HOME = 2, 3  # MAV_FRAME_MISSION and MAV_FRAME_GLOBAL_RELATIVE_ALT
_PX4, _QUADROTOR = 12, 2  # MAV_AUTOPILOT and MAV_TYPE
_GROUND_SPEED, _SAME_THROTTLE = 1, -1
_ACCEPTANCE_M = 1.5  # With more PX4 cuts corners. With 0.5 it misses waypoints, and loops back
_MOST_ITEMS = 500  # On most of PX4's boards
_LEVEL_M = 0.01  # A route whose heights differ by less neither climbs nor descends
_PX4_CAPS_MPS = {"MPC_XY_VEL_MAX": 12, "MPC_Z_VEL_MAX_UP": 3, "MPC_Z_VEL_MAX_DN": 1.5}  # Defaults


def write_qgc_mission(scenario: Scenario, origin: Origin, plan: Plan, path: Path) -> list[str]:
    """Returns warnings of what the format cannot hold. Raises InputError, and writes nothing, if
    the mission would not keep its margin or PX4 would reject it."""
    uav, airspace = scenario.uav, clearance.mission_airspace(scenario)
    margin_m, home_m = clearance.mission_margin_m(scenario), scenario.start_ground_m
    route = waypoints(scenario, plan.path_m(uav.start_xyz_m), airspace)
    route_m = np.array([waypoint.position_m for waypoint in route])
    clearance.require_clear(scenario, airspace, route_m)
    if len(items := _items(origin, route, route_m - [0, 0, home_m])) > _MOST_ITEMS:
        raise InputError(
            f"it has {len(items):,} items, and PX4 stores {_MOST_ITEMS}; plan with longer slots,"
            " or split the mission"
        )
    fence, warnings = fence_of(scenario, origin, route_m, margin_m)
    above_sea_m = 0 if origin.elevation_m is None else round(origin.elevation_m + home_m, 2)
    content = {
        "fileType": "Plan",
        "version": FILE_VERSION,
        "groundStation": OUR_NAME,
        "mission": {
            "version": 2,
            "firmwareType": _PX4,
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": uav.max_speed_mps,
            "hoverSpeed": uav.max_speed_mps,
            "plannedHomePosition": [*items[0]["params"][4:6], above_sea_m],
            "items": items,
        },
        "geoFence": fence,
        "rallyPoints": {"version": 2, "points": []},
    }
    write_whole(path, json.dumps(content, indent=2, allow_nan=False) + "\n")
    warnings += _speed_advice(scenario, route_m, max(waypoint.speed_mps for waypoint in route))
    return [*warnings, *_height_advice(scenario, route_m)]


def _speed_advice(scenario: Scenario, route_m: Floats, top_mps: float) -> Iterator[str]:
    up_mps, down_mps = scenario.uav.max_climb_mps, scenario.uav.max_descent_mps
    speeds_mps = [math.ceil(round(top_mps * 10, 3)) / 10]
    if np.ptp(route_m[:, 2]) >= _LEVEL_M:
        speeds_mps += [up_mps, down_mps]
        yield (
            "a mission cannot set the rates of climb and descent; on PX4, set MPC_Z_V_AUTO_UP to"
            f" {up_mps:g} and MPC_Z_V_AUTO_DN to {down_mps:g}"
        )
    for (name, cap_mps), speed_mps in zip(_PX4_CAPS_MPS.items(), speeds_mps, strict=False):
        if speed_mps > cap_mps:
            yield f"PX4 caps its speed at {cap_mps:g} m/s by default; set {name} to {speed_mps:g}"


def _height_advice(scenario: Scenario, route_m: Floats) -> Iterator[str]:
    home_m, margin_m = scenario.start_ground_m, clearance.mission_margin_m(scenario)
    for name, fence in scenario.named_geofences:
        if fence.floor_m is not None:
            yield f"its fence lacks the floor of {name}, at {fence.floor_m:g} m"
    if math.isfinite(ceiling_m := clearance.ceiling_m(scenario) - home_m):
        ceiling_m = math.floor(round(ceiling_m * 10, 6)) / 10
        yield (
            f"its fence lacks a ceiling; on PX4, set GF_MAX_VER_DIST to {ceiling_m:g}, and keep"
            f" RTL_RETURN_ALT at or under {ceiling_m - margin_m:g}"
        )
    if scenario.terrain:  # Every straight route home lies in the box round the route
        _, top_m = scenario.terrain.range_m(grown(bounds_around(route_m[:, :2].tolist()), margin_m))
        return_m = math.ceil(top_m + scenario.uav.ground_clearance_m + margin_m - home_m)
        cure = f"set RTL_RETURN_ALT to at least {return_m}"
        if return_m > ceiling_m - margin_m:
            cure = f"it would need {return_m} m, too near the ceiling, so never let it return"
        yield f"PX4's own Return ignores the hills; {cure}"


def _items(origin: Origin, route: list[Waypoint], route_m: Floats) -> list[dict[str, Any]]:
    places_deg = geodetic_deg(origin, route_m[:, :2]).round(DECIMALS).tolist()
    altitudes_m = route_m[:, 2].round(6).tolist()
    own_yaw = None
    commands: list[tuple[int, int, list[float | None]]] = [
        (_NAV_TAKEOFF, _ABOVE_HOME, [0, 0, 0, own_yaw, *places_deg[0], altitudes_m[0]])
    ]
    speed_mps = route[0].speed_mps
    for waypoint, place_deg, altitude_m in zip(route, places_deg, altitudes_m, strict=True):
        if waypoint.speed_mps != speed_mps:
            speed_mps = waypoint.speed_mps
            change = [_GROUND_SPEED, float(f"{speed_mps:.9g}"), _SAME_THROTTLE, 0, 0, 0, 0]
            commands.append((_DO_CHANGE_SPEED, _NO_PLACE, [*change]))
        arrival = [round(waypoint.hold_s, 6), _ACCEPTANCE_M, 0, own_yaw]
        commands.append((_NAV_WAYPOINT, _ABOVE_HOME, [*arrival, *place_deg, altitude_m]))
    return [
        {
            "type": "SimpleItem",
            "doJumpId": number,
            "command": command,
            "frame": frame,
            "params": params,
            "autoContinue": True,
        }
        for number, (command, frame, params) in enumerate(commands, 1)
    ]
