"""Where a path is in a zone or a building, outside a geofence, or too near to the terrain.

It goes by the scenario's own shapes. The planner's airspace is stricter in places: it has terraces
for a hill, and a polygon for a round geofence.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Floats, ground_lengths
from secure_planner.common.polylines import part_between
from secure_planner.geometry.areas import mast_in_reach
from secure_planner.geometry.outlines import boxes, footprint
from secure_planner.planning.scoring.runs import beyond, runs_of
from secure_planner.results.score import Offence
from secure_planner.scenario.models import Scenario, Zone
from secure_planner.scenario.terrain import Terrain

Cut = Callable[[shapely.Geometry, shapely.Geometry], shapely.Geometry]

_SAG_M = 1e-3  # Of the polygon for a round rim
_ROUND = 1.01  # A buffer's polygon then holds the whole of its circle
_MOST_GROUND_SAMPLES = 1_000_000


class _Leg(NamedTuple):
    """The straight flight of one slot."""

    ends_m: Floats  # (2, 3)
    across_m: float  # Its slack
    up_m: float


class _Prism(NamedTuple):
    number: int
    area: shapely.Polygon
    floor_m: float
    ceiling_m: float


def trespasses(scenario: Scenario, xyz_m: Floats, slack_m: Floats) -> Iterator[Offence]:
    slack_m = np.maximum(slack_m[:-1], slack_m[1:])
    ends_m = np.stack([xyz_m[:-1], xyz_m[1:]], axis=1)
    legs = list(map(_Leg, ends_m, _ROUND * ground_lengths(slack_m), slack_m[:, 2]))
    lines = shapely.convex_hull(shapely.multipoints(ends_m[..., :2]))  # A hover is a point
    yield from _in_zones(scenario, legs, lines)
    keys = ["geofence"] * bool(scenario.geofence)
    keys += [f"further_geofences[{number}]" for number in range(len(scenario.further_geofences))]
    for key, (name, fence) in zip(keys, scenario.named_geofences, strict=True):
        yield from runs_of(key, _outside_m(fence, legs, lines), "m", f"outside {name}")
    if scenario.terrain:
        yield from _over_terrain(scenario.terrain, scenario.uav.ground_clearance_m, ends_m, slack_m)


def _in_zones(scenario: Scenario, legs: list[_Leg], lines: Floats) -> Iterator[Offence]:
    zones = [*scenario.zones, *filter(None, [mast_in_reach(scenario, 0.0)])]
    slack_m = [leg.across_m for leg in legs]
    pairs = shapely.STRtree(boxes(zones)).query(lines, "dwithin", slack_m).T.tolist()
    prisms = {
        number: _Prism(number, footprint(zones[number], _SAG_M), *zones[number].heights_m)
        for number in {number for _, number in pairs}
    }
    shapely.prepare([prism.area for prism in prisms.values()])
    near: dict[int, list[_Prism]] = defaultdict(list)
    for index, number in pairs:
        if shapely.dwithin(prisms[number].area, lines[index], slack_m[index]):
            near[index].append(prisms[number])
    depths_m: dict[int, Floats] = defaultdict(lambda: np.full(len(legs) + 1, np.nan))
    for index, beside in near.items():
        for prism in _entered(legs[index], beside):
            depths_m[prism.number][index + 1] = _depth_m(legs[index], prism)
    for number, sizes_m in sorted(depths_m.items()):
        key, name = _key_and_name(scenario, number)
        yield from runs_of(key, sizes_m, "m", f"inside {name}")


def _key_and_name(scenario: Scenario, number: int) -> tuple[str, str]:
    if number == len(scenario.zones):
        return "receiver", "the receiver's mast"
    building = number - len(scenario.no_fly_zones)
    key = f"no_fly_zones[{number}]" if building < 0 else f"buildings[{building}]"
    return key, scenario.zone_name(number)


def _entered(leg: _Leg, prisms: list[_Prism]) -> list[_Prism]:
    """Each that bars the leg by itself. If none does, two that share a wall or a roof still may."""
    alone = [prism for prism in prisms if _is_barred(leg, [prism])]
    return alone or (prisms if len(prisms) > 1 and _is_barred(leg, prisms) else [])


def _is_barred(leg: _Leg, prisms: list[_Prism]) -> bool:
    """Whether they leave no way within the leg's slack, at its top or at its bottom."""

    def bars(ends_m: Floats, prism: _Prism) -> bool:
        part = part_between(ends_m[0], ends_m[1], prism.floor_m, prism.ceiling_m)
        low_m, high_m = np.sort(ends_m[:, 2].clip(prism.floor_m, prism.ceiling_m))
        walls = [each.area for each in prisms if each.floor_m <= low_m and high_m <= each.ceiling_m]
        if part.is_empty:
            return False
        return not _has_way(part, leg.across_m, shapely.union_all(walls), shapely.difference)

    moved = (np.add(leg.ends_m, [0, 0, up_m]) for up_m in (leg.up_m, -leg.up_m))
    return all(any(bars(ends_m, prism) for prism in prisms) for ends_m in moved)


def _has_way(line: shapely.Geometry, slack_m: float, area: shapely.Geometry, cut: Cut) -> bool:
    """Whether what `cut` leaves of the strip round the line still joins its two ends."""
    pieces = shapely.get_parts(cut(line.buffer(slack_m), area))
    ends = shapely.points(shapely.get_coordinates(line)[[0, -1]])
    return bool((shapely.distance(pieces[:, None], ends) <= slack_m).all(axis=1).any())


def _depth_m(leg: _Leg, prism: _Prism) -> float:
    """To the nearest of its walls, its floor and its ceiling."""
    _, area, floor_m, ceiling_m = prism
    low_m, high_m = np.sort(leg.ends_m[:, 2])
    upright_m = min(high_m - floor_m, ceiling_m - low_m, (ceiling_m - floor_m) / 2)
    inside = part_between(leg.ends_m[0], leg.ends_m[1], floor_m, ceiling_m) & area
    return max(min(_farthest_m(inside, area), float(upright_m)), 0.0)


def _farthest_m(line: shapely.Geometry, area: shapely.Polygon) -> float:
    """From the area's rim, among some points along the line."""
    points_m = shapely.get_coordinates(line.segmentize(line.length / 16 + _SAG_M))
    return float(shapely.distance(shapely.points(points_m), area.boundary).max(initial=0.0))


def _outside_m(fence: Zone, legs: list[_Leg], lines: Floats) -> Floats:
    area, (floor_m, ceiling_m) = footprint(fence, _SAG_M, outside=True), fence.heights_m
    shapely.prepare(area)
    z_m, slack_m = np.array([(leg.ends_m[1, 2], leg.up_m) for leg in legs]).T
    sizes_m = beyond(np.maximum(floor_m - z_m, z_m - ceiling_m), slack_m)
    for index in np.flatnonzero(~shapely.covers(area, lines)):
        if not _has_way(lines[index], legs[index].across_m, area, shapely.intersection):
            sizes_m[index] = np.fmax(sizes_m[index], _farthest_m(lines[index] - area, area))
    return np.append(np.nan, sizes_m)


def _over_terrain(
    terrain: Terrain, clearance_m: float, ends_m: Floats, slack_m: Floats
) -> Iterator[Offence]:
    lengths_m = ground_lengths(ends_m[:, 1] - ends_m[:, 0])
    count = min(4 * lengths_m.max() / terrain.spacing_m, _MOST_GROUND_SAMPLES / len(ends_m))
    parts = np.linspace(0, 1, math.ceil(count) + 2)[1:, None, None]
    xyz_m = ends_m[:, 0] + parts * (ends_m[:, 1] - ends_m[:, 0])  # (parts, legs, 3)
    sides = itertools.product((-1, 0, 1), (-1, 0, 1), [0])
    ground_m = np.fmin.reduce([terrain.ground.at(xyz_m + slack_m * side) for side in sides])
    under_m = beyond(np.fmax.reduce(ground_m + clearance_m - xyz_m[..., 2]), slack_m[:, 2])
    words = f"short of the {clearance_m:g} m of clearance over the terrain"
    yield from runs_of("uav.ground_clearance_m", np.append(np.nan, under_m), "m", words)
    unknown_m = np.isnan(ground_m).mean(axis=0) * lengths_m
    unknown_m[~np.isnan(ground_m).any(axis=0)] = np.nan
    words = "flown in a slot over ground with no heights"
    yield from runs_of("terrain_file", np.append(np.nan, unknown_m), "m", words)
