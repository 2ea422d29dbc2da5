"""Where the receiver and the eavesdroppers are, and the ranges from the vehicle to them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from secure_planner.common.arrays import Floats, Ints, Points, as_points
from secure_planner.geometry.regions import Regions, Times
from secure_planner.scenario.models import Receiver

CLOSEST_RANGE_M = 1e-6  # Keeps a gain finite when an antenna may be where the vehicle is
_PAIRS_PER_BATCH = 20_000  # Of a region and a point: few enough to stay in the cache


def batches(count: int, work: int) -> list[slice]:
    """Parts of `count` points, where each point takes `work` numbers."""
    size = _PAIRS_PER_BATCH // max(work, 1) + 1
    return [slice(first, first + size) for first in range(0, count or 1, size)]


@dataclass(frozen=True, eq=False)
class Terminals:
    receiver_m: Floats
    receiver_height_m: float
    regions: Regions

    @classmethod
    def of(cls, receiver: Receiver, regions: Regions) -> "Terminals":
        return cls(np.array(receiver.position_m), receiver.height_m, regions)

    def receiver_ranges_m(self, xy_m: Floats, altitude_m: float) -> Floats:
        flat_m = np.abs(as_points(xy_m) - complex(*self.receiver_m))
        return np.sqrt(flat_m**2 + (altitude_m - self.receiver_height_m) ** 2)

    def squared_region_ranges_m2(
        self, points_m: Points, altitude_m: float, times_s: Times, lasting_s: float = 0.0
    ) -> Iterator[Floats]:
        """To the nearest place in each region, the paper's (15): (K, n) for n points at a time."""
        regions = self.regions
        drops_m2 = (altitude_m - regions.heights_m[:, None]) ** 2
        for part in batches(len(points_m), regions.sets.work):
            at_s = times_s[part] if isinstance(times_s, np.ndarray) else times_s
            yield regions.clearances_m(points_m[part], at_s, lasting_s) ** 2 + drops_m2

    def eavesdropper_ranges_m(
        self, xy_m: Floats, altitude_m: float, times_s: Times, lasting_s: float = 0.0
    ) -> Floats:
        """To the nearest place in any region; infinite if there is none."""
        parts = self.squared_region_ranges_m2(as_points(xy_m), altitude_m, times_s, lasting_s)
        return np.sqrt(np.concatenate([each.min(axis=0, initial=np.inf) for each in parts]))

    def nearest_regions(self, points_m: Points, altitude_m: float, times_s: Times) -> Ints:
        parts = self.squared_region_ranges_m2(points_m, altitude_m, times_s)
        return np.concatenate([each.argmin(axis=0) for each in parts])
