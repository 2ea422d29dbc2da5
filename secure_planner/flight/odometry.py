"""What is known of the vehicle's own state, and whether it can be trusted."""

import math
from dataclasses import replace

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.flight.position_error import ErrorBound
from secure_planner.flight.signals import SAME_TIME_S, VehicleState
from secure_planner.scenario.models import Scenario

_JUMP_SLACK_M = 1.0
DOUBT_S = 5.0  # How long a jump must last to be believed


class Odometry:
    def __init__(self, scenario: Scenario, timeout_s: float) -> None:
        self._uav = uav = scenario.uav
        self.timeout_s, self.error_bound = timeout_s, ErrorBound.of(scenario)
        self._climb_mps = max(uav.max_climb_mps, uav.max_descent_mps) * (
            uav.highest_m > uav.lowest_m
        )
        self.last_sound: VehicleState | None = None
        self._sound_at_s = 0.0  # When `last_sound` arrived
        self._jumped: VehicleState | None = None  # The newest sample since a jump
        self._refusal: str | None = "No odometry yet"

    @property
    def fault(self) -> str:
        """Why there is no fresh state, when there is none."""
        return self._refusal or "Odometry is stale"

    def fresh_state(self, now_s: float) -> VehicleState | None:
        return None if self._refusal or self.is_lost(now_s) else self.last_sound

    def is_lost(self, now_s: float) -> bool:
        """One bad sample silences the radio. It takes a run of them to lose the vehicle."""
        last = self.last_sound
        return last is None or abs(now_s - last.stamp_s) > self.timeout_s + SAME_TIME_S

    def observe(self, now_s: float, measured: VehicleState, may_jump: bool) -> None:
        # A sample more than the timeout before the last is taken, as that one may be wrong.
        back_s = self.last_sound.stamp_s - measured.stamp_s if self.last_sound else 0.0
        if not np.isfinite([*measured.position_m, *measured.velocity_mps]).all():
            self.refuse("Odometry holds a value that is not finite")
        elif not _is_sound(measured.covariance_m2):
            self.refuse("Odometry holds a covariance that is negative or not finite")
        elif SAME_TIME_S < back_s <= self.timeout_s:
            self.refuse("Odometry is out of order")
        elif not may_jump and self._is_in_doubt(now_s, measured):
            self._jumped = measured
            self.refuse("Odometry jumped farther than the vehicle can fly")
        else:
            self.last_sound, self._jumped, self._refusal = measured, None, None
            self._sound_at_s = now_s

    def shift_clock(self, by_s: float) -> None:
        self._sound_at_s += by_s
        if self.last_sound:
            self.last_sound = replace(self.last_sound, stamp_s=self.last_sound.stamp_s + by_s)

    def refuse(self, cause: str) -> None:
        self._refusal = cause

    def _is_in_doubt(self, now_s: float, measured: VehicleState) -> bool:
        """Whether the sample is a jump that cannot be believed yet. It is believed once it has
        lasted for DOUBT_S, and the vehicle could have flown there."""
        if (last := self.last_sound) is None:
            return False
        passed_s = max(0.0, now_s - self._sound_at_s)
        has_stayed = self._jumped is not None and self._can_fly(self._jumped, measured, passed_s)
        return (has_stayed and passed_s < DOUBT_S) or not self._can_fly(last, measured, passed_s)

    def _can_fly(self, before: VehicleState, after: VehicleState, passed_s: float) -> bool:
        """Whether the gap ≤ 2 speed * time + both error bounds + 1 m. The time is that between
        the stamps, but no more than has really passed, so that a wrong stamp excuses no jump."""
        speed_mps = max(self._uav.max_speed_mps, self._climb_mps, math.hypot(*before.velocity_mps))
        flown_m = speed_mps * min(abs(after.stamp_s - before.stamp_s), passed_s + self.timeout_s)
        errors_m = sum(map(self.error_bound.radius_m, (before, after)))
        reach_m = 2 * flown_m + errors_m + _JUMP_SLACK_M
        return math.dist(before.position_m, after.position_m) <= reach_m


def _is_sound(covariance_m2: Floats | None) -> bool:
    if covariance_m2 is None:
        return True
    return bool(np.isfinite(covariance_m2).all() and covariance_m2.diagonal().min() >= 0)
