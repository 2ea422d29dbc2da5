"""Whether the vehicle was where it may not fly.

It shares no code with the planner's airspace and terraces, whose mistakes it would otherwise share.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
import shapely

from secure_planner.common.arrays import Floats
from secure_planner.common.polylines import part_between
from secure_planner.scenario.models import Building, Scenario, Zone
from secure_planner.sim.geometry import outline
from secure_planner.sim.ground import Ground

_TOUCH_M = 1e-3  # So far past a rim, a floor or a ceiling, the vehicle only touches it
_SAG_M = 1e-4  # Of the polygon that stands in for a round rim
_ROUGH_SAG_M = 0.05  # The same, where a margin is added


class Prisms:
    """Zones or buildings. Only those near the vehicle are ever given an outline."""

    def __init__(self, zones: Sequence[Zone]) -> None:
        self.zones = zones
        bounds_m = np.reshape([zone.box_m(_TOUCH_M) for zone in zones], (-1, 4))
        self._tree = shapely.STRtree(shapely.box(*bounds_m.T))
        self._footprint = cache(lambda index: _prepared(outline(zones[index], _SAG_M)))

    def are_entered(self, from_m: Floats, to_m: Floats) -> bool:
        """By the straight leg."""
        if not self.zones:
            return False
        if not np.isfinite([from_m, to_m]).all():
            return True
        leg, met, parts = part_between(from_m, to_m, -np.inf, np.inf), [], []
        for index in self._tree.query(leg).tolist():
            floor_m, ceiling_m = (zone := self.zones[index]).heights_m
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

    def are_near(self, from_m: Floats, to_m: Floats, margin_m: float) -> bool:
        """Whether the straight leg comes within the margin of one."""
        leg = part_between(from_m, to_m, -np.inf, np.inf)
        for index in self._tree.query(leg, "dwithin", margin_m).tolist():
            floor_m, ceiling_m = self.zones[index].heights_m
            part = part_between(from_m, to_m, floor_m - margin_m, ceiling_m + margin_m)
            if outline(self.zones[index], _ROUGH_SAG_M).distance(part) <= margin_m + _ROUGH_SAG_M:
                return True
        return False

    def closed(self, area: shapely.Geometry, z_m: float, margin_m: float) -> shapely.Geometry:
        """What those near the area close at that height, with the margin."""
        near = (self.zones[index] for index in self._tree.query(area, "dwithin", margin_m))
        level = (z for z in near if z.heights_m[0] - margin_m < z_m < z.heights_m[1] + margin_m)
        return shapely.union_all([outline(zone, _ROUGH_SAG_M).buffer(margin_m) for zone in level])


class TrespassCheck:
    """Of what the scenario states."""

    def __init__(self, scenario: Scenario) -> None:
        self._prisms = Prisms(scenario.zones)
        self._liftable = {zone.id for zone in scenario.no_fly_zones}
        self._fences = [
            (_prepared(outline(fence, _SAG_M).buffer(_TOUCH_M)), *fence.heights_m)
            for _, fence in scenario.named_geofences
        ]
        self._ground = Ground(scenario.terrain) if scenario.terrain else None
        self._clearance_m = scenario.uav.ground_clearance_m

    def lift(self, name: str) -> None:
        """The no-fly zones of that id, and never a building."""
        if name in self._liftable:
            self._liftable.remove(name)
            zones = self._prisms.zones
            self._prisms = Prisms([z for z in zones if z.id != name or isinstance(z, Building)])

    def is_trespass(self, from_m: Floats, to_m: Floats) -> bool:
        """Whether any of the straight leg is in a no-fly zone or a building, outside a geofence,
        under the ground, or in the clearance over the terrain."""
        if (ground := self._ground) is None and min(from_m[2], to_m[2]) < 0:
            return True
        if (self._fences or ground) and not np.isfinite([from_m, to_m]).all():
            return True
        if ground and ground.least_height_m(from_m, to_m) < self._clearance_m - _TOUCH_M:
            return True
        lowest_m, highest_m = sorted((from_m[2], to_m[2]))
        for area, floor_m, ceiling_m in self._fences:
            is_between = floor_m - _TOUCH_M <= lowest_m and highest_m <= ceiling_m + _TOUCH_M
            if not (is_between and area.covers(part_between(from_m, to_m, -np.inf, np.inf))):
                return True
        return self._prisms.are_entered(from_m, to_m)

    def free(self, area: shapely.Geometry, z_m: float, margin_m: float) -> shapely.Geometry:
        """The part of the area that keeps the margin from the zones and the geofences' rims."""
        for fence, *_ in self._fences:
            area &= fence.simplify(_ROUGH_SAG_M).buffer(-margin_m)
        return area - self._prisms.closed(area, z_m, margin_m)


def _has_no_inside(zone: Zone) -> bool:
    """A mast or a wall of no thickness, which a leg can only touch."""
    return zone.polygon_m is None and min(zone.radii_m) <= _TOUCH_M


def _prepared(area: shapely.Geometry) -> shapely.Geometry:
    shapely.prepare(area)
    return area
