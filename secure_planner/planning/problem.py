"""The optimisation problem, the paper's (10): a whole mission, or what is left of one."""

import math
from dataclasses import dataclass

import numpy as np

from secure_planner.common.arrays import Floats, Ints, as_points
from secure_planner.common.errors import InputError
from secure_planner.geometry.airspace import Airspace
from secure_planner.geometry.kinematics import Limits, reach_m
from secure_planner.geometry.path import Path
from secure_planner.geometry.terminals import Terminals
from secure_planner.link.interface import Allocation, Gains, Link
from secure_planner.link.selection import link_of
from secure_planner.scenario.models import Scenario

_SPEED_TOLERANCE = 5e-7  # Relative; room for rounding, not for a solver's error
_ACCEL_TOLERANCE = 5e-5
_END_TOLERANCE_M = 1e-6


@dataclass(frozen=True, eq=False)
class Problem:
    link: Link
    start_m: Floats
    start_velocity_mps: Floats  # Over the slot before the start
    goal_m: Floats
    altitude_m: float
    slot_s: float
    slot_count: int
    limits: Limits
    mean_power_w: float
    peak_power_w: float
    margin_m: float = 0.0  # How far from the path the vehicle is taken to be, for the worse
    start_s: float = 0.0  # Mission time of the start
    airspace: Airspace | None = None

    @classmethod
    def of(cls, scenario: Scenario, airspace_margin_m: float = 0.0) -> "Problem":
        uav = scenario.uav
        return cls(
            link=link_of(scenario),
            start_m=np.array(uav.start_m),
            start_velocity_mps=np.zeros(2),
            goal_m=np.array(uav.goal_m),
            altitude_m=uav.altitude_m,
            slot_s=scenario.slot_s,
            slot_count=scenario.slot_count,
            limits=Limits(uav.max_speed_mps, uav.max_accel_mps2),
            mean_power_w=scenario.radio.mean_power_w,
            peak_power_w=scenario.radio.peak_power_w,
            airspace=Airspace.of(scenario, airspace_margin_m),
        )

    @property
    def terminals(self) -> Terminals:
        return self.link.terminals

    @property
    def distance_m(self) -> float:
        return math.dist(self.start_m, self.goal_m)

    @property
    def step_m(self) -> float:
        """The farthest that the vehicle moves in one slot."""
        return self.limits.speed_mps * self.slot_s

    @property
    def has_room(self) -> bool:
        """False if flying flat out is the only path, which an interior-point solver cannot find."""
        farthest_m = reach_m(self.slot_count, self.slot_s, self.limits)
        return self.slot_count > 1 and self.distance_m < farthest_m * (1 - 1e-6)

    @property
    def rounds_corners(self) -> bool:
        """Where the vehicle turns at once, a coarse path does better to keep a zone's corner."""
        return self.airspace is None or self.limits.accel_mps2 is not None

    def refine(self, path: Path) -> Path:
        return path.refined() if self.rounds_corners else path.filled()

    def times_s(self, slots: Floats | Ints) -> Floats:
        return np.multiply(slots, self.slot_s) + self.start_s

    def gains(self, xy_m: Floats, slots: Floats | Ints) -> Gains:
        return self.link.gains(xy_m, self.altitude_m, self.times_s(slots), self.margin_m)

    def lagrangian(self, gains: Gains, energy_price: float) -> Floats:
        return self.link.lagrangian(gains, energy_price, self.peak_power_w)

    def allocate(self, path: Path, price_hint: float = 0.0) -> Allocation:
        gains = self.gains(path.xy_m, path.knots)
        limits_w = self.mean_power_w, self.peak_power_w
        return self.link.allocate_power(gains, path.shares(), *limits_w, price_hint)

    def quantised_price(self, path: Path) -> float:
        """The energy price for a radio with levels."""
        gains = self.gains(path.xy_m, path.knots)
        return self.link.quantised_price(gains, path.shares(), self.mean_power_w, self.peak_power_w)

    def path_fault(self, path: Path) -> str | None:
        """Why the path cannot be flown, or None if it can."""
        if not np.isfinite(path.xy_m).all():
            return "a position is not finite"
        if path.knots[0] != 0 or path.knots[-1] != self.slot_count:
            return f"it does not span the {self.slot_count} slots"
        misses_m = math.dist(path.xy_m[0], self.start_m), math.dist(path.xy_m[-1], self.goal_m)
        if max(misses_m) > _END_TOLERANCE_M:
            return "it does not join the start to the goal"
        points_m = as_points(path.xy_m)
        velocities = (points_m[1:] - points_m[:-1]) / (path.widths * self.slot_s)
        speed = np.abs(velocities).max()
        if speed > self.limits.speed_mps * (1 + _SPEED_TOLERANCE):
            return f"its speed reaches {speed:.7g} m/s"
        if self.limits.accel_mps2 is not None:
            padded = np.concatenate([[complex(*self.start_velocity_mps)], velocities, [0]])
            accel = (np.abs(padded[1:] - padded[:-1]) / path.turn_slots()).max() / self.slot_s
            if accel > self.limits.accel_mps2 * (1 + _ACCEL_TOLERANCE):
                return f"its acceleration reaches {accel:.7g} m/s2"
        if self.airspace and (offence := self.airspace.offence(points_m)):
            return f"it {offence}"
        return None

    def power_fault(self, path: Path, power_w: Floats) -> str | None:
        """Why the radio cannot send these powers at the path's knots, or None if it can."""
        if not ((power_w >= 0) & (power_w <= self.peak_power_w)).all():
            return "a power is not between 0 and the peak"
        if path.shares() @ power_w > self.mean_power_w * (1 + 1e-9):
            return "it overspends the energy budget"
        return None


def require_time_to_reach_goal(
    scenario: Scenario, distance_m: float, limits: Limits, needed_s: float
) -> None:
    """Refuse a mission that is too short, and say how long it must be."""
    slots = math.ceil(needed_s / scenario.slot_s - 1e-9)
    if slots <= scenario.slot_count:
        return
    is_detour = distance_m > math.dist(scenario.uav.start_m, scenario.uav.goal_m) + 1e-6
    way = " by the shortest way that the airspace allows" if is_detour else ""
    accel = "" if limits.accel_mps2 is None else f" and {limits.accel_mps2:g} m/s2"
    raise InputError(
        f"duration_s: {scenario.duration_s:g} s is too short. The goal is {distance_m:.1f} m away"
        f"{way}; at {limits.speed_mps:g} m/s{accel} the mission needs at least"
        f" {slots * scenario.slot_s:.10g} s"
    )
