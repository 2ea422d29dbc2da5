"""What a vehicle can do, slot by slot, within its speed and acceleration limits."""

import bisect
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from secure_planner._kernels import Speeds
from secure_planner.common.arrays import Floats, clip_length
from secure_planner.scenario.models import Uav


@dataclass(frozen=True)
class Limits:
    speed_mps: float  # Over the ground
    accel_mps2: float | None  # Across and vertically, each apart
    climb_mps: float = 2.5
    descent_mps: float = 1.2

    @classmethod
    def of(cls, uav: Uav, accel_mps2: float | None) -> "Limits":
        return cls(uav.max_speed_mps, accel_mps2, uav.max_climb_mps, uav.max_descent_mps)

    @cached_property
    def speeds(self) -> Speeds:
        return Speeds(self.speed_mps, self.climb_mps, self.descent_mps)


def reach_m(slot_count: int, slot_s: float, limits: Limits) -> float:
    """The farthest that the vehicle gets in so many slots, from rest to rest."""
    if limits.accel_mps2 is None:
        return slot_count * slot_s * limits.speed_mps
    gain_mps = limits.accel_mps2 * slot_s

    def ramp_m(slots: int) -> float:
        rising = min(slots, math.floor(limits.speed_mps / gain_mps))
        return slot_s * (gain_mps * rising * (rising + 1) / 2 + (slots - rising) * limits.speed_mps)

    return ramp_m(slot_count // 2) + ramp_m(slot_count - slot_count // 2)


def slots_needed(distance_m: float, slot_s: float, limits: Limits) -> int:
    """The fewest slots that cover the distance, from rest to rest."""
    distance_m *= 1 - 1e-10  # A mission that fits exactly must not fail on rounding
    ramps = 2 * limits.speed_mps / (limits.accel_mps2 or math.inf) / slot_s
    counts = range(math.ceil(distance_m / (limits.speed_mps * slot_s) + ramps) + 2)
    return bisect.bisect_left(counts, distance_m, key=lambda count: reach_m(count, slot_s, limits))


def fastest_squared_speeds(most_mps: Floats, flown_m: Floats, accel_mps2: float) -> Floats:
    """The highest v² at each distance along a route, with v <= `most_mps` and |Δv²| <= 2 a Δs.
    A forward pass limits speeding up, and a backward pass limits braking."""
    gained = 2 * accel_mps2 * flown_m
    squares = np.minimum.accumulate(most_mps**2 - gained) + gained
    return np.maximum(np.minimum.accumulate((squares + gained)[::-1])[::-1] - gained, 0.0)


def stopping_speed_mps(distance_m: float, slot_s: float, accel_mps2: float) -> float:
    """The highest speed for the next slot from which the vehicle still stops in the distance."""
    loss_mps = accel_mps2 * slot_s
    braking_slots = math.floor((math.sqrt(1 + 8 * distance_m / (loss_mps * slot_s)) - 1) / 2)
    return distance_m / (slot_s * (braking_slots + 1)) + loss_mps * braking_slots / 2


def straight_to_goal_m(
    start_m: Floats, velocity_mps: Floats, goal_m: Floats, slot_s: float, limits: Limits
) -> Floats:
    """Positions, slot by slot from the start, that head for the goal flat out and stop on it.

    It needs no solver and works from any velocity, so it is the plan of last resort.
    """
    ground_m = _approach_m(start_m[:2], velocity_mps[:2], goal_m[:2], slot_s, limits)
    # Where it must turn back to its height, the lower of the two limits holds both ways.
    rise_m = goal_m[2] - start_m[2]
    can_stop = velocity_mps[2] ** 2 <= 2 * (limits.accel_mps2 or math.inf) * (abs(rise_m) + 1e-9)
    pace_mps = min(limits.climb_mps, limits.descent_mps)
    if can_stop and rise_m * velocity_mps[2] >= 0:
        pace_mps = limits.climb_mps if rise_m > 0 else limits.descent_mps
    vertical = Limits(pace_mps, limits.accel_mps2)
    z_m = _approach_m(start_m[2:], velocity_mps[2:], goal_m[2:], slot_s, vertical)
    slots = np.arange(max(len(ground_m), len(z_m)))
    return np.hstack([each.take(slots, axis=0, mode="clip") for each in (ground_m, z_m)])


def _approach_m(
    start_m: Floats, velocity_mps: Floats, goal_m: Floats, slot_s: float, limits: Limits
) -> Floats:
    accel_mps2 = limits.accel_mps2 or 2 * limits.speed_mps / slot_s
    most_change_mps = accel_mps2 * slot_s
    to_go_m = goal_m - start_m
    remaining = [to_go_m]
    rounding_m = 1e-9 * limits.speed_mps * slot_s + 1e-10 * math.hypot(*to_go_m)
    while True:
        distance_m = math.hypot(*to_go_m)
        if distance_m < rounding_m and math.hypot(*velocity_mps) <= most_change_mps * (1 + 1e-9):
            return goal_m - np.array([*remaining[:-1], np.zeros(len(goal_m))])
        speed_mps = min(limits.speed_mps, stopping_speed_mps(distance_m, slot_s, accel_mps2))
        wanted_mps = to_go_m * (speed_mps / max(distance_m, 1e-12))
        velocity_mps = velocity_mps + clip_length(wanted_mps - velocity_mps, most_change_mps)
        to_go_m = to_go_m - velocity_mps * slot_s
        remaining.append(to_go_m)
