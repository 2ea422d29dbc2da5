"""The optimisation problem, the paper's (10): a whole mission, or what is left of one."""

import math
from dataclasses import dataclass

import numpy as np

from secure_planner.coding.code import Allocation, Gains
from secure_planner.common.arrays import Floats, Ints
from secure_planner.geometry.airspace import Airspace, altitude_limits_m
from secure_planner.geometry.kinematics import Limits, reach_m
from secure_planner.geometry.path import Path
from secure_planner.geometry.regions import Terminals
from secure_planner.link import Link
from secure_planner.scenario.models import Scenario
from secure_planner.scenario.reach import planning_reach_m, require_mapped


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
            link=Link(scenario),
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

    def at_every_slot(self, path: Path) -> Path:
        """A coarse path with a knot at every slot. Its corners are rounded, unless the vehicle
        turns at once among zones: a sharp corner then keeps closer to a zone's."""
        return path.filled(self.airspace is None or self.limits.accel_mps2 is not None)

    def times_s(self, slots: Floats | Ints | float) -> Floats:
        return np.multiply(slots, self.slot_s) + self.start_s

    def gains(self, xyz_m: Floats, slots: Floats | Ints | float) -> Gains:
        """The link's worst gains at each position, (n, 3), in its slot."""
        return self.link.gains(xyz_m, self.times_s(slots), self.margin_m)

    def lagrangian(self, xyz_m: Floats, slots: Floats | Ints | float, price: float) -> Floats:
        """L = max over 0 <= P <= peak of (secrecy rate - price · P) at each position, (n,)."""
        return self.link.code.lagrangian(self.gains(xyz_m, slots), price, self.peak_power_w)

    def allocate(self, path: Path, price_hint: float = 0.0) -> Allocation:
        """The best power at each knot of the path: the paper's subproblem (12)."""
        gains = self.gains(path.xyz_m, path.knots)
        limits_w = self.mean_power_w, self.peak_power_w
        return self.link.code.allocate(gains, path.shares(), *limits_w, price_hint)
