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


class Ramp:
    """A straight stop, and then any straight legs, as stretches of constant acceleration."""

    def __init__(self, begin: Command) -> None:
        self.duration_s, self.corners_m = 0.0, [begin.position_m]
        self._stretches: list[tuple[float, float, Command]] = []  # From when, until when, and how
        stop_s = max(math.hypot(*begin.velocity_mps) / _BRAKING_MPS2, 1e-9)
        self.corners_m.append(self._add(begin, -begin.velocity_mps / stop_s, stop_s).position_m)

    def fly_to(self, end_m: Floats, speed_mps: float) -> None:
        """Add a straight leg: speeding up, cruising and slowing down."""
        from_m = self.corners_m[-1]
        length_m = max(math.dist(from_m, end_m), 1e-9)
        accel_mps2 = (end_m - from_m) * (_TRANSIT_MPS2 / length_m)
        ramp_s = min(speed_mps / _TRANSIT_MPS2, math.sqrt(length_m / _TRANSIT_MPS2))
        at_speed = self._add(at_rest(from_m), accel_mps2, ramp_s)
        cruised = self._add(at_speed, np.zeros(3), length_m / (_TRANSIT_MPS2 * ramp_s) - ramp_s)
        self._add(cruised, -accel_mps2, ramp_s)
        self.corners_m.append(end_m)

    def at(self, time_s: float) -> Command:
        for from_s, until_s, command in self._stretches:
            if time_s < until_s:
                return coasted(command, time_s - from_s)
        return at_rest(self.corners_m[-1])

    def ahead_m(self, time_s: float) -> Floats:
        """The corners of what is left."""
        ends = (
            coasted(how, until_s - from_s)
            for from_s, until_s, how in self._stretches
            if time_s < until_s
        )
        return np.array([each.position_m for each in (self.at(time_s), *ends, self.at(math.inf))])

    def _add(self, begin: Command, accel_mps2: Floats, lasting_s: float) -> Command:
        """Returns the stretch's end."""
        command = Command(begin.position_m, begin.velocity_mps, accel_mps2)
        self._stretches.append((self.duration_s, self.duration_s + lasting_s, command))
        self.duration_s += lasting_s
        return coasted(command, lasting_s)


def transit(begin: Command, end_m: Floats, max_speed_mps: float) -> Ramp:
    """To the start point: first to a stop, then straight up or down, and then across."""
    ramp = Ramp(begin)
    *stop_m, stop_z_m = ramp.corners_m[-1]
    ramp.fly_to(np.append(stop_m, end_m[2]), UP_MPS if end_m[2] > stop_z_m else DOWN_MPS)
    ramp.fly_to(end_m, min(ACROSS_MPS, max_speed_mps))
    return ramp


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

    def ahead_m(self, time_s: float) -> Floats:
        """The corners of what is left."""
        reference = self._reference
        later_m = reference.xyz_m[reference.times_s > time_s]
        return np.vstack([self.at(time_s).position_m, later_m, reference.xyz_m[-1]])
