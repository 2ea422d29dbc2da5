"""What a path passes over or under, for the height profiles of pictures and of the report."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Floats
from secure_planner.geometry.outlines import boxes, footprint, own_heights_m
from secure_planner.scenario.models import Building, Scenario
from secure_planner.view.thinning import stretches
from secure_planner.view.zone_spells import ZoneSpell

_SAG_M = 0.01  # Of the polygon that stands in for a round rim
_TOUCH_M = 1e-3  # A path that follows a wall is beside the zone
_SAMPLES = 100_000  # Under half a metre apart, in an hour at 10 m/s
_MOST_PASSAGES = 200  # Through one zone
_HEADROOM = 1.1


class Passage(NamedTuple):
    from_s: float
    until_s: float
    floor_m: float  # Infinite if there is none, as the ceiling is
    ceiling_m: float
    is_building: bool


class Profile(NamedTuple):
    bottom_m: float  # Low enough to show the ground under the path
    top_m: float  # High enough to show a floor or a ceiling just over the highest altitude
    zones: list[Floats]  # The corners of each passage, as times and heights
    buildings: list[Floats]  # The same
    fences_m: list[float]  # The geofences' highest floor and lowest ceiling, if they are in view


def profile_of(
    scenario: Scenario, t_s: Floats, xyz_m: Floats, spells: Sequence[ZoneSpell] = ()
) -> Profile | None:
    """None unless the altitude or the ground can vary."""
    if scenario.uav.lowest_m == scenario.uav.highest_m and not scenario.terrain:
        return None
    bottom_m = float(np.nanmin(np.r_[0.0, xyz_m[:, 2], scenario.ground_m(xyz_m)]))
    top_m = _HEADROOM * float(xyz_m[:, 2].max(initial=scenario.uav.highest_m))
    zones: list[Floats] = []
    buildings: list[Floats] = []
    found = passages(scenario, t_s, xyz_m[:, :2], spells)
    for from_s, until_s, floor_m, ceiling_m, is_building in found:
        if floor_m < top_m and ceiling_m > bottom_m:
            corners = box_corners(from_s, until_s, max(floor_m, bottom_m), min(ceiling_m, top_m))
            (buildings if is_building else zones).append(corners)
    heights_m = np.reshape([fence.heights_m for _, fence in scenario.named_geofences], (-1, 2))
    limits_m = heights_m[:, 0].max(initial=-np.inf), heights_m[:, 1].min(initial=np.inf)
    fences_m = [limit_m for limit_m in limits_m if bottom_m <= limit_m <= top_m]
    return Profile(bottom_m, top_m, zones, buildings, fences_m)


def box_corners(left: float, right: float, low: float, high: float) -> Floats:
    return np.array([(left, low), (right, low), (right, high), (left, high)])


def passages(
    scenario: Scenario, t_s: Floats, xy_m: Floats, spells: Sequence[ZoneSpell] = ()
) -> list[Passage]:
    """Through the footprint of each zone or building that has a floor or a top, by time. The
    scenario's bind throughout, and those of `spells` for their time."""
    spells = [*map(ZoneSpell, scenario.zones), *spells]
    spells = [spell for spell in spells if spell.zone.has_heights]
    zones = [spell.zone for spell in spells]
    if not zones or len(t_s) < 2:
        return []
    times_s = np.linspace(t_s[0], t_s[-1], _SAMPLES)
    x_m, y_m = (np.interp(times_s, t_s, values_m) for values_m in xy_m.T)
    found = []
    for index in shapely.STRtree(boxes(zones)).query(shapely.LineString(xy_m), "dwithin", 0):
        area = footprint(zone := zones[index], _SAG_M).buffer(-_TOUCH_M, join_style="mitre")
        first, last = times_s.searchsorted([spells[index].from_s, spells[index].until_s])
        is_inside = shapely.contains_xy(area, x_m[first:last], y_m[first:last])
        for start, stop in stretches(is_inside, _MOST_PASSAGES):
            span_s = times_s[first + start], times_s[first + stop - 1]
            found.append(Passage(*span_s, *own_heights_m(zone), isinstance(zone, Building)))
    return sorted(found)
