"""The line-of-sight channel to the receiver and to the best-placed eavesdropper."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from secure_planner.model.arrays import Floats, Points, as_points
from secure_planner.model.regions import Regions, regions_of
from secure_planner.model.scenario import Eavesdropper, Scenario

CLOSEST_RANGE_M = 1e-6  # Keeps the gain finite when an antenna may be where the vehicle is
_PAIRS_PER_BATCH = 20_000  # Of a region and a point: few enough to stay in the cache


class Gains(NamedTuple):
    """SNR per watt at each position: alpha and beta in the paper's (13)."""

    receiver: Floats
    eavesdropper: Floats

    def capacities(self, power_w: Floats | float) -> tuple[Floats, Floats]:
        """The receiver's and the eavesdropper's, in bit/s/Hz: the paper's (7) and (8)."""
        return (
            np.log1p(self.receiver * power_w) / np.log(2),
            np.log1p(self.eavesdropper * power_w) / np.log(2),
        )

    def secrecy_rates(self, power_w: Floats | float) -> Floats:
        """The terms of the paper's (9)."""
        receiver, eavesdropper = self.capacities(power_w)
        return np.maximum(receiver - eavesdropper, 0.0)


@dataclass(frozen=True, eq=False)
class Channel:
    reference_snr: float
    path_loss_exponent: float
    receiver_m: Floats
    receiver_height_m: float
    regions: Regions
    region_heights_m: Floats

    @classmethod
    def of(cls, scenario: Scenario, eavesdroppers: Iterable[Eavesdropper]) -> "Channel":
        eavesdroppers = list(eavesdroppers)
        return cls(
            reference_snr=10 ** (scenario.radio.reference_snr_db / 10),
            path_loss_exponent=scenario.radio.path_loss_exponent,
            receiver_m=np.array(scenario.receiver.position_m),
            receiver_height_m=scenario.receiver.height_m,
            regions=regions_of(eavesdroppers),
            region_heights_m=np.array([eve.height_m for eve in eavesdroppers], float),
        )

    def receiver_ranges_m(self, xy_m: Floats, altitude_m: float) -> Floats:
        flat_m = np.abs(as_points(xy_m) - complex(*self.receiver_m))
        return np.sqrt(flat_m**2 + (altitude_m - self.receiver_height_m) ** 2)

    def squared_region_ranges_m2(self, points_m: Points, altitude_m: float) -> Iterator[Floats]:
        """To the nearest place in each region, the paper's (15): (K, n) for n points at a time."""
        drops_m2 = (altitude_m - self.region_heights_m[:, None]) ** 2
        batch = _PAIRS_PER_BATCH // max(len(drops_m2), 1)
        for first in range(0, len(points_m) or 1, batch):
            yield self.regions.clearances_m(points_m[first : first + batch]) ** 2 + drops_m2

    def eavesdropper_ranges_m(self, xy_m: Floats, altitude_m: float) -> Floats:
        """To the nearest place in any region; infinite if there is none."""
        batches = self.squared_region_ranges_m2(as_points(xy_m), altitude_m)
        return np.sqrt(np.concatenate([each.min(axis=0, initial=np.inf) for each in batches]))

    def nearest_eavesdroppers(self, points_m: Points, altitude_m: float) -> tuple[Points, Floats]:
        """For each point, the nearest place in any region, and its height."""
        batches = self.squared_region_ranges_m2(points_m, altitude_m)
        nearest = np.concatenate([each.argmin(axis=0) for each in batches])
        offsets_m = self.regions.offsets_m(points_m, nearest[None])[0]
        return points_m - offsets_m, self.region_heights_m[nearest]

    def gains(self, xy_m: Floats, altitude_m: float, margin_m: float = 0.0) -> Gains:
        """The worst gains for a vehicle within `margin_m` of each position."""
        return Gains(
            self.gain(self.receiver_ranges_m(xy_m, altitude_m) + margin_m),
            self.gain(self.eavesdropper_ranges_m(xy_m, altitude_m) - margin_m),
        )

    def gain(self, range_m: Floats) -> Floats:
        """SNR per watt at each range."""
        return self.reference_snr / np.maximum(range_m, CLOSEST_RANGE_M) ** self.path_loss_exponent
