"""The radio's energy account."""

import math

from secure_planner.flight.signals import TICK_S, RadioSetpoint

_RESIDUE = 1e-6  # Share of the budget that counts as nothing, or the radio would never go silent


class EnergyLedger:
    """Charges for each setpoint from its stamp until it expires or is replaced."""

    def __init__(self, budget_j: float) -> None:
        self._left_j = budget_j
        self._residue_j = _RESIDUE * budget_j
        self._current = RadioSetpoint(stamp_s=0.0, valid_for_s=0.0)

    def left_j(self, at_s: float) -> float:
        """The energy left at `at_s`, if no other setpoint replaces the current one before then."""
        held_s = min(max(at_s - self._current.stamp_s, 0.0), self._current.valid_for_s)
        left_j = self._left_j - self._current.power_w * held_s
        return left_j if left_j > self._residue_j else 0.0

    def projected_j(self, now_s: float, at_s: float) -> float:
        """The energy left at `at_s`, if the radio keeps its present power from `now_s` on."""
        return max(self.left_j(now_s) - self._current.power_w * (at_s - now_s), 0.0)

    def reopen(self, left_j: float) -> None:
        self._left_j, self._current = left_j, RadioSetpoint(stamp_s=0.0, valid_for_s=0.0)

    def settle(self) -> None:
        """Charge for the current setpoint in full. After a clock jump, its real end is unknown."""
        self.reopen(self.left_j(math.inf))

    def record(self, setpoint: RadioSetpoint, between_ticks: bool = False) -> None:
        self._left_j = self.left_j(setpoint.stamp_s)
        if between_ticks:  # A radio may finish the tick at the old power
            self._left_j -= max(self._current.power_w - setpoint.power_w, 0.0) * TICK_S
        self._current = setpoint
