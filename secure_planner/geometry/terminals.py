"""Where the receiver and the eavesdroppers are."""

from dataclasses import dataclass

import numpy as np

from secure_planner._kernels import distances_m
from secure_planner.common.arrays import Floats
from secure_planner.geometry.regions import Regions
from secure_planner.scenario.models import Receiver


@dataclass(frozen=True, eq=False)
class Terminals:
    receiver_m: Floats  # Its antenna, in space
    regions: Regions

    @classmethod
    def of(cls, receiver: Receiver, regions: Regions) -> "Terminals":
        return cls(np.array([*receiver.position_m, receiver.height_m]), regions)

    def receiver_ranges_m(self, xyz_m: Floats) -> Floats:
        return distances_m(xyz_m, self.receiver_m)
