"""The reference trajectory: a timed path to follow, and the energy price along it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from secure_planner.common.arrays import Floats, lengths
from secure_planner.geometry.path import interpolate


@dataclass(frozen=True, eq=False)
class Reference:
    first_s: float  # Mission time of the first position
    slot_s: float
    xyz_m: Floats  # (n, 3), one position for each slot. The vehicle rests at the last
    energy_price: float = 0.0
    expected_rate: float = 0.0
    is_late: bool = False
    why_silent: str | None = None  # In words, if nothing can be sent along it

    @cached_property
    def times_s(self) -> Floats:
        return self.first_s + self.slot_s * np.arange(len(self.xyz_m), dtype=float)

    @property
    def rms_accel_mps2(self) -> float:
        """Across the ground."""
        changes_m = np.diff(self.xyz_m[:, :2], 2, axis=0)
        return float(np.sqrt((changes_m**2).sum() / max(len(changes_m), 1))) / self.slot_s**2

    def positions_m(self, at_s: Floats) -> Floats:
        return interpolate(at_s, self.times_s, self.xyz_m)

    def ahead(self, now_s: float) -> tuple[Floats, Floats]:
        """The times and positions from now on. There are at least two."""
        later_s = self.times_s[self.times_s > now_s + 1e-6]
        times_s = np.append(now_s, later_s if len(later_s) else now_s + self.slot_s)
        return times_s, self.positions_m(times_s)

    def braked(self, now_s: float, braking_mps2: float) -> "Reference":
        """The same route, slowing by `braking_mps2` from `now_s` until the vehicle is at rest."""
        times_s = now_s + self.slot_s * np.arange(-1, len(self.xyz_m))
        points_m = self.positions_m(times_s)
        flown_m = np.append(0.0, lengths(np.diff(points_m, axis=0)).cumsum())
        reached_m, step_m = [0.0], flown_m[1]
        while step_m > 0:
            # Never faster than the reference is at that place, as it may slow down for a turn.
            there_s = np.interp(reached_m[-1], flown_m, times_s)
            own_m = np.interp(there_s + self.slot_s, times_s, flown_m)
            reached_m.append(min(reached_m[-1] + step_m, float(own_m)))
            step_m -= braking_mps2 * self.slot_s**2
        return Reference(
            times_s[0], self.slot_s, interpolate(np.array(reached_m), flown_m, points_m)
        )

    def velocities_mps(self, at_s: Floats) -> Floats:
        """Averaged over a slot, so that they do not jump at the knots."""
        half_s = self.slot_s / 2
        return (self.positions_m(at_s + half_s) - self.positions_m(at_s - half_s)) / self.slot_s
