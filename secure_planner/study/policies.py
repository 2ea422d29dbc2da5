"""The policies that a campaign compares. docs/campaign.md defines them."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from secure_planner.flight.briefing import flight_problem
from secure_planner.flight.energy_ledger import EnergyLedger
from secure_planner.flight.estimates import Estimates
from secure_planner.flight.guidance import Guidance
from secure_planner.flight.odometry import Odometry
from secure_planner.flight.radio_guard import SETPOINT_LIFE_S, RadioGuard
from secure_planner.flight.reference import Reference
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import SAME_TIME_S, TICK_S, Command, RadioSetpoint, VehicleState
from secure_planner.results.campaign import (
    BEST_EFFORT,
    IDEAL_LINK,
    LIVE_ROBUST,
    NON_ROBUST,
    PLAN_ONCE,
)
from secure_planner.scenario.models import Scenario, Simulation
from secure_planner.sim.closed_loop import Planner, Policy
from secure_planner.sim.events import EventQueue
from secure_planner.study.fixed_references import (
    at_equal_power,
    best_effort_reference,
    planned_reference,
)


def ticks_until_deadline(scenario: Scenario) -> int:
    return math.floor((scenario.duration_s + SAME_TIME_S) / TICK_S) + 1


class _FixedReference:
    """No replanning, with the same tracking MPC, radio guard and energy ledger as a live flight."""

    def __init__(self, reference_of: Callable[[Scenario], Reference], scenario: Scenario) -> None:
        calm = scenario.model_copy(update={"simulation": Simulation()})
        self._commands, self._energy_price = _commands_and_price(reference_of, calm)
        self._events, self._estimates = EventQueue(scenario), Estimates(scenario)
        self._guard, self._ledger = RadioGuard(scenario), EnergyLedger(scenario.energy_budget_j)
        self._scenario = scenario

    def act(self, measured: VehicleState) -> tuple[RadioSetpoint, Command]:
        now_s, time_left_s = measured.stamp_s, self._scenario.duration_s - measured.stamp_s
        self._estimates.apply(now_s, self._events.changes(now_s))
        command = self._commands[round(now_s / TICK_S)]
        setpoint = RadioSetpoint(now_s, min(SETPOINT_LIFE_S, max(time_left_s, 0.0)))
        if time_left_s > TICK_S - SAME_TIME_S:
            terminals = self._estimates.latest.terminals(0.0)
            energy = self._energy_price, self._ledger.left_j(now_s)
            setpoint = self._guard.setpoint(setpoint, terminals, now_s, measured, command, *energy)
        self._ledger.record(setpoint)
        return setpoint, command


@lru_cache(maxsize=2)  # No draw changes them, so all runs share them
def _commands_and_price(
    reference_of: Callable[[Scenario], Reference], scenario: Scenario
) -> tuple[list[Command], float]:
    reference = reference_of(scenario)
    settings = FlightSettings()
    odometry = Odometry(scenario, settings.odometry_timeout_s)
    guidance = Guidance(scenario, flight_problem(scenario), settings, odometry)
    ticks = range(ticks_until_deadline(scenario))
    return [guidance.command(tick * TICK_S, reference) for tick in ticks], reference.energy_price


def _live_robust(told: Scenario) -> Policy:
    return Planner(told, solves_inline=True)  # A timeout on a busy machine would change the results


def _non_robust(told: Scenario) -> Policy:
    def centre(region: Any) -> Any:
        return region.as_point(region.centre_m, complex(*region.velocity_mps))

    events = [event if event.remove else centre(event) for event in told.simulation.events]
    return _live_robust(told.with_eavesdroppers(map(centre, told.eavesdroppers), events))


POLICY_FOR: dict[str, Callable[[Scenario], Policy]] = {
    LIVE_ROBUST: _live_robust,
    PLAN_ONCE: lambda told: _FixedReference(
        planned_reference, told.with_eavesdroppers(told.eavesdroppers, events=())
    ),
    NON_ROBUST: _non_robust,
    BEST_EFFORT: lambda told: _FixedReference(best_effort_reference, at_equal_power(told)),
    IDEAL_LINK: lambda told: _live_robust(told.with_ideal_link()),
}
