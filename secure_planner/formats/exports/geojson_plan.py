"""Writing a plan and its site as GeoJSON."""

import itertools
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import affinity

from secure_planner.common.arrays import Floats, ground_lengths
from secure_planner.formats.exports.places import DECIMALS, in_degrees, lon_lat_deg, longest_edge_m
from secure_planner.formats.maps.geojson.properties import HEIGHT_KEYS, Role
from secure_planner.formats.parsing.text_files import write_whole
from secure_planner.formats.records.plan_files import figures_of
from secure_planner.geometry.outlines import footprint
from secure_planner.geometry.path import interpolate
from secure_planner.results.plan import Plan
from secure_planner.scenario.models import FORMAT_VERSION, Building, Origin, Scenario
from secure_planner.scenario.shapes import Shape
from secure_planner.scenario.standing import without_terrain

_OUTLINE_WITHIN_M = 0.1
_Feature = tuple[Role, shapely.Geometry, dict[str, Any]]


def write_plan_geojson(scenario: Scenario, origin: Origin, plan: Plan, path: Path) -> None:
    """One feature a line. Large shapes come first, as viewers draw each over those before it."""
    roles, shapes_m, keys = zip(*_site(scenario), strict=True)
    shapes_deg = shapely.orient_polygons(list(map(_cut_at_180, in_degrees(origin, shapes_m))))
    features = list(zip(roles, shapes_deg, keys, strict=True))
    features.insert(roles.index(Role.START), _path(scenario, origin, plan))
    head = f'"type": "FeatureCollection", "format_version": {FORMAT_VERSION}'
    lines = ",\n".join(_as_json(*feature) for feature in features)
    write_whole(path, f'{{{head}, "features": [\n{lines}\n]}}\n')


def _as_json(role: Role, shape_deg: shapely.Geometry, keys: dict[str, Any]) -> str:
    rounded = shapely.transform(shape_deg, lambda each: each.round(DECIMALS), include_z=None)
    content = {"properties": {"role": role.value} | keys, "geometry": rounded.__geo_interface__}
    return json.dumps({"type": "Feature"} | content, allow_nan=False)


def _site(on_map: Scenario) -> Iterator[_Feature]:
    # A file counts each height_m from the ground under it, as a scenario does.
    scenario = without_terrain(on_map)
    if scenario.secured_area:
        yield from _shape_features(Role.SECURED_AREA, scenario.secured_area)
    for _, fence in scenario.named_geofences:
        yield from _shape_features(Role.GEOFENCE, fence)
    for zone in scenario.no_fly_zones:
        yield from _shape_features(Role.NO_FLY_ZONE, zone)
    for building, standing in zip(scenario.buildings, on_map.buildings, strict=True):
        yield from _building_features(building, standing.heights_m[1])
    for eavesdropper in scenario.eavesdroppers:
        yield from _shape_features(Role.EAVESDROPPER, eavesdropper)
    uav, receiver = scenario.uav, scenario.receiver
    yield Role.START, shapely.Point(uav.start_m), {}
    yield Role.GOAL, shapely.Point(uav.goal_m), {}
    yield Role.RECEIVER, shapely.Point(receiver.position_m), {"height_m": receiver.height_m}


def _building_features(building: Building, ceiling_m: float) -> Iterator[_Feature]:
    """As airspace it is read by its ceiling, and as a building by its tag and its height."""
    topped = building.model_copy(update={"ceiling_m": ceiling_m if ceiling_m < math.inf else None})
    for role, shape_m, keys in _shape_features(Role.NO_FLY_ZONE, topped):
        yield role, shape_m, keys | {"building": "yes"} if role is Role.NO_FLY_ZONE else keys


def _shape_features(role: Role, shape: Shape) -> Iterator[_Feature]:
    """GeoJSON has no round shapes: a point keeps one exactly, and an outline shows it."""
    name = {"name": given} if (given := getattr(shape, "id", None)) else {}
    elsewhere = {"id", "position_m", "polygon_m", "holes_m"}
    keys = name | shape.model_dump(exclude=elsewhere, exclude_none=True)
    if shape.position_m is None:
        yield role, shape.polygon, keys
        return
    if shape.radius_m != 0:
        shown = {"of": role.value} | name | {key: keys[key] for key in HEIGHT_KEYS if key in keys}
        yield Role.OUTLINE, footprint(shape, _OUTLINE_WITHIN_M), shown
    yield role, shapely.Point(shape.position_m), keys


def _cut_at_180(shape_deg: shapely.Geometry) -> shapely.Geometry:
    """A point or a polygon, in a part for each side of that meridian (RFC 7946, 3.1.9)."""
    west_deg, _, east_deg, _ = shape_deg.bounds
    if west_deg >= -180 and east_deg <= 180:
        return shape_deg
    turned = [affinity.translate(shape_deg, by_deg) for by_deg in (-360, 0, 360)]
    parts = shapely.get_parts(shapely.intersection(turned, shapely.box(-180, -90, 180, 90)))
    parts = [part for part in parts if part.geom_type == shape_deg.geom_type and not part.is_empty]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def _path(scenario: Scenario, origin: Origin, plan: Plan) -> _Feature:
    """At a fixed altitude its positions have two coordinates, as in the released format."""
    uav, slots_m = scenario.uav, plan.path_m(scenario.uav.start_xyz_m)
    slots, lines = np.arange(len(slots_m), dtype=float), []
    for part in (parts := _knots(origin, slots, slots_m)):
        xyz_m = interpolate(part, slots, slots_m)
        line = np.column_stack([lon_lat_deg(origin, xyz_m[:, :2]), xyz_m[:, 2]])
        line[:, 0] = np.clip(line[:, 0] - 360 * round(line[:, 0].mean() / 360), -180, 180)
        lines.append(line if uav.lowest_m < uav.highest_m else line[:, :2])
    xyz_m = interpolate(knots := np.concatenate(parts), slots, slots_m)
    keys = figures_of(plan) | {"altitude_m": uav.altitude_m, "z_m": xyz_m[:, 2].tolist()}
    if scenario.terrain:
        keys["above_ground_m"] = (xyz_m[:, 2] - scenario.ground_m(xyz_m[:, :2])).round(2).tolist()
    keys["t_s"] = np.interp(knots, slots, [0.0, *plan.t_s]).tolist()
    keys["power_w"] = np.append(0.0, plan.power_w)[np.ceil(knots).astype(int)].tolist()
    whole = shapely.MultiLineString(lines) if len(lines) > 1 else shapely.LineString(lines[0])
    return Role.PATH, whole, keys


def _knots(origin: Origin, slots: Floats, slots_m: Floats) -> list[Floats]:
    """The slots, and fractions of long ones. Each crossing of the 180th meridian begins a part."""
    steps = ground_lengths(np.diff(slots_m, axis=0)) // longest_edge_m(origin, slots_m[:, :2]) + 1
    knots = np.interp(np.arange(steps.sum() + 1), np.append(0, steps.cumsum()), slots)
    past_deg = abs(lon_lat_deg(origin, interpolate(knots, slots, slots_m)[:, :2])[:, 0]) - 180
    (at,) = np.nonzero(np.diff(past_deg > 0))
    cuts = knots[at] - past_deg[at] * np.diff(knots)[at] / np.diff(past_deg)[at]
    spans = itertools.pairwise(np.unique([0, *cuts, slots[-1]]))
    return [np.r_[first, knots[(first < knots) & (knots < last)], last] for first, last in spans]
