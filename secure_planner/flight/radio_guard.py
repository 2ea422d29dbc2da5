"""The radio guard: the power and wiretap code for the worst case, with no solver in its way."""

import math

import numpy as np

from secure_planner.common.errors import PlanningError
from secure_planner.flight.lean import LeanBound
from secure_planner.flight.position_error import ErrorBound
from secure_planner.flight.signals import (
    HARDEST_ACCEL_MPS2,
    TICK_S,
    Command,
    RadioSetpoint,
    VehicleState,
)
from secure_planner.geometry.regions import Terminals
from secure_planner.link import Link
from secure_planner.scenario.models import Scenario

SETPOINT_LIFE_S = 3 * TICK_S  # Bridges a late tick, yet ends within the 0.2 s allowed to react


def margin_m(position_error_m: float, speed_mps: float, after_s: float) -> float:
    """How far the vehicle can be from a measured position, τ = `after_s` after the measurement:

    position error + speed · τ + hardest acceleration · τ² / 2
    """
    return position_error_m + speed_mps * after_s + HARDEST_ACCEL_MPS2 * after_s**2 / 2


class RadioGuard:
    def __init__(self, scenario: Scenario, link: Link | None = None) -> None:
        """The link is the scenario's, unless one with a stricter promise is given."""
        self._lean = LeanBound(scenario.uav) if scenario.radio.antenna else None
        self._link = link or Link(scenario)  # Kept until the estimates change
        self._error_bound = ErrorBound.of(scenario)
        self._peak_power_w = scenario.radio.peak_power_w
        self._least_j = scenario.radio.least_power_w * SETPOINT_LIFE_S

    def can_afford(self, energy_left_j: float) -> bool:
        return energy_left_j > self._least_j

    def setpoint(
        self,
        silent: RadioSetpoint,
        terminals: Terminals,
        mission_time_s: float,
        measured: VehicleState,
        command: Command,
        energy_price: float,
        energy_left_j: float,
    ) -> RadioSetpoint:
        """Fills in `silent` with the best power and the two rates. They hold until it expires,
        wherever the vehicle and the listeners may be by then. In doubt it stays silent."""
        # The command counts too, since odometry that leaves its twist empty reads as hovering.
        speed_mps = max(math.hypot(*measured.velocity_mps), math.hypot(*command.velocity_mps))
        after_s = abs(silent.stamp_s - measured.stamp_s) + silent.valid_for_s
        if terminals is not self._link.terminals:
            self._link = self._link.to(terminals)
        if self._lean:
            lean = silent.stamp_s, measured, command.accel_mps2, after_s
            self._link.channel.tilt_deg = self._lean.degrees(*lean)
        within_m = margin_m(self._error_bound.radius_m(measured), speed_mps, after_s)
        if self._link.blockage and not self._stays_in_sight(measured, within_m, after_s):
            return silent
        try:
            gains = self._link.gains(
                measured.position_m[None], mission_time_s, within_m, silent.valid_for_s, 0.0
            )
        except PlanningError:  # The channel has no sound gain here
            return silent
        most_w = min(self._peak_power_w, energy_left_j / silent.valid_for_s)
        best_w = self._link.code.best_power_w(gains, energy_price, most_w)
        rates = self._link.code.code_rates(gains, best_w)
        power_w, codeword_rate, redundancy = (value.item() for value in (best_w, *rates))
        if not (power_w > 0 and math.inf > codeword_rate > redundancy):  # A NaN fails this too
            return silent
        return RadioSetpoint(
            silent.stamp_s, silent.valid_for_s, power_w, codeword_rate, codeword_rate - redundancy
        )

    def _stays_in_sight(self, measured: VehicleState, within_m: float, after_s: float) -> bool:
        """The vehicle stays in a capsule along its velocity, which two balls cover. One ball would
        silence every flight along the edge of a shadow."""
        move_m = measured.velocity_mps * after_s
        flown_m = math.hypot(*move_m)
        ends_m = np.array([measured.position_m, measured.position_m + move_m])
        return bool(self._link.in_sight(ends_m, math.hypot(within_m - flown_m, flown_m / 2)).all())
