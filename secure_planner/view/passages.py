"""When a path is over or under a zone, for a height profile."""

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

    def corners(self, bottom_m: float, top_m: float) -> Floats:
        """Of its box in a chart of height over time."""
        low_m, high_m = np.clip([self.floor_m, self.ceiling_m], bottom_m, top_m)
        times_s = self.from_s, self.until_s, self.until_s, self.from_s
        return np.column_stack([times_s, (low_m, low_m, high_m, high_m)])


def profile_top_m(scenario: Scenario, z_m: Floats) -> float:
    """High enough to show a floor or a ceiling that is just over the highest altitude."""
    return _HEADROOM * float(z_m.max(initial=scenario.uav.highest_m))


def profile_bottom_m(scenario: Scenario, xyz_m: Floats) -> float:
    """Low enough to show the ground under the path."""
    return float(np.nanmin(np.r_[0.0, xyz_m[:, 2], scenario.ground_m(xyz_m)]))


def fence_heights_m(scenario: Scenario) -> list[float]:
    """The geofences' highest floor and lowest ceiling, where they have one."""
    heights_m = np.reshape([fence.heights_m for _, fence in scenario.named_geofences], (-1, 2))
    limits_m = heights_m[:, 0].max(initial=-np.inf), heights_m[:, 1].min(initial=np.inf)
    return [float(limit_m) for limit_m in limits_m if np.isfinite(limit_m)]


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
