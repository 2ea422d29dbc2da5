"""What a path passes over or under, for the height profiles of pictures and of the report."""

from typing import NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Floats
from secure_planner.geometry.outlines import boxes, footprint
from secure_planner.scenario.models import Scenario

_SAG_M = 0.01  # Of the polygon that stands in for a round rim
_TOUCH_M = 1e-3  # A path that follows a wall is beside the zone
_UNSEEN_GAP = 1e-3  # Of the path's time
_HEADROOM = 1.1


class Passage(NamedTuple):
    from_s: float
    until_s: float
    floor_m: float  # Infinite if there is none, as the ceiling is
    ceiling_m: float


class Profile(NamedTuple):
    bottom_m: float  # Low enough to show the ground under the path
    top_m: float  # High enough to show a floor or a ceiling just over the highest altitude
    boxes: list[Floats]  # The corners of each passage, as times and heights
    fences_m: list[float]  # The geofences' highest floor and lowest ceiling, if they are in view


def profile_of(scenario: Scenario, t_s: Floats, xyz_m: Floats) -> Profile | None:
    """None unless the altitude or the ground can vary."""
    if scenario.uav.lowest_m == scenario.uav.highest_m and not scenario.terrain:
        return None
    bottom_m = float(np.nanmin(np.r_[0.0, xyz_m[:, 2], scenario.ground_m(xyz_m)]))
    top_m = _HEADROOM * float(xyz_m[:, 2].max(initial=scenario.uav.highest_m))
    in_view = [
        box_corners(from_s, until_s, max(floor_m, bottom_m), min(ceiling_m, top_m))
        for from_s, until_s, floor_m, ceiling_m in passages(scenario, t_s, xyz_m[:, :2])
        if floor_m < top_m and ceiling_m > bottom_m
    ]
    heights_m = np.reshape([fence.heights_m for _, fence in scenario.named_geofences], (-1, 2))
    limits_m = heights_m[:, 0].max(initial=-np.inf), heights_m[:, 1].min(initial=np.inf)
    return Profile(bottom_m, top_m, in_view, [m for m in limits_m if bottom_m <= m <= top_m])


def box_corners(left: float, right: float, low: float, high: float) -> Floats:
    return np.array([(left, low), (right, low), (right, high), (left, high)])


def passages(scenario: Scenario, t_s: Floats, xy_m: Floats) -> list[Passage]:
    """Through the footprint of each zone that has a floor or a ceiling, in order of time."""
    zones = [zone for zone in scenario.no_fly_zones if zone.has_heights]
    if not zones or len(t_s) < 2:
        return []
    legs = shapely.linestrings(np.stack([xy_m[:-1], xy_m[1:]], axis=1))
    is_still = shapely.length(legs) == 0
    legs[is_still] = shapely.points(xy_m[:-1][is_still])
    tree, found = shapely.STRtree(legs), []
    for index in np.unique(tree.query(boxes(zones))[0]).tolist():
        area = footprint(zones[index], _SAG_M).buffer(-_TOUCH_M, join_style="mitre")
        whole = tree.query(area, "covers")
        spans_s = list(zip(t_s[whole].tolist(), t_s[whole + 1].tolist(), strict=True))
        for leg in np.setdiff1d(tree.query(area, "intersects"), whole).tolist():
            for part in shapely.get_parts(legs[leg] & area):
                ends = shapely.points(shapely.get_coordinates(part))
                shares = shapely.line_locate_point(legs[leg], ends, normalized=True)
                if len(ends_s := t_s[leg] + shares * (t_s[leg + 1] - t_s[leg])):
                    spans_s.append((ends_s.min(), ends_s.max()))
        joined_s = _joined(spans_s, _UNSEEN_GAP * float(t_s[-1] - t_s[0]))
        found += [Passage(*span_s, *zones[index].heights_m) for span_s in joined_s]
    return sorted(found)


def _joined(spans_s: list[tuple[float, float]], gap_s: float) -> list[tuple[float, float]]:
    joined_s: list[tuple[float, float]] = []
    for from_s, until_s in sorted(spans_s):
        if joined_s and from_s <= joined_s[-1][1] + gap_s:
            joined_s[-1] = joined_s[-1][0], max(until_s, joined_s[-1][1])
        else:
            joined_s.append((from_s, until_s))
    return joined_s
