"""Writing a plan as a QGroundControl .plan mission for a PX4 multicopter."""

import json
from pathlib import Path
from typing import Any

from secure_planner.formats.maps.outlines import lat_lon_deg, outline_m
from secure_planner.formats.maps.qgc_fence import FENCE_VERSION, FILE_VERSION, SHAPE_VERSION
from secure_planner.formats.maps.waypoints import waypoints
from secure_planner.formats.parsing.text_files import write_whole
from secure_planner.results.plan import Plan
from secure_planner.scenario.models import Origin, Scenario

_NAV_WAYPOINT, _NAV_TAKEOFF, _DO_CHANGE_SPEED = 16, 22, 178  # MAV_CMD
_NO_PLACE, _ABOVE_HOME = 2, 3  # MAV_FRAME_MISSION and MAV_FRAME_GLOBAL_RELATIVE_ALT
_PX4, _QUADROTOR = 12, 2  # MAV_AUTOPILOT and MAV_TYPE
_GROUND_SPEED, _SAME_THROTTLE = 1, -1
_ACCEPTANCE_M = 0.5  # With 0, PX4 would take its own radius, and turn that far before a corner
_ELLIPSE_WITHIN_M = 0.1


def write_qgc_mission(scenario: Scenario, origin: Origin, plan: Plan, path: Path) -> None:
    top_mps = scenario.uav.max_speed_mps
    (home_deg,) = lat_lon_deg(origin, [complex(*scenario.uav.start_m)])
    content = {
        "fileType": "Plan",
        "version": FILE_VERSION,
        "groundStation": "secure_planner",
        "mission": {
            "version": 2,
            "firmwareType": _PX4,
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": top_mps,
            "hoverSpeed": top_mps,
            "plannedHomePosition": [*home_deg, 0],
            "items": _items(scenario, origin, plan),
        },
        "geoFence": _fence(scenario, origin),
        "rallyPoints": {"version": 2, "points": []},
    }
    write_whole(path, json.dumps(content, indent=2, allow_nan=False) + "\n")


def _items(scenario: Scenario, origin: Origin, plan: Plan) -> list[dict[str, Any]]:
    route, altitude_m = waypoints(scenario, plan), scenario.uav.altitude_m
    places_deg = lat_lon_deg(origin, [waypoint.position_m for waypoint in route])
    own_yaw = None
    commands: list[tuple[int, int, list[float | None]]] = [
        (_NAV_TAKEOFF, _ABOVE_HOME, [0, 0, 0, own_yaw, *places_deg[0], altitude_m])
    ]
    speed_mps = route[0].speed_mps
    for waypoint, place_deg in zip(route, places_deg, strict=True):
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


def _fence(scenario: Scenario, origin: Origin) -> dict[str, Any]:
    circles, polygons = [], []
    for inclusion, named in ((True, scenario.named_geofences), (False, scenario.named_zones)):
        for _, zone in named:
            shape = {"version": SHAPE_VERSION, "inclusion": inclusion}
            if zone.radius_m is None:
                # An ellipse errs away from the mission, which may touch its rim.
                corners_m = outline_m(zone, _ELLIPSE_WITHIN_M, outside=inclusion)
                polygons.append(shape | {"polygon": lat_lon_deg(origin, corners_m)})
            else:
                (centre_deg,) = lat_lon_deg(origin, [zone.centre_m])
                circles.append(shape | {"circle": {"center": centre_deg, "radius": zone.radius_m}})
    return {"version": FENCE_VERSION, "circles": circles, "polygons": polygons}
