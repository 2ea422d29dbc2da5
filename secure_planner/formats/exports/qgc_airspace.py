"""A scenario's airspace as a QGroundControl fence, which has no heights, holes or ellipses."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely
import shapely.ops

from secure_planner.common.arrays import Floats
from secure_planner.common.polylines import part_between
from secure_planner.common.text import counted
from secure_planner.formats.exports.fence_fitting import FenceShape, Fitted, fitted, point_count
from secure_planner.formats.exports.places import each_lat_lon_deg
from secure_planner.formats.maps.qgc_fence import FENCE_VERSION, SHAPE_VERSION
from secure_planner.geometry.outlines import footprint, nearest_first
from secure_planner.scenario.models import Origin, Scenario, Zone

MOST_FENCE_POINTS = 64  # DM_KEY_FENCE_POINTS_MAX in PX4. A circle is one point

_ELLIPSE_WITHIN_M = 0.1
_HAIR_M = 0.003
_TOUCH_M = 1e-3  # A route this far into a floor or a ceiling still passes under or over it
_MOST_NAMED = 3


class Fence(NamedTuple):
    content: dict[str, Any]
    warnings: list[str]  # How it differs from the scenario's airspace


def fence_of(scenario: Scenario, origin: Origin, route_m: Floats) -> Fence:
    """A zone that the route passes over or under is left out, or the mission would breach its own
    fence. Any other binds at every height."""
    zones = scenario.no_fly_zones
    line = shapely.LineString([*route_m[:, :2], route_m[-1, :2]])
    room_m = scenario.uav.airspace_margin_m
    near = nearest_first(zones, line, room_m)
    passed = {index for index in near if _is_passed(zones[index], route_m, room_m)}
    kept = [zone for index, zone in enumerate(zones) if index not in passed]
    binding = [(True, fence) for _, fence in scenario.named_geofences] + [(False, z) for z in kept]
    shapes = [shape for each in binding for shape in _shapes(*each, covering=False)]
    warnings = list(_warnings(scenario, sorted(passed), kept))
    if (count := point_count(shapes)) > MOST_FENCE_POINTS:
        exact = [shape for each in binding for shape in _shapes(*each, covering=True)]
        fit = fitted(exact, MOST_FENCE_POINTS, line, room_m)
        shapes = fit.shapes if fit else shapes
        warnings.append(_size_warning(count, fit))
    circles, polygons = [], []
    places_deg = each_lat_lon_deg(origin, [shape.points_m for shape in shapes])
    for (inclusion, _, radius_m), points_deg in zip(shapes, places_deg, strict=True):
        head: dict[str, Any] = {"version": SHAPE_VERSION, "inclusion": inclusion}
        if radius_m is None:
            polygons.append(head | {"polygon": points_deg})
        else:
            circles.append(head | {"circle": {"center": points_deg[0], "radius": radius_m}})
    content = {"version": FENCE_VERSION, "circles": circles, "polygons": polygons}
    return Fence(content, warnings)


def _is_passed(zone: Zone, route_m: Floats, room_m: float) -> bool:
    """Whether the route is over or under it, or would be if it strayed by `room_m`."""
    if not zone.has_heights:
        return False
    area, (floor_m, ceiling_m) = footprint(zone, _ELLIPSE_WITHIN_M, outside=True), zone.heights_m
    clear = [
        part_between(from_m, to_m, *heights_m)
        for from_m, to_m in itertools.pairwise([route_m[0], *route_m])
        for heights_m in ((-math.inf, floor_m + _TOUCH_M), (ceiling_m - _TOUCH_M, math.inf))
    ]
    return bool(shapely.dwithin(area, clear, room_m).any())


def _shapes(inclusion: bool, zone: Zone, *, covering: bool) -> Iterator[FenceShape]:
    """An ellipse errs away from the mission, which may touch its rim. When `covering`, it errs the
    other way by a hair, and has many corners."""
    if zone.radius_m is not None:
        yield FenceShape(inclusion, np.array([zone.position_m]), zone.radius_m)
        return
    within_m = _HAIR_M if covering else _ELLIPSE_WITHIN_M
    area = footprint(zone, within_m, outside=inclusion != covering)
    for part in [area] if inclusion else _without_holes(area):
        rim_m, *holes_m = (shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(part))
        yield FenceShape(inclusion, rim_m)
        yield from (FenceShape(False, hole_m) for hole_m in holes_m)


def _without_holes(area: shapely.Polygon) -> Iterator[shapely.Polygon]:
    """The same area in parts, cut from south to north through each hole."""
    if not area.interiors:
        yield area
        return
    _, south_m, _, north_m = area.bounds
    inside_m = {shapely.Polygon(hole).representative_point().x for hole in area.interiors}
    cuts = shapely.MultiLineString([[(x_m, south_m - 1), (x_m, north_m + 1)] for x_m in inside_m])
    yield from shapely.ops.split(area, cuts).geoms


def _size_warning(count: int, fit: Fitted | None) -> str:
    cause = f"the airspace takes {count:,} fence points, and PX4 stores {MOST_FENCE_POINTS}"
    if fit is None:
        return (
            f"{cause}, so PX4 WILL REFUSE THIS FENCE. No coarser one leaves room for the mission."
            " Plan inside a geofence of few corners that keeps clear of the zones, or give the"
            " zones along the path as discs, which take one point each"
        )
    if fit.corridor_m is None:
        return f"{cause}, so its fence has coarser shapes, which forbid more and never less"
    return (
        f"{cause}, so its fence is a corridor that shuts those zones out, and ends at most"
        f" {fit.corridor_m:g} m from the mission. A straight return to launch may leave it"
    )


def _warnings(scenario: Scenario, passed: list[int], kept: list[Zone]) -> Iterator[str]:
    named, uav = scenario.named_zones, scenario.uav
    if passed:
        names = [named[index][0] for index in passed[:_MOST_NAMED]]
        more = f" and {len(passed) - len(names):,} more" * (len(passed) > len(names))
        yield (
            f"its fence has no heights, so it leaves out {counted(len(passed), 'zone')} that the"
            f" mission passes over or under: {', '.join(names)}{more}. The waypoints keep clear,"
            " but the autopilot will not enforce that, nor avoid them on a return to launch"
        )
    for name, zone in (named[index] for index in passed):
        floor_m, ceiling_m = zone.heights_m
        if zone.surrounds(uav.start_m) and floor_m < uav.altitude_m and ceiling_m > 0:
            yield f"a take-off from the ground at the start would climb through {name}"
    if count := sum(zone.has_heights for zone in kept):
        yield (
            f"its fence has no heights, so it forbids every height in {counted(count, 'zone')}"
            " with a floor or a ceiling"
        )
    for name, fence in scenario.named_geofences:
        if fence.floor_m is not None:
            yield f"its fence lacks the floor of {name}, at {fence.floor_m:g} m"
        if fence.ceiling_m is not None:
            yield (
                f"its fence lacks the ceiling of {name}; on PX4, set GF_MAX_VER_DIST to"
                f" {fence.ceiling_m:g}"
            )
