"""Writing a plan and its site as GeoJSON."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import shapely

from secure_planner.common.arrays import Points, as_pairs
from secure_planner.formats.maps.geojson_properties import Role
from secure_planner.formats.maps.outlines import lat_lon_deg, outline_m
from secure_planner.formats.maps.waypoints import path_m
from secure_planner.formats.parsing.text_files import write_whole
from secure_planner.formats.records.plan_files import figures_of
from secure_planner.results.plan import Plan
from secure_planner.scenario.models import FORMAT_VERSION, Origin, Scenario
from secure_planner.scenario.shapes import Shape

_OUTLINE_WITHIN_M = 0.1


def write_plan_geojson(scenario: Scenario, origin: Origin, plan: Plan, path: Path) -> None:
    """One feature a line."""
    features = ",\n".join(
        json.dumps(feature, allow_nan=False) for feature in _features(scenario, origin, plan)
    )
    head = f'"type": "FeatureCollection", "format_version": {FORMAT_VERSION}'
    write_whole(path, f'{{{head}, "features": [\n{features}\n]}}\n')


def _features(scenario: Scenario, origin: Origin, plan: Plan) -> Iterator[dict[str, Any]]:
    """Large shapes first, as viewers draw each over those before it."""
    if scenario.secured_area:
        yield from _shape_features(origin, Role.SECURED_AREA, scenario.secured_area)
    for role, named in (
        (Role.GEOFENCE, scenario.named_geofences),
        (Role.NO_FLY_ZONE, scenario.named_zones),
    ):
        for _, zone in named:
            yield from _shape_features(origin, role, zone)
    for eavesdropper in scenario.eavesdroppers:
        yield from _shape_features(origin, Role.EAVESDROPPER, eavesdropper)
    uav, receiver = scenario.uav, scenario.receiver
    line = {"type": "LineString", "coordinates": _lon_lat_deg(origin, path_m(scenario, plan))}
    slots = {"t_s": [0.0, *plan.t_s.tolist()], "power_w": [0.0, *plan.power_w.tolist()]}
    yield _feature(Role.PATH, line, figures_of(plan) | {"altitude_m": uav.altitude_m} | slots)
    yield _feature(Role.START, _point(origin, uav.start_m), {})
    yield _feature(Role.GOAL, _point(origin, uav.goal_m), {})
    height = {"height_m": receiver.height_m}
    yield _feature(Role.RECEIVER, _point(origin, receiver.position_m), height)


def _shape_features(origin: Origin, role: Role, shape: Shape) -> Iterator[dict[str, Any]]:
    """GeoJSON has no round shapes: a point keeps one exactly, and an outline shows it."""
    name = {"name": given} if (given := getattr(shape, "id", None)) else {}
    keys = name | shape.model_dump(exclude={"id", "position_m", "polygon_m"}, exclude_none=True)
    if shape.position_m is None:
        yield _feature(role, _polygon(origin, shape.rim_m()), keys)
        return
    if shape.radius_m != 0:
        outline = _polygon(origin, outline_m(shape, _OUTLINE_WITHIN_M))
        yield _feature(Role.OUTLINE, outline, {"of": role.value} | name)
    yield _feature(role, _point(origin, shape.position_m), keys)


def _feature(role: Role, geometry: dict[str, Any], properties: dict[str, Any]) -> dict[str, Any]:
    properties = {"role": role.value} | properties
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _point(origin: Origin, xy_m: tuple[float, float]) -> dict[str, Any]:
    return {"type": "Point", "coordinates": _lon_lat_deg(origin, [complex(*xy_m)])[0]}


def _polygon(origin: Origin, corners_m: Points) -> dict[str, Any]:
    """Closed and anticlockwise, as GeoJSON asks."""
    is_anticlockwise = shapely.LinearRing(as_pairs(corners_m)).is_ccw
    ring = _lon_lat_deg(origin, corners_m if is_anticlockwise else corners_m[::-1])
    return {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}


def _lon_lat_deg(origin: Origin, points_m: Points | list[complex]) -> list[list[float]]:
    return [place[::-1] for place in lat_lon_deg(origin, points_m)]
