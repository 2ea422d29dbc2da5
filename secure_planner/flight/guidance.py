"""Guidance: along the reference trajectory or, while the odometry is lost, to a stop."""

import math

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.flight.briefing import accel_limit_mps2
from secure_planner.flight.odometry import DOUBT_S, Odometry
from secure_planner.flight.reference import Reference
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import Command, VehicleState
from secure_planner.flight.tracking_mpc import TrackingMpc
from secure_planner.geometry.kinematics import Limits
from secure_planner.planning.problem import Problem
from secure_planner.scenario.models import Scenario

_LONGEST_GAP_S = 1.0  # After a longer gap in the commands, the autopilot has stopped following


class Guidance:
    """`time_s` is mission time, and `now_s` the same moment on the clock of the odometry."""

    def __init__(
        self, scenario: Scenario, whole: Problem, settings: FlightSettings, odometry: Odometry
    ) -> None:
        self.airspace = whole.airspace  # With the margin of the plan in force
        self.mpc = TrackingMpc(
            whole.start_m,
            Limits.of(scenario.uav, accel_limit_mps2(scenario)),
            (whole.lowest_m, whole.highest_m),
        )
        self.odometry = odometry
        self.hold: Reference | None = None  # A path to a stop, which overrides the plan
        self._commanded_s = 0.0
        self._misplaced_s = -math.inf  # When the vehicle last reappeared far from its command
        self.retune(settings)

    def retune(self, settings: FlightSettings) -> None:
        self.odometry.timeout_s = settings.odometry_timeout_s
        self._most_error_m = settings.max_tracking_error_m + self.odometry.error_bound.stated_m

    def fault(self, time_s: float, now_s: float) -> str | None:
        """Why the vehicle's position cannot be trusted, which silences the radio."""
        if self.odometry.fresh_state(now_s) is None:
            holding = ", and the vehicle holds" if self.hold else ""
            return f"{self.odometry.fault}; the radio is silent{holding}"
        if time_s < self._misplaced_s + DOUBT_S:
            return f"The vehicle is not where it was left; the radio is silent for {DOUBT_S:g} s"
        return None

    def has_command_gap(self, time_s: float) -> bool:
        return time_s - self._commanded_s > _LONGEST_GAP_S

    def lag_m(self, now_s: float) -> float:
        """How far the vehicle is from the commanded position; infinite if that is not known."""
        if (measured := self.odometry.fresh_state(now_s)) is None:
            return math.inf
        return math.dist(measured.position_m, self.mpc.position_m)

    def take_over(self, time_s: float, measured: VehicleState, left_m: Floats) -> None:
        """Restart from the measured state after a gap. `left_m` is the last commanded position."""
        self._doubt_if_far(time_s, measured, left_m)
        self._restart(time_s, measured)

    def supervise(self, time_s: float, now_s: float, reference: Reference) -> str | None:
        """Brake if the odometry is lost. If a new reference is needed, return the reason."""
        if self.odometry.is_lost(now_s):
            self.brake(reference)
        if (measured := self.odometry.fresh_state(now_s)) is None:
            return None
        was_holding, self.hold = self.hold is not None, None
        reference_m = self.mpc.coast_m(np.array([time_s]))[0]
        if was_holding:
            self._doubt_if_far(time_s, measured, reference_m)
        if (
            math.dist(self.mpc.within_heights_m(measured.position_m), reference_m)
            > self._most_error_m
        ):
            self._restart(time_s, measured)
            return "vehicle off course"
        return "odometry is back" if was_holding else None

    def brake(self, reference: Reference) -> None:
        """Stop in a straight line, or along the reference if that line comes too near a zone."""
        if self.hold is not None:
            return
        self.hold = self.mpc.braking_reference()
        if self.airspace and self.airspace.offence(self.hold.xyz_m[[1, -1]]):
            self.hold = reference.braked(self.mpc.now_s, self.mpc.curved_braking_mps2)

    def command(self, time_s: float, reference: Reference) -> Command:
        self._commanded_s = time_s
        self.mpc.advance(time_s, self.hold or reference)
        return self.mpc.command

    def _restart(self, time_s: float, measured: VehicleState) -> None:
        self.hold, self._commanded_s = None, time_s
        self.mpc.reset(time_s, measured.position_m, measured.velocity_mps)

    def _doubt_if_far(self, time_s: float, measured: VehicleState, left_m: Floats) -> None:
        if math.dist(measured.position_m, left_m) > self._most_error_m:
            self._misplaced_s = time_s
