"""The optimisation problem (10), for a whole mission or for what is left of one.

    maximise    the mean over slots n = 1..N of max(log2(1 + a[n] P[n]) - log2(1 + b[n] P[n]), 0)
    subject to  the limits on motion (3), on mean and peak power (6), and the airspace

P is the power in watts. The gains a and b are the receiver's and the listeners' SNRs per watt,
which depend on the position. Short blocks or a modem replace the two capacities: see coding/.
"""

import math
from dataclasses import dataclass

import numpy as np

from secure_planner.coding.code import Allocation, Gains
from secure_planner.common.arrays import Flags, Floats, Ints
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
    start_m: Floats  # (3,), as are the next two
    start_velocity_mps: Floats  # The mean over the slot before the start
    goal_m: Floats
    lowest_m: float
    highest_m: float
    slot_s: float
    slot_count: int
    limits: Limits
    mean_power_w: float
    peak_power_w: float
    margin_m: float = 0.0  # Gains are the worst within this distance of the path
    sight_margin_m: float = 0.0  # A slot sends only if the receiver is in sight from within this
    start_s: float = 0.0  # Mission time of the start
    airspace: Airspace | None = None

    @classmethod
    def of(
        cls, scenario: Scenario, airspace_margin_m: float = 0.0, reach_m: float | None = None
    ) -> "Problem":
        """The scenario's whole mission, without the zones that no path of length `reach_m` can
        meet. By default, that is the farthest that the vehicle flies in the mission's time."""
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
        """The horizontal distance from the start to the goal."""
        return math.dist(self.start_m[:2], self.goal_m[:2])

    @property
    def scale_m(self) -> float:
        """A typical altitude, which is the length scale on which the rate varies."""
        return math.sqrt(self.lowest_m * self.goal_m[2])

    @property
    def step_m(self) -> float:
        """The farthest that the vehicle moves in one slot."""
        return self.limits.speed_mps * self.slot_s

    @property
    def has_room(self) -> bool:
        """False if only a straight flight at top speed reaches the goal in time."""
        farthest_m = reach_m(self.slot_count, self.slot_s, self.limits)
        return self.slot_count > 1 and self.distance_m < farthest_m * (1 - 1e-6)

    def at_every_slot(self, path: Path) -> Path:
        """Interpolates a coarse path at every slot, and rounds its corners. Among zones and with
        unlimited acceleration they stay sharp, so that the path can pass close to a zone."""
        return path.filled(self.airspace is None or self.limits.accel_mps2 is not None)

    def times_s(self, slots: Floats | Ints | float) -> Floats:
        return np.multiply(slots, self.slot_s) + self.start_s

    def gains(self, xyz_m: Floats, slots: Floats | Ints | float) -> Gains:
        """The worst-case SNRs per watt, a and b of (13), at positions (n, 3) in their slots."""
        return self.link.gains(xyz_m, self.times_s(slots), self.margin_m, 0.0, self.sight_margin_m)

    def in_sight(self, xyz_m: Floats) -> Flags:
        return self.link.in_sight(xyz_m, self.sight_margin_m)

    def lagrangian(self, xyz_m: Floats, slots: Floats | Ints | float, price: float) -> Floats:
        """L = max over P in [0, peak] of (secrecy rate - price · P), (n,), at positions (n, 3)."""
        return self.link.code.lagrangian(self.gains(xyz_m, slots), price, self.peak_power_w)

    def allocate(self, path: Path, price_hint: float = 0.0) -> Allocation:
        """The best power at each knot of a given path: subproblem (12), solved by (16) and (17)."""
        gains = self.gains(path.xyz_m, path.knots)
        limits_w = self.mean_power_w, self.peak_power_w
        return self.link.code.allocate(gains, path.shares(), *limits_w, price_hint)
