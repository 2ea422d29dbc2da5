"""Whether a building or the terrain stands between the receiver and the vehicle.

It shares no code with the planner's shadows, whose mistakes it would otherwise share.
"""

from functools import cache, lru_cache

import numpy as np
import shapely

from secure_planner.common.arrays import Floats
from secure_planner.scenario.models import Scenario
from secure_planner.sim.geometry import outline
from secure_planner.sim.ground import Ground

_GRAZE_M = 1e-3  # So far into a wall, a ray only grazes it
_SAG_M = 1e-4  # Of the polygon that stands in for a round wall
_LEAST_MAST_M = 0.01  # An antenna on the ground counts as this far over it


class Sight:
    def __init__(self, scenario: Scenario) -> None:
        buildings = scenario.buildings
        boxes_m = np.reshape([each.box_m() for each in buildings], (-1, 4))
        self._tree = shapely.STRtree(shapely.box(*boxes_m.T))
        heights_m = scenario.solid_heights_m()
        self._heights_m = np.add(heights_m, [_GRAZE_M, -_GRAZE_M])
        self._span_m = np.array([heights_m.min(initial=np.inf), heights_m.max(initial=-np.inf)])
        self._walls = cache(lambda index: outline(buildings[index], _SAG_M).buffer(-_GRAZE_M))
        self._ground = Ground(scenario.terrain) if scenario.terrain else None
        self._antenna_m = lru_cache(maxsize=8)(self._over_the_ground_m)

    def is_hidden(self, receiver_m: tuple[float, float, float], vehicle_m: Floats) -> bool:
        if not (self._ground or len(self._heights_m)):
            return False
        antenna_m = self._antenna_m(receiver_m)
        if not np.isfinite([antenna_m, vehicle_m]).all():
            return True
        if self._ground and self._ground.least_height_m(antenna_m, vehicle_m) < 0:
            return True
        if not len(self._heights_m):
            return False
        rays = _parts_between(antenna_m, vehicle_m, self._span_m[None])
        near = self._tree.query(rays[0], "intersects")
        rays = _parts_between(antenna_m, vehicle_m, self._heights_m[near])
        met = ((index, ray) for index, ray in zip(near.tolist(), rays, strict=True) if ray)
        return any(ray.intersects(self._walls(index)) for index, ray in met)

    def _over_the_ground_m(self, receiver_m: tuple[float, float, float]) -> Floats:
        """Infinitely high where the ground is not known."""
        antenna_m = np.array(receiver_m, float)
        if self._ground:
            antenna_m[2] += max(
                _LEAST_MAST_M - self._ground.least_height_m(antenna_m, antenna_m), 0
            )
        return antenna_m


def _parts_between(
    from_m: Floats, to_m: Floats, heights_m: Floats
) -> list[shapely.Geometry | None]:
    """From above, the part of a ray between each floor and roof, (n, 2). None where it has none."""
    move_m = to_m - from_m
    shares = np.sort((heights_m - from_m[2]) / (move_m[2] or 1e-12), axis=1).clip(0, 1)
    ends_m = from_m[:2] + shares[..., None] * move_m[:2]
    ends_m[:, 1] += 1e-8  # A vertical ray is a point, and a line of no length is not valid
    has_part = shares[:, 0] < shares[:, 1]
    parts = np.full(len(shares), None)
    parts[has_part] = shapely.linestrings(ends_m[has_part])
    return list(parts)
