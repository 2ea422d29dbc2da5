"""How far the vehicle may be from where it says that it is."""

import math
from typing import NamedTuple

from secure_planner.common.confidence import radius_in_sigmas
from secure_planner.flight.signals import VehicleState
from secure_planner.scenario.models import Scenario

LEAST_SIGMAS = 3.0
_HEADROOM = 1.1  # So that a fix that worsens slowly does not rebuild the airspace at every step
_NEEDED_SHARE = 0.8  # The allowance falls once the errors stay under this share of it
_SETTLING_S = 1.5


class ErrorBound(NamedTuple):
    """radius = max(stated_m, k sigma), for the position's sigma along its worst axis. A normal
    error in three dimensions exceeds k sigma with the promised chance, and k is at least 3."""

    stated_m: float
    sigmas: float

    @classmethod
    def of(cls, scenario: Scenario) -> "ErrorBound":
        sigmas = radius_in_sigmas(scenario.channel.promised_chance, 3)
        return cls(scenario.position_error_m, max(sigmas, LEAST_SIGMAS))

    def radius_m(self, state: VehicleState) -> float:
        return max(self.stated_m, self.sigmas * state.worst_sigma_m)


class ErrorAllowance:
    """The error that plans allow for. It rises at once, and falls when the fix stays better."""

    def __init__(self, stated_m: float) -> None:
        self.radius_m = self._stated_m = stated_m
        self._since_s, self._worst_m = -math.inf, stated_m  # The largest error since that time
        self.keeps_headroom = True  # False while the margin from zones leaves no route to the goal

    def follow(self, now_s: float, error_m: float) -> None:
        self._worst_m = max(self._worst_m, error_m)
        if error_m > self.radius_m:
            self.radius_m = _HEADROOM * error_m
        elif abs(now_s - self._since_s) <= _SETTLING_S:
            return
        elif not self.keeps_headroom or self._worst_m == self._stated_m:
            self.radius_m = self._worst_m
        elif self._worst_m < _NEEDED_SHARE * self.radius_m:
            self.radius_m = _HEADROOM * self._worst_m
        self._since_s, self._worst_m = now_s, error_m
