"""What is known of the vehicle's own state, and whether it can be trusted."""

import math

import numpy as np

from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import SAME_TIME_S, VehicleState
from secure_planner.model.scenario import Uav


class Odometry:
    def __init__(self, uav: Uav, settings: FlightSettings) -> None:
        self._uav, self._settings = uav, settings
        self._last_sound: VehicleState | None = None
        self._refusal: str | None = "No odometry yet"

    @property
    def fault(self) -> str:
        """Why there is no fresh state, when there is none."""
        return self._refusal or "Odometry is stale"

    def fresh_state(self, now_s: float) -> VehicleState | None:
        if self._refusal or self._last_sound is None:
            return None
        age_s = abs(now_s - self._last_sound.stamp_s)
        return None if age_s > self._settings.odometry_timeout_s + SAME_TIME_S else self._last_sound

    def observe(self, measured: VehicleState, may_jump: bool) -> None:
        if not np.isfinite([*measured.position_m, *measured.velocity_mps]).all():
            self.refuse("Odometry holds a value that is not finite")
        elif not may_jump and self._has_jumped(measured):
            self.refuse("Odometry jumped farther than the vehicle can fly")
        else:
            self._last_sound, self._refusal = measured, None

    def refuse(self, cause: str) -> None:
        self._refusal = cause

    def _has_jumped(self, measured: VehicleState) -> bool:
        """The reach grows with time, so a jump that lasts is believed in the end."""
        last = self._last_sound
        if last is None:
            return False
        flown_m = self._uav.max_speed_mps * abs(measured.stamp_s - last.stamp_s)
        reach_m = 2 * (flown_m + self._uav.position_error_m)
        moved_m = math.dist(measured.position_m, last.position_m)
        return moved_m > reach_m + self._settings.max_tracking_error_m
