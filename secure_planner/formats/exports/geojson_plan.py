"""Writing a plan and its site as GeoJSON."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Floats
from secure_planner.common.polylines import closed
from secure_planner.formats.exports.places import each_lat_lon_deg
from secure_planner.formats.maps.geojson.properties import HEIGHT_KEYS, Role
from secure_planner.formats.parsing.text_files import write_whole
from secure_planner.formats.records.plan_files import figures_of
from secure_planner.geometry.outlines import footprint, rings_of
from secure_planner.results.plan import Plan
from secure_planner.scenario.models import FORMAT_VERSION, Origin, Scenario
from secure_planner.scenario.shapes import Shape

_OUTLINE_WITHIN_M = 0.1


class _Feature(NamedTuple):
    role: Role
    kind: str
    lines_m: list[Floats]  # A polygon's rings, a line, or a point alone. A third column is height
    properties: dict[str, Any]


def write_plan_geojson(scenario: Scenario, origin: Origin, plan: Plan, path: Path) -> None:
    """One feature a line."""
    contents = _in_degrees(origin, list(_features(scenario, plan)))
    features = ",\n".join(json.dumps(content, allow_nan=False) for content in contents)
    head = f'"type": "FeatureCollection", "format_version": {FORMAT_VERSION}'
    write_whole(path, f'{{{head}, "features": [\n{features}\n]}}\n')


def _features(scenario: Scenario, plan: Plan) -> Iterator[_Feature]:
    """Large shapes first, as viewers draw each over those before it."""
    if scenario.secured_area:
        yield from _shape_features(Role.SECURED_AREA, scenario.secured_area)
    for role, named in (
        (Role.GEOFENCE, scenario.named_geofences),
        (Role.NO_FLY_ZONE, scenario.named_zones),
    ):
        for _, zone in named:
            yield from _shape_features(role, zone)
    for eavesdropper in scenario.eavesdroppers:
        yield from _shape_features(Role.EAVESDROPPER, eavesdropper)
    uav, receiver = scenario.uav, scenario.receiver
    yield _path(scenario, plan)
    yield _point(Role.START, uav.start_m, {})
    yield _point(Role.GOAL, uav.goal_m, {})
    yield _point(Role.RECEIVER, receiver.position_m, {"height_m": receiver.height_m})


def _path(scenario: Scenario, plan: Plan) -> _Feature:
    """At a fixed altitude its positions have two coordinates, as in the released format."""
    uav = scenario.uav
    path_m = plan.path_m(uav.start_xyz_m)
    slots = {"t_s": [0.0, *plan.t_s.tolist()], "power_w": [0.0, *plan.power_w.tolist()]}
    heights = {"altitude_m": uav.altitude_m, "z_m": path_m[:, 2].tolist()}
    line_m = path_m if uav.lowest_m < uav.highest_m else path_m[:, :2]
    return _Feature(Role.PATH, "LineString", [line_m], figures_of(plan) | heights | slots)


def _shape_features(role: Role, shape: Shape) -> Iterator[_Feature]:
    """GeoJSON has no round shapes: a point keeps one exactly, and an outline shows it."""
    name = {"name": given} if (given := getattr(shape, "id", None)) else {}
    elsewhere = {"id", "position_m", "polygon_m", "holes_m"}
    keys = name | shape.model_dump(exclude=elsewhere, exclude_none=True)
    if shape.position_m is None:
        yield _polygon(role, shape.polygon, keys)
        return
    if shape.radius_m != 0:
        shown = {"of": role.value} | name | {key: keys[key] for key in HEIGHT_KEYS if key in keys}
        yield _polygon(Role.OUTLINE, footprint(shape, _OUTLINE_WITHIN_M), shown)
    yield _point(role, shape.position_m, keys)


def _point(role: Role, xy_m: tuple[float, float], properties: dict[str, Any]) -> _Feature:
    return _Feature(role, "Point", [np.array([xy_m])], properties)


def _polygon(role: Role, area: shapely.Polygon, properties: dict[str, Any]) -> _Feature:
    """Closed, with the rim anticlockwise and the holes clockwise, as GeoJSON asks."""
    return _Feature(role, "Polygon", list(map(closed, rings_of(area))), properties)


def _in_degrees(origin: Origin, features: list[_Feature]) -> Iterator[dict[str, Any]]:
    flat_m = [line_m[:, :2] for feature in features for line_m in feature.lines_m]
    lines_deg = iter(each_lat_lon_deg(origin, flat_m))
    for role, kind, lines_m, properties in features:
        lines = [
            [
                [lon_deg, lat_deg, *xyz_m[2:]]
                for (lat_deg, lon_deg), xyz_m in zip(next(lines_deg), line_m.tolist(), strict=True)
            ]
            for line_m in lines_m
        ]
        coordinates = {"Polygon": lines, "LineString": lines[0], "Point": lines[0][0]}[kind]
        geometry = {"type": kind, "coordinates": coordinates}
        yield {
            "type": "Feature",
            "properties": {"role": role.value} | properties,
            "geometry": geometry,
        }
