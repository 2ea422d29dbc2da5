"""The plan in force: a timed path to follow, and the price of energy along it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from secure_planner.model.arrays import Floats
from secure_planner.model.path import interpolate


@dataclass(frozen=True, eq=False)
class Course:
    first_s: float  # Mission time of the first position
    slot_s: float
    xy_m: Floats  # One position a slot; the vehicle rests at the last
    energy_price: float = 0.0
    expected_rate: float = 0.0
    is_late: bool = False

    @cached_property
    def times_s(self) -> Floats:
        return self.first_s + self.slot_s * np.arange(len(self.xy_m), dtype=float)

    def positions_m(self, at_s: Floats) -> Floats:
        return interpolate(at_s, self.times_s, self.xy_m)

    def velocities_mps(self, at_s: Floats) -> Floats:
        """Averaged over a slot, so that they do not jump at the knots."""
        half_s = self.slot_s / 2
        return (self.positions_m(at_s + half_s) - self.positions_m(at_s - half_s)) / self.slot_s
