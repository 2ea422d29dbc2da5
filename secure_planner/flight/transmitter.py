"""The radio's side of a mission: each setpoint, what it costs, and why there is none."""

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from secure_planner.coding.silence import UNAFFORDABLE
from secure_planner.flight.briefing import Briefing
from secure_planner.flight.energy_ledger import EnergyLedger
from secure_planner.flight.radio_guard import SETPOINT_LIFE_S, RadioGuard
from secure_planner.flight.signals import (
    BECAUSE,
    Command,
    ErrorCode,
    Fault,
    RadioSetpoint,
    VehicleState,
)
from secure_planner.flight.world import World

_POOR_FIX = Fault(
    ErrorCode.NO_ODOMETRY, "The position fix is too poor, by its covariance; the radio is silent"
)
_POOR_FIX_AFTER_S = 0.5  # A shorter silence is normal: any wider margin delays the first bit


class Occasion(NamedTuple):
    """A moment at which the mission would send."""

    start_s: float  # Of the mission
    time_s: float  # Mission time
    fault: Fault | None  # It silences the radio
    command: Command
    energy_price: float
    why_silent: str | None  # By the plan


class Transmitter:
    def __init__(self, briefing: Briefing, world: World) -> None:
        self._world, self._duration_s = world, briefing.scenario.duration_s
        self.ledger = EnergyLedger(briefing.scenario.energy_budget_j)
        self._guard = RadioGuard(briefing.scenario, briefing.guarded_link)
        self._silenced_by_fix_s = math.inf  # Since when, in mission time, a poor fix silences it
        # Until the radio first sends: for how many setpoints each cause has kept it silent.
        self._silences: Counter[str] | None = Counter()

    @property
    def why_nothing_was_sent(self) -> str | None:
        return self._silences.most_common(1)[0][0] if self._silences else None

    def setpoint(
        self, now_s: float, occasion: Occasion | None, between_ticks: bool
    ) -> RadioSetpoint:
        """It is charged for. Without an occasion it is silent."""
        setpoint, measured = RadioSetpoint(now_s, SETPOINT_LIFE_S), self._world.vehicle(now_s)
        since_s, self._silenced_by_fix_s = self._silenced_by_fix_s, math.inf
        if occasion and measured and not occasion.fault:
            left_s = self._duration_s - occasion.time_s, self._world.feed.time_to_send_s(now_s)
            silent = RadioSetpoint(now_s, min(SETPOINT_LIFE_S, *left_s))
            setpoint = self._guarded(silent, measured, occasion)
            if not setpoint.power_w and self._would_send_on_a_good_fix(silent, measured, occasion):
                self._silenced_by_fix_s = min(since_s, occasion.time_s)
        if setpoint.power_w:
            self._silences = None
        elif (
            occasion and self._silences is not None and (cause := self._why_silent(now_s, occasion))
        ):
            self._silences[cause] += 1
        self.ledger.record(setpoint, between_ticks)
        return setpoint

    def fault(self, time_s: float) -> Fault | None:
        return _POOR_FIX if time_s >= self._silenced_by_fix_s + _POOR_FIX_AFTER_S else None

    def outlook(self, now_s: float, is_flying: bool, why_silent: str | None) -> str | None:
        """In words, why nothing more will be sent, by the energy or by the plan."""
        if is_flying and not self._can_afford(now_s):
            if self._silences is None:
                return "the radio's energy is spent"
            why_silent = UNAFFORDABLE
        more = " more" * (self._silences is None)
        return why_silent and f"the plan sends nothing{more}{BECAUSE}{why_silent}"

    def _can_afford(self, now_s: float) -> bool:
        return self._guard.can_afford(self.ledger.left_j(now_s))

    def _why_silent(self, now_s: float, occasion: Occasion) -> str | None:
        """None if the vehicle is only on its way to a better place."""
        if not self._can_afford(now_s):
            return UNAFFORDABLE
        fault = occasion.fault or (_POOR_FIX if self._silenced_by_fix_s < math.inf else None)
        return occasion.why_silent or (f"of a fault: {fault.words}" if fault else None)

    def _guarded(
        self, silent: RadioSetpoint, measured: VehicleState, occasion: Occasion
    ) -> RadioSetpoint:
        return self._guard.setpoint(
            silent,
            self._world.estimates.latest.terminals(occasion.start_s),
            silent.stamp_s - occasion.start_s,
            measured,
            occasion.command,
            occasion.energy_price,
            self.ledger.left_j(silent.stamp_s),
        )

    def _would_send_on_a_good_fix(
        self, silent: RadioSetpoint, measured: VehicleState, occasion: Occasion
    ) -> bool:
        bound = self._world.odometry.error_bound
        if bound.radius_m(measured) == bound.stated_m:
            return False
        return self._guarded(silent, replace(measured, covariance_m2=None), occasion).power_w > 0
