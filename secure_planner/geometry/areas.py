"""A scenario's zones, geofences and terrain as polygons, as far as a mission can meet them."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Floats, as_pairs, lengths
from secure_planner.geometry.decomposition import convex_pieces
from secure_planner.geometry.terraces import terraces
from secure_planner.scenario.fields import FARTHEST_M
from secure_planner.scenario.models import ANTENNA_CLEARANCE_M, Scenario, Zone

SAG_M = 0.1  # Where a polygon stands in for a round rim, it lies at most this far inside
# Rims, floors and ceilings give way by this much, and paths keep half of it as clearance.
TOLERANCE_M = 1e-4
_SEAM_M = 1e-3
_NO_HEIGHTS = "an area for which terrain_file has no heights"
_SIDES = (16, 4096)  # Of the polygon for a round rim: the fewest and the most


class Area(NamedTuple):
    name: str
    zone: Zone
    polygon: shapely.Geometry
    sag_m: float  # The true rim lies up to this far outside it


def zone_areas(
    scenario: Scenario, heights_m: tuple[float, float], margin_m: float, reach_m: float
) -> list[Area]:
    """Those within the margin of some path of that length, between those heights."""
    zones, (lowest_m, highest_m) = scenario.zones, heights_m
    ends_m = np.array([scenario.uav.start_m, scenario.uav.goal_m])
    (numbers,) = np.nonzero(_least_routes_m(zones, ends_m) <= reach_m + 2 * margin_m + 1)
    named = [(scenario.zone_name(number), zones[number]) for number in numbers.tolist()]
    if mast := mast_in_reach(scenario, margin_m):
        named.append(("the receiver's mast", mast))
    low_m, high_m = lowest_m - margin_m, highest_m + margin_m
    areas = _with_seams_closed([_area(name, zone) for name, zone in named])
    areas += _ground_areas(scenario, heights_m, margin_m, reach_m) if scenario.terrain else []
    return [a for a in areas if (z_m := a.zone.heights_m)[0] < high_m and z_m[1] > low_m]


def _ground_areas(
    scenario: Scenario, heights_m: tuple[float, float], margin_m: float, reach_m: float
) -> list[Area]:
    uav, areas = scenario.uav, []
    # No path of that length gets farther than this from the line between its ends.
    line = shapely.multipoints([uav.start_m, uav.goal_m]).convex_hull
    aside_m = math.sqrt(max(min(reach_m, FARTHEST_M) ** 2 - line.length**2, 0.0)) / 2
    within = line.buffer(1.1 * (aside_m + margin_m + 1), quad_segs=2)
    over_ground = f"the {uav.ground_clearance_m:g} m of clearance over the terrain"
    for polygon, ceiling_m in terraces(scenario, heights_m, margin_m, within):
        name, top_m = (over_ground, ceiling_m) if ceiling_m < math.inf else (_NO_HEIGHTS, None)
        zone = Zone.model_construct(polygon_m=tuple(polygon.exterior.coords), ceiling_m=top_m)
        areas.append(Area(name, zone, polygon, 0.0))
    return areas


def mast_in_reach(scenario: Scenario, margin_m: float) -> Zone | None:
    """The receiver's, if the lowest altitude comes within the margin of it. An antenna on the
    ground is no more in the way than the ground is, however poor the position fix."""
    receiver = scenario.receiver
    near_m = margin_m if receiver.height_m > 0 else min(margin_m, scenario.flight_margin_m)
    if scenario.uav.lowest_m - near_m >= (top_m := receiver.height_m + ANTENNA_CLEARANCE_M):
        return None
    return Zone(position_m=receiver.position_m, radius_m=ANTENNA_CLEARANCE_M, ceiling_m=top_m)


def fence_areas(scenario: Scenario) -> list[Area]:
    ends_m = np.array([scenario.uav.start_m, scenario.uav.goal_m])
    return [_fence(name, zone, ends_m) for name, zone in scenario.named_geofences]


def _with_seams_closed(areas: list[Area]) -> list[Area]:
    """A path may touch a ceiling and a floor, but not both at once where zones are stacked."""
    floors: dict[float, list[shapely.Geometry]] = {}
    for _, zone, polygon, _ in areas:
        if zone.floor_m is not None:
            floors.setdefault(round(zone.floor_m, 3), []).append(polygon)
    for number, area in enumerate(areas if floors else []):
        ceiling_m = round(area.zone.heights_m[1], 3)
        if shapely.relate_pattern(area.polygon, floors.get(ceiling_m, []), "T********").any():
            raised = area.zone.model_copy(update={"ceiling_m": ceiling_m + _SEAM_M})
            areas[number] = area._replace(zone=raised)
    return areas


def _least_routes_m(zones: Sequence[Zone], ends_m: Floats) -> Floats:
    """No route between the two ends by a zone is shorter, to judge by the box round it."""
    if not zones:
        return np.zeros(0)
    rims = [zone.polygon_m or (zone.position_m or (0.0, 0.0),) for zone in zones]
    numbers = itertools.chain.from_iterable(itertools.chain.from_iterable(rims))
    corners_m = np.fromiter(numbers, float).reshape(-1, 2)
    firsts = np.cumsum([0, *map(len, rims[:-1])])
    low_m, high_m = np.minimum.reduceat(corners_m, firsts), np.maximum.reduceat(corners_m, firsts)
    radii_m = np.array([0.0 if zone.polygon_m else max(zone.radii_m) for zone in zones])
    apart_m = np.maximum(np.maximum(low_m - ends_m[:, None], ends_m[:, None] - high_m), 0.0)
    return np.maximum(lengths(apart_m) - radii_m, 0.0).sum(axis=0)


def _area(name: str, zone: Zone) -> Area:
    if zone.polygon_m:
        return Area(name, zone, zone.polygon, 0.0)
    radius_m = max(zone.radii_m)
    sides = int(np.clip(math.ceil(math.pi * math.sqrt(radius_m / (2 * SAG_M))), *_SIDES))
    polygon = shapely.multipoints(as_pairs(zone.rim_m(sides))).convex_hull
    return Area(name, zone, polygon, radius_m * (1 - math.cos(math.pi / sides)))


def _fence(name: str, zone: Zone, ends_m: Floats) -> Area:
    """The polygon for a round one takes in a start or a goal that is between it and the rim."""
    area = _area(name, zone)
    if zone.polygon_m:
        return area
    (shape,) = convex_pieces(zone)
    ends = shapely.MultiPoint(ends_m[shape.distances_m(ends_m) <= TOLERANCE_M])
    return area._replace(polygon=shapely.GeometryCollection([area.polygon, ends]).convex_hull)
