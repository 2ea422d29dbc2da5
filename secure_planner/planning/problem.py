"""The optimisation problem, the paper's (10): a whole mission, or what is left of one."""

import math
from dataclasses import dataclass

import numpy as np

from secure_planner.channel.selection import link_of
from secure_planner.common.arrays import Floats, Ints, ground_lengths
from secure_planner.geometry.airspace import Airspace, altitude_limits_m
from secure_planner.geometry.kinematics import Limits, reach_m
from secure_planner.geometry.path import Path
from secure_planner.geometry.terminals import Terminals
from secure_planner.link import Allocation, Gains, Link
from secure_planner.scenario.models import Scenario
from secure_planner.scenario.reach import planning_reach_m, require_mapped

_SPEED_TOLERANCE = 5e-7  # Relative; room for rounding, not for a solver's error
_ACCEL_TOLERANCE = 5e-5
_END_TOLERANCE_M = 1e-6
_HEIGHT_TOLERANCE_M = 2e-5


@dataclass(frozen=True, eq=False)
class Problem:
    link: Link
    start_m: Floats  # In space, as are all its vectors
    start_velocity_mps: Floats  # Over the slot before the start
    goal_m: Floats
    lowest_m: float
    highest_m: float
    slot_s: float
    slot_count: int
    limits: Limits
    mean_power_w: float
    peak_power_w: float
    margin_m: float = 0.0  # How far from the path the vehicle is taken to be, for the worse
    start_s: float = 0.0  # Mission time of the start
    airspace: Airspace | None = None

    @classmethod
    def of(
        cls, scenario: Scenario, airspace_margin_m: float = 0.0, reach_m: float | None = None
    ) -> "Problem":
        """Zones that no path of `reach_m` can meet are left out. By default, that is as far as the
        vehicle flies in the mission's time."""
        require_mapped(scenario, airspace_margin_m)
        uav, reach_m = scenario.uav, reach_m or planning_reach_m(scenario)
        lowest_m, highest_m = altitude_limits_m(scenario, airspace_margin_m)
        return cls(
            link=link_of(scenario),
            start_m=uav.start_xyz_m,
            start_velocity_mps=np.zeros(3),
            goal_m=uav.goal_xyz_m,
            lowest_m=lowest_m,
            highest_m=highest_m,
            slot_s=scenario.slot_s,
            slot_count=scenario.slot_count,
            limits=Limits.of(uav, uav.max_accel_mps2),
            mean_power_w=scenario.radio.mean_power_w,
            peak_power_w=scenario.radio.peak_power_w,
            airspace=Airspace.of(scenario, airspace_margin_m, reach_m),
        )

    @property
    def terminals(self) -> Terminals:
        return self.link.terminals

    @property
    def distance_m(self) -> float:
        """Over the ground."""
        return math.dist(self.start_m[:2], self.goal_m[:2])

    @property
    def scale_m(self) -> float:
        """A typical altitude. The rate varies over distances like it."""
        return math.sqrt(self.lowest_m * self.goal_m[2])

    @property
    def step_m(self) -> float:
        """The farthest that the vehicle moves in one slot."""
        return self.limits.speed_mps * self.slot_s

    @property
    def has_room(self) -> bool:
        """False if the only path over the ground is straight and flat out."""
        farthest_m = reach_m(self.slot_count, self.slot_s, self.limits)
        return self.slot_count > 1 and self.distance_m < farthest_m * (1 - 1e-6)

    def refine(self, path: Path) -> Path:
        """Where the vehicle turns at once, a coarse path does better to keep a zone's corner."""
        return path.filled(self.airspace is None or self.limits.accel_mps2 is not None)

    def times_s(self, slots: Floats | Ints | float) -> Floats:
        return np.multiply(slots, self.slot_s) + self.start_s

    def gains(self, xyz_m: Floats, slots: Floats | Ints | float) -> Gains:
        return self.link.gains(xyz_m, self.times_s(slots), self.margin_m)

    def lagrangian(self, gains: Gains, energy_price: float) -> Floats:
        return self.link.lagrangian(gains, energy_price, self.peak_power_w)

    def allocate(self, path: Path, price_hint: float = 0.0) -> Allocation:
        gains = self.gains(path.xyz_m, path.knots)
        limits_w = self.mean_power_w, self.peak_power_w
        return self.link.allocate_power(gains, path.shares(), *limits_w, price_hint)

    def quantised_price(self, path: Path) -> float:
        """The energy price for a radio with levels."""
        gains = self.gains(path.xyz_m, path.knots)
        return self.link.quantised_price(gains, path.shares(), self.mean_power_w, self.peak_power_w)

    def path_fault(self, path: Path) -> str | None:
        """Why the path cannot be flown, or None if it can."""
        if not np.isfinite(path.xyz_m).all():
            return "a position is not finite"
        if path.knots[0] != 0 or path.knots[-1] != self.slot_count:
            return f"it does not span the {self.slot_count} slots"
        misses_m = math.dist(path.xyz_m[0], self.start_m), math.dist(path.xyz_m[-1], self.goal_m)
        if max(misses_m) > _END_TOLERANCE_M:
            return "it does not join the start to the goal"
        xyz_m, z_m = path.xyz_m, path.xyz_m[:, 2]
        low_m, high_m = np.minimum.reduce(z_m), np.maximum.reduce(z_m)
        if (
            low_m < self.lowest_m - _HEIGHT_TOLERANCE_M
            or high_m > self.highest_m + _HEIGHT_TOLERANCE_M
        ):
            return f"its altitude spans {low_m:.7g} to {high_m:.7g} m"
        if fault := self._motion_fault(path):
            return fault
        if self.airspace and (offence := self.airspace.offence(xyz_m)):
            return f"it {offence}"
        return None

    def _motion_fault(self, path: Path) -> str | None:
        limits, took_s = self.limits, (path.knots[1:] - path.knots[:-1]) * self.slot_s
        velocities = (path.xyz_m[1:] - path.xyz_m[:-1]) / took_s[:, None]
        for name, speed, limit in (
            ("speed", np.maximum.reduce(ground_lengths(velocities)), limits.speed_mps),
            ("climb", np.maximum.reduce(velocities[:, 2]), limits.climb_mps),
            ("descent", -np.minimum.reduce(velocities[:, 2]), limits.descent_mps),
        ):
            if speed > limit * (1 + _SPEED_TOLERANCE):
                return f"its {name} reaches {speed:.7g} m/s"
        if limits.accel_mps2 is not None:
            padded = np.concatenate([[self.start_velocity_mps], velocities, np.zeros((1, 3))])
            changes = padded[1:] - padded[:-1]
            sizes = np.maximum(ground_lengths(changes), np.abs(changes[:, 2]))
            accel = np.maximum.reduce(sizes / path.turn_slots()) / self.slot_s
            if accel > limits.accel_mps2 * (1 + _ACCEL_TOLERANCE):
                return f"its acceleration reaches {accel:.7g} m/s2"
        return None

    def power_fault(self, path: Path, power_w: Floats) -> str | None:
        """Why the radio cannot send these powers at the path's knots, or None if it can."""
        if not ((power_w >= 0) & (power_w <= self.peak_power_w)).all():
            return "a power is not between 0 and the peak"
        if path.shares() @ power_w > self.mean_power_w * (1 + 1e-9):
            return "it overspends the energy budget"
        return None
