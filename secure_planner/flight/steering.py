"""Where the vehicle is told to go: along the course in force, or to a stop."""

import math

import numpy as np

from secure_planner.flight.course import Course
from secure_planner.flight.signals import Command, VehicleState
from secure_planner.flight.tracker import Tracker
from secure_planner.model.arrays import as_points
from secure_planner.model.problem import Problem

_CURVED_BRAKING = 0.5  # Of the limit on acceleration; the rest is for the turns


class Steering:
    """Times are mission times."""

    def __init__(self, whole: Problem, accel_limit_mps2: float) -> None:
        self._whole, self._accel_limit_mps2 = whole, accel_limit_mps2
        self.tracker = Tracker(whole.start_m, whole.limits.speed_mps, accel_limit_mps2)
        self.hold: Course | None = None  # While there is one, it overrides the course

    def brake(self, course: Course) -> None:
        """In a straight line, or along the course where that would come too near a zone."""
        if self.hold is not None:
            return
        self.hold, airspace = self.tracker.braking_course(), self._whole.airspace
        if airspace and airspace.offence(as_points(self.hold.xy_m[[1, -1]])):
            braking_mps2 = _CURVED_BRAKING * self._accel_limit_mps2
            self.hold = course.braked(self.hold.times_s[1], braking_mps2)

    def take_over(self, time_s: float, measured: VehicleState) -> None:
        self.tracker.reset(time_s, measured.position_m[:2], measured.velocity_mps[:2])

    def error_m(self, time_s: float, measured: VehicleState) -> float:
        return math.dist(measured.position_m[:2], self.tracker.coast_m(np.array([time_s]))[0])

    def command(self, time_s: float, course: Course) -> Command:
        tracker = self.tracker
        tracker.advance(time_s, self.hold or course)
        return Command(
            np.append(tracker.position_m, self._whole.altitude_m),
            np.append(tracker.velocity_mps, 0.0),
            np.append(tracker.accel_mps2, 0.0),
        )
