"""The references that the bridge makes itself. PX4 does not smooth them, so they are smooth."""

import math

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.flight.reference import Reference
from secure_planner.flight.signals import Command

UP_MPS, DOWN_MPS, ACROSS_MPS = 2.5, 1.2, 5.0  # Under PX4's default limits of 3, 1.5 and 12
_TRANSIT_MPS2, _BRAKING_MPS2 = 1.0, 3.0


def at_rest(position_m: Floats) -> Command:
    return Command(position_m, np.zeros(3), np.zeros(3))


def coasted(command: Command, after_s: float) -> Command:
    """Where the command leads, at its own acceleration."""
    velocity_mps = command.velocity_mps + command.accel_mps2 * after_s
    moved_m = (command.velocity_mps + velocity_mps) / 2 * after_s
    return Command(command.position_m + moved_m, velocity_mps, command.accel_mps2)


class Braking:
    """To rest, in a straight line."""

    def __init__(self, begin: Command) -> None:
        self.duration_s = max(math.hypot(*begin.velocity_mps) / _BRAKING_MPS2, 1e-9)
        accel_mps2 = -begin.velocity_mps / self.duration_s
        self._slowing = Command(begin.position_m, begin.velocity_mps, accel_mps2)
        self.end_m = coasted(self._slowing, self.duration_s).position_m

    def at(self, time_s: float) -> Command:
        return coasted(self._slowing, time_s) if time_s < self.duration_s else at_rest(self.end_m)


class Along:
    """A reference that ends at rest."""

    def __init__(self, reference: Reference) -> None:
        self._reference = reference
        self.duration_s = float(reference.times_s[-1]) + reference.slot_s

    def at(self, time_s: float) -> Command:
        reference = self._reference
        around_s = time_s + reference.slot_s * np.array([-0.5, 0.0, 0.5])
        before_mps, velocity_mps, after_mps = reference.velocities_mps(around_s)
        accel_mps2 = (after_mps - before_mps) / reference.slot_s
        return Command(reference.positions_m(around_s)[1], velocity_mps, accel_mps2)


class Transit:
    """To the start point: first to a stop, then straight up or down, and then across."""

    def __init__(self, begin: Command, end_m: Floats, max_speed_mps: float) -> None:
        self._braking = Braking(begin)
        self._stop_s, stop_m = self._braking.duration_s, self._braking.end_m
        corner_m = np.append(stop_m[:2], end_m[2])
        self.corners_m = begin.position_m, stop_m, corner_m, end_m
        self._rise = _Leg(stop_m, corner_m, UP_MPS if end_m[2] > stop_m[2] else DOWN_MPS)
        self._cross = _Leg(corner_m, end_m, min(ACROSS_MPS, max_speed_mps))
        self.duration_s = self._stop_s + self._rise.duration_s + self._cross.duration_s

    def at(self, time_s: float) -> Command:
        if time_s < self._stop_s:
            return self._braking.at(time_s)
        time_s -= self._stop_s
        if time_s < self._rise.duration_s:
            return self._rise.at(time_s)
        return self._cross.at(time_s - self._rise.duration_s)


class _Leg:
    """From rest to rest: speeding up, cruising and slowing down."""

    def __init__(self, from_m: Floats, to_m: Floats, speed_mps: float) -> None:
        self._from_m, self._to_m = from_m, to_m
        length_m = max(math.dist(from_m, to_m), 1e-9)
        self._accel_mps2 = (to_m - from_m) * (_TRANSIT_MPS2 / length_m)
        self._ramp_s = min(speed_mps / _TRANSIT_MPS2, math.sqrt(length_m / _TRANSIT_MPS2))
        self.duration_s = self._ramp_s + length_m / (_TRANSIT_MPS2 * self._ramp_s)

    def at(self, time_s: float) -> Command:
        left_s = self.duration_s - time_s
        if left_s <= 0:
            return at_rest(self._to_m)
        if left_s < self._ramp_s:
            return coasted(Command(self._to_m, np.zeros(3), -self._accel_mps2), -left_s)
        ramp = coasted(
            Command(self._from_m, np.zeros(3), self._accel_mps2), min(time_s, self._ramp_s)
        )
        if time_s < self._ramp_s:
            return ramp
        return coasted(
            Command(ramp.position_m, ramp.velocity_mps, np.zeros(3)), time_s - self._ramp_s
        )
