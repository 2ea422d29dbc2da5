"""What a vehicle can do, slot by slot, within its speed and acceleration limits."""

import math
from dataclasses import dataclass

import numpy as np

from secure_planner.common.arrays import Floats, clip_length


@dataclass(frozen=True)
class Limits:
    speed_mps: float
    accel_mps2: float | None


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
    too_few, enough = -1, 1
    while reach_m(enough, slot_s, limits) < distance_m:
        too_few, enough = enough, 2 * enough
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if reach_m(middle, slot_s, limits) < distance_m:
            too_few = middle
        else:
            enough = middle
    return enough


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
    accel_mps2 = limits.accel_mps2 or 2 * limits.speed_mps / slot_s
    most_change_mps = accel_mps2 * slot_s
    to_go_m = goal_m - start_m
    remaining = [to_go_m]
    rounding_m = 1e-9 * limits.speed_mps * slot_s + 1e-10 * math.hypot(*to_go_m)
    while True:
        distance_m = math.hypot(*to_go_m)
        if distance_m < rounding_m and math.hypot(*velocity_mps) <= most_change_mps * (1 + 1e-9):
            return goal_m - np.array([*remaining[:-1], np.zeros(2)])
        speed_mps = min(limits.speed_mps, stopping_speed_mps(distance_m, slot_s, accel_mps2))
        wanted_mps = to_go_m * (speed_mps / max(distance_m, 1e-12))
        velocity_mps = velocity_mps + clip_length(wanted_mps - velocity_mps, most_change_mps)
        to_go_m = to_go_m - velocity_mps * slot_s
        remaining.append(to_go_m)
