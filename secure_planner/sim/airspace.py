"""Whether the vehicle was where it may not fly.

It shares no code with the planner's airspace and terraces, whose mistakes it would otherwise share.
"""

from functools import cache

import numpy as np
import shapely

from secure_planner.common.arrays import Floats
from secure_planner.common.polylines import part_between
from secure_planner.scenario.models import Scenario, Zone
from secure_planner.sim.geometry import outline
from secure_planner.sim.ground import Ground

_TOUCH_M = 1e-3  # So far past a rim, a floor or a ceiling, the vehicle only touches it
_SAG_M = 1e-4  # Of the polygon that stands in for a round rim


class TrespassCheck:
    def __init__(self, scenario: Scenario) -> None:
        self._zones = zones = scenario.zones
        bounds_m = np.reshape([zone.box_m(_TOUCH_M) for zone in zones], (-1, 4))
        self._tree = shapely.STRtree(shapely.box(*bounds_m.T))
        self._footprint = cache(lambda index: _prepared(outline(zones[index], _SAG_M)))
        self._fences = [
            (_prepared(outline(fence, _SAG_M).buffer(_TOUCH_M)), *fence.heights_m)
            for _, fence in scenario.named_geofences
        ]
        self._ground = Ground(scenario.terrain) if scenario.terrain else None
        self._clearance_m = scenario.uav.ground_clearance_m

    def is_trespass(self, from_m: Floats, to_m: Floats) -> bool:
        """Whether any of the straight leg is in a no-fly zone or a building, outside a geofence,
        under the ground, or in the clearance over the terrain."""
        if (ground := self._ground) is None and min(from_m[2], to_m[2]) < 0:
            return True
        if not (self._zones or self._fences or ground):
            return False
        if not np.isfinite([from_m, to_m]).all():
            return True
        if ground and ground.least_height_m(from_m, to_m) < self._clearance_m - _TOUCH_M:
            return True
        leg = part_between(from_m, to_m, -np.inf, np.inf)
        lowest_m, highest_m = sorted((from_m[2], to_m[2]))
        for area, floor_m, ceiling_m in self._fences:
            is_between = floor_m - _TOUCH_M <= lowest_m and highest_m <= ceiling_m + _TOUCH_M
            if not (is_between and area.covers(leg)):
                return True
        return self._enters_a_zone(from_m, to_m, leg)

    def _enters_a_zone(self, from_m: Floats, to_m: Floats, leg: shapely.Geometry) -> bool:
        met, parts = [], []
        for index in self._tree.query(leg).tolist():
            floor_m, ceiling_m = (zone := self._zones[index]).heights_m
            part = part_between(from_m, to_m, floor_m + _TOUCH_M, ceiling_m - _TOUCH_M)
            if (area := self._footprint(index)).intersects(part):
                if _has_no_inside(zone):
                    return True
                met.append(area & shapely.box(*np.add(leg.bounds, [-1, -1, 1, 1])))
                parts.append(part & met[-1])
        if not met:
            return False
        # Joined before they shrink, since the wall that two zones share is no gap between them.
        return bool(shapely.intersects(shapely.union_all(met).buffer(-_TOUCH_M), parts).any())


def _has_no_inside(zone: Zone) -> bool:
    """A mast or a wall of no thickness, which a leg can only touch."""
    return zone.polygon_m is None and min(zone.radii_m) <= _TOUCH_M


def _prepared(area: shapely.Geometry) -> shapely.Geometry:
    shapely.prepare(area)
    return area
