"""The line-of-sight channel to the receiver and to the best-placed eavesdropper."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from secure_planner.common.arrays import Floats, Ints, Points, as_points
from secure_planner.geometry.regions import Regions, Times
from secure_planner.scenario.models import Receiver, Scenario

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

    @classmethod
    def of(
        cls, scenario: Scenario, regions: Regions | None = None, receiver: Receiver | None = None
    ) -> "Channel":
        """What is not given is the scenario's."""
        receiver = receiver or scenario.receiver
        return cls(
            reference_snr=10 ** (scenario.radio.reference_snr_db / 10),
            path_loss_exponent=scenario.radio.path_loss_exponent,
            receiver_m=np.array(receiver.position_m),
            receiver_height_m=receiver.height_m,
            regions=Regions(scenario.eavesdroppers) if regions is None else regions,
        )

    def receiver_ranges_m(self, xy_m: Floats, altitude_m: float) -> Floats:
        flat_m = np.abs(as_points(xy_m) - complex(*self.receiver_m))
        return np.sqrt(flat_m**2 + (altitude_m - self.receiver_height_m) ** 2)

    def squared_region_ranges_m2(
        self, points_m: Points, altitude_m: float, times_s: Times, lasting_s: float = 0.0
    ) -> Iterator[Floats]:
        """To the nearest place in each region, the paper's (15): (K, n) for n points at a time."""
        regions = self.regions
        drops_m2 = (altitude_m - regions.heights_m[:, None]) ** 2
        batch = _PAIRS_PER_BATCH // max(regions.sets.work, 1) + 1
        for first in range(0, len(points_m) or 1, batch):
            part = slice(first, first + batch)
            at_s = times_s[part] if isinstance(times_s, np.ndarray) else times_s
            yield regions.clearances_m(points_m[part], at_s, lasting_s) ** 2 + drops_m2

    def eavesdropper_ranges_m(
        self, xy_m: Floats, altitude_m: float, times_s: Times, lasting_s: float = 0.0
    ) -> Floats:
        """To the nearest place in any region; infinite if there is none."""
        batches = self.squared_region_ranges_m2(as_points(xy_m), altitude_m, times_s, lasting_s)
        return np.sqrt(np.concatenate([each.min(axis=0, initial=np.inf) for each in batches]))

    def nearest_regions(self, points_m: Points, altitude_m: float, times_s: Times) -> Ints:
        batches = self.squared_region_ranges_m2(points_m, altitude_m, times_s)
        return np.concatenate([each.argmin(axis=0) for each in batches])

    def gains(
        self,
        xy_m: Floats,
        altitude_m: float,
        times_s: Times,
        margin_m: float = 0.0,
        lasting_s: float = 0.0,
    ) -> Gains:
        """The worst gains for a vehicle within `margin_m` of each position, from its time until
        `lasting_s` later."""
        return Gains(
            self.gain(self.receiver_ranges_m(xy_m, altitude_m) + margin_m),
            self.gain(self.eavesdropper_ranges_m(xy_m, altitude_m, times_s, lasting_s) - margin_m),
        )

    def gain(self, range_m: Floats) -> Floats:
        """SNR per watt at each range."""
        return self.reference_snr / np.maximum(range_m, CLOSEST_RANGE_M) ** self.path_loss_exponent
