"""A scenario's airspace as a QGroundControl fence, which has no heights, holes or ellipses."""

from collections.abc import Iterator
from typing import Any

import shapely

from secure_planner.common.arrays import Floats
from secure_planner.common.errors import InputError
from secure_planner.common.text import counted
from secure_planner.formats.exports.fence_fitting import MOST_POINTS, RIM_WITHIN_M, Fitted, Fitter
from secure_planner.formats.maps.station_fences import FENCE_VERSION
from secure_planner.geometry.outlines import footprint, nearest_first
from secure_planner.scenario.models import Origin, Scenario

_ROOM_SHARE = 2 / 3  # Of the margin, left for PX4 to stray in. The fence may take the rest
_MOST_NAMED = 3
_ACROSS_180 = (
    "it crosses the 180th meridian, where PX4 1.14 misreads a fence's polygons. Keep it on one"
    " side with a geofence, or give the airspace as a few small discs"
)
_NO_FIT = (
    f"no fence of the {MOST_POINTS} points that PX4 stores leaves room for it. Plan a shorter"
    " mission, or one inside a geofence of few corners that keeps clear of the zones"
)


def fence_of(
    scenario: Scenario, origin: Origin, route_m: Floats, margin_m: float
) -> tuple[dict[str, Any], list[str]]:
    """And warnings of how it differs from the airspace. A zone that the route passes over or under
    is left out, or the mission would breach its own fence. Any other binds at every height."""
    zones, xy_m = scenario.zones, route_m[:, :2]
    line = shapely.LineString(xy_m) if (xy_m != xy_m[0]).any() else shapely.Point(xy_m[0])
    passed = {
        index
        for index in nearest_first(zones, line, margin_m)
        if zones[index].has_heights
        and line.dwithin(footprint(zones[index], RIM_WITHIN_M), margin_m - RIM_WITHIN_M)
    }
    fences = [fence for _, fence in scenario.named_geofences]
    fitter = Fitter(origin, fences, line, _ROOM_SHARE * margin_m)
    fit = fitter.fitted([zone for index, zone in enumerate(zones) if index not in passed])
    if fit is None:
        raise InputError(_ACROSS_180 if fitter.crosses_180 else _NO_FIT)
    content = {"version": FENCE_VERSION, "circles": fit.circles, "polygons": fit.polygons}
    return content, list(_warnings(scenario, sorted(passed), fit))


def _warnings(scenario: Scenario, passed: list[int], fit: Fitted) -> Iterator[str]:
    if passed:
        names = [scenario.zone_name(index) for index in passed[:_MOST_NAMED]]
        more = f" and {len(passed) - len(names):,} more" * (len(passed) > len(names))
        yield (
            f"its fence has no heights, so it leaves out {counted(len(passed), 'zone')} that the"
            f" mission passes over or under: {', '.join(names)}{more}. The waypoints keep clear,"
            " but the autopilot will not enforce that, nor avoid them on a return to launch"
        )
    if count := sum(zone.has_heights for zone in scenario.zones) - len(passed):
        yield (
            f"its fence has no heights, so it forbids every height in {counted(count, 'zone')}"
            " with a floor or a ceiling"
        )
    cause = f"PX4 cannot hold the whole airspace in its {MOST_POINTS} points, so its fence"
    if fit.corridor_m:
        yield (
            f"{cause} is a corridor that shuts the zones out, and ends at most"
            f" {fit.corridor_m:g} m from the mission. A straight return to launch may leave it"
        )
    elif fit.is_coarse:
        yield f"{cause} has coarser shapes, which forbid more and never less"
