"""Standing buildings and obstacles on the ground, and refusing ground that is too high."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

from secure_planner.formats.maps.entries import POINT, MapEntry
from secure_planner.formats.maps.geojson import obstacles
from secure_planner.formats.maps.geojson.obstacles import USUAL_CLEARANCE_M, Kind
from secure_planner.formats.maps.geojson.osm_tags import Tags, largest
from secure_planner.formats.maps.site import MapRequest, Site, Spot
from secure_planner.formats.maps.vertical_limits import Heights

_BANKS_M = 300
_NO_ELEVATION = "Without origin.elevation_m, what states its ground's height has no ceiling"


def point_or_line(site: Site, kind: Kind, tags: Tags, entry: MapEntry) -> Iterator[MapEntry]:
    """Each span of a wire hangs under the higher of its ends, so it is a zone of its own."""
    request, place = site.request, entry.place
    clearance_m = max(obstacles.clearance_m(kind, tags), USUAL_CLEARANCE_M)
    entry, own_m = entry._replace(clearance_m=clearance_m), top_m(site, kind, tags, entry)
    if entry.kind == POINT:
        site.tops_m[str(place.value)] = max(own_m, site.tops_m.get(str(place.value), 0))
        keys = {**entry.keys, "radius_m": replace(place, value=clearance_m)}
        yield topped(request, kind, entry._replace(keys=keys), own_m)
    elif kind.is_wire and isinstance(place.value, list) and len(place.value) > 1:
        for ends in itertools.pairwise(place.value):
            tops_m = [site.tops_m.get(str(end), own_m) for end in ends]
            span_m = max(*tops_m, own_m if "height" in tags else 0)
            span = entry._replace(place=replace(place, value=list(ends)))
            yield topped(request, kind, span, span_m if span_m >= kind.least_m else math.inf)
    else:
        yield topped(request, kind, entry, own_m)


def top_m(site: Site, kind: Kind, tags: Tags, entry: MapEntry) -> float:
    """Over the terrain or, without one, over z = 0. Infinite if it is not known."""
    if site.request.terrain or not (ele_m := _ele_m(tags)):
        return obstacles.top_m(kind, tags)
    if (elevation_m := site.request.origin.elevation_m) is None:
        site.notes.remark(_NO_ELEVATION, entry.id)
        return math.inf
    return obstacles.top_m(kind, tags) + max(ele_m - elevation_m, 0)


def topped(request: MapRequest, kind: Kind, entry: MapEntry, top_m: float) -> MapEntry:
    """With its ceiling, unless its properties give it heights on the map."""
    entry = entry._replace(is_roof=not entry.clearance_m)
    if entry.has_heights:
        return entry
    what = f"A {kind.name}" + " of unknown height" * (top_m == math.inf)
    what += f" binds {entry.clearance_m:g} m to each side, and" if entry.clearance_m else ""
    if top_m == math.inf:
        return entry._replace(heights=Heights(remarks=(f"{what} has no ceiling",)))
    above_m = max(request.clearance_m, min(entry.clearance_m, USUAL_CLEARANCE_M))
    remark = f"{what} has a ceiling {above_m:g} m above its top"
    heights = Heights(None, top_m + above_m, (remark,), (False, True))
    # Trees and lamps follow the ground. A bridge's deck is level with banks that may be far off.
    footing_m = _BANKS_M if kind is obstacles.BRIDGE else None if kind.usual_m < math.inf else 0
    return entry._replace(heights=heights, footing_m=footing_m)


def note_ground(site: Site, kind: Kind | None, tags: Tags, entry: MapEntry) -> None:
    if site.request.terrain:
        return
    ele_m, is_summit = _ele_m(tags), obstacles.is_summit(tags)
    is_stated = "ele" in tags and (ele_m or not kind)
    if is_stated and (ele_m < math.inf or is_summit):
        site.spots.append(Spot(ele_m, entry, is_summit, bool(kind)))
    elif not kind and is_summit:
        site.notes.remark("A summit of unknown height is near; give terrain_file", entry.id)


def refuse_high_ground(site: Site) -> None:
    """With no elevation, the origin is taken to be as low as the lowest spot; but the land round a
    summit may be at sea level."""
    uav, elevation_m = site.reach.uav, site.request.origin.elevation_m
    lowest_m = min((spot.ele_m for spot in site.spots), default=0.0)
    for ele_m, entry, is_summit, is_built_on in sorted(site.spots, key=lambda spot: -spot.ele_m):
        z_m = ele_m - ((0.0 if is_summit else lowest_m) if elevation_m is None else elevation_m)
        most_m = max(uav.lowest_m - (0 if is_built_on else uav.ground_clearance_m), 0)
        if z_m > most_m and site.is_within_reach(entry):
            fault = f"too high for a flight at {uav.lowest_m:g} m; give terrain_file"
            cause = f"{ele_m:g} m above sea level, at z = {z_m:g} m, which is {fault}"
            if ele_m == math.inf:
                cause = f"of unreadable height, and may be {fault}"
            elif elevation_m is None:
                cause = f"{ele_m:g} m above sea level, and may be {fault} or origin.elevation_m"
            raise entry.place.fault(f"the ground here is {cause}")


def _ele_m(tags: Tags) -> float:
    return largest(tags, "ele", most=9_000, least=-500)
