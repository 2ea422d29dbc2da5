"""Writing a plan as a QGroundControl .plan mission for a PX4 multicopter."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from secure_planner.formats.exports.places import lat_lon_deg
from secure_planner.formats.exports.qgc_airspace import fence_of
from secure_planner.formats.exports.waypoints import Waypoint, waypoints
from secure_planner.formats.maps.qgc_fence import FILE_VERSION, OUR_NAME
from secure_planner.formats.parsing.text_files import write_whole
from secure_planner.results.plan import Plan
from secure_planner.scenario.models import Origin, Scenario

_NAV_WAYPOINT, _NAV_TAKEOFF, _DO_CHANGE_SPEED = 16, 22, 178  # MAV_CMD
_NO_PLACE, _ABOVE_HOME = 2, 3  # MAV_FRAME_MISSION and MAV_FRAME_GLOBAL_RELATIVE_ALT
_PX4, _QUADROTOR = 12, 2  # MAV_AUTOPILOT and MAV_TYPE
_GROUND_SPEED, _SAME_THROTTLE = 1, -1
_ACCEPTANCE_M = 0.5  # With 0, PX4 would take its own radius, and turn that far before a corner
_MOST_ITEMS = 500
_LEVEL_M = 0.01  # A route whose heights differ by less neither climbs nor descends


def write_qgc_mission(scenario: Scenario, origin: Origin, plan: Plan, path: Path) -> list[str]:
    """Returns warnings of what the format cannot hold."""
    uav, route = scenario.uav, waypoints(scenario, plan)
    top_mps, route_m = uav.max_speed_mps, np.array([waypoint.position_m for waypoint in route])
    (home_deg,) = lat_lon_deg(origin, [uav.start_m])
    fence, items = fence_of(scenario, origin, route_m), _items(origin, route)
    content = {
        "fileType": "Plan",
        "version": FILE_VERSION,
        "groundStation": OUR_NAME,
        "mission": {
            "version": 2,
            "firmwareType": _PX4,
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": top_mps,
            "hoverSpeed": top_mps,
            "plannedHomePosition": [*home_deg, 0],
            "items": items,
        },
        "geoFence": fence.content,
        "rallyPoints": {"version": 2, "points": []},
    }
    write_whole(path, json.dumps(content, indent=2, allow_nan=False) + "\n")
    warnings = list(fence.warnings)
    if np.ptp(route_m[:, 2]) >= _LEVEL_M:
        warnings.append(
            "a mission cannot set the rates of climb and descent; for its timing to hold on PX4,"
            f" set MPC_Z_V_AUTO_UP to {uav.max_climb_mps:g} and MPC_Z_V_AUTO_DN to"
            f" {uav.max_descent_mps:g}"
        )
    if len(items) > _MOST_ITEMS:
        warnings.append(
            f"it has {len(items):,} items, and PX4 stores {_MOST_ITEMS} by default; plan"
            " with longer slots, or split the mission"
        )
    return warnings


def _items(origin: Origin, route: list[Waypoint]) -> list[dict[str, Any]]:
    places_deg = lat_lon_deg(origin, [waypoint.position_m[:2] for waypoint in route])
    altitudes_m = [round(float(waypoint.position_m[2]), 6) for waypoint in route]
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
