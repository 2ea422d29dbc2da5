"""One flight by each of a campaign's policies. docs/campaign.md defines them."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple, TypeVar

from secure_planner.flight.reference import Course
from secure_planner.flight.estimates import Estimates
from secure_planner.flight.radio_guard import SETPOINT_LIFE_S, RadioGuard
from secure_planner.flight.receding_horizon import flight_problem
from secure_planner.flight.energy_ledger import EnergyLedger
from secure_planner.flight.mission import Mission
from secure_planner.flight.replan import replan
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import (
    SAME_TIME_S,
    TICK_S,
    Command,
    ErrorCode,
    RadioSetpoint,
    VehicleState,
)
from secure_planner.flight.guidance import Steering
from secure_planner.results.campaign import BEST_EFFORT, LIVE_ROBUST, NON_ROBUST, PLAN_ONCE
from secure_planner.common.errors import PlanningError
from secure_planner.scenario.models import Eavesdropper, Removal, Scenario, Simulation
from secure_planner.study.fixed_references import at_equal_power, best_effort_course, planned_course
from secure_planner.sim.events import EventQueue
from secure_planner.sim.scoring import Track
from secure_planner.sim.vehicle import Vehicle

_Ticks = Iterator[tuple[VehicleState, RadioSetpoint]]
_Region = TypeVar("_Region", bound=Eavesdropper)


class _Script(NamedTuple):
    commands: list[Command]
    energy_price: float


def fly(policy: str, scenario: Scenario) -> Track:
    """Until the deadline, when every radio is silent. Raises InputError or PlanningError."""
    return Track.of(_POLICIES[policy](scenario))


def _live_robust(scenario: Scenario) -> _Ticks:
    """The flight of `simulate`, with no thread whose timeout a busy machine could trip."""
    mission = Mission(scenario, FlightSettings())
    vehicle, events = Vehicle(scenario), EventQueue(scenario)
    mission.observe(vehicle.estimate(0.0))
    _replan_if_due(mission, 0.0)
    if refusal := mission.start(0.0):
        raise PlanningError(refusal)
    for now_s in _times_s(scenario):
        mission.observe(vehicle.estimate(now_s))
        setpoint, command = mission.tick(now_s)
        if changes := [change for _, alike in events.due(now_s, 0.0) for change in alike]:
            setpoint = mission.update_estimates(now_s, changes) or setpoint
        _replan_if_due(mission, now_s)
        yield vehicle.truth(now_s), setpoint
        assert command is not None
        vehicle.command(command)
        vehicle.advance()


def _non_robust(scenario: Scenario) -> _Ticks:
    events = tuple(
        event if isinstance(event, Removal) else _centre_of(event)
        for event in scenario.simulation.events
    )
    believed = {
        "eavesdroppers": tuple(map(_centre_of, scenario.eavesdroppers)),
        "simulation": scenario.simulation.model_copy(update={"events": events}),
    }
    return _live_robust(scenario.model_copy(update=believed))


def _plan_once(scenario: Scenario) -> _Ticks:
    no_news = scenario.simulation.model_copy(update={"events": ()})
    return _follow(planned_course, scenario.model_copy(update={"simulation": no_news}))


def _best_effort(scenario: Scenario) -> _Ticks:
    return _follow(best_effort_course, at_equal_power(scenario))


def _follow(course_of: Callable[[Scenario], Course], scenario: Scenario) -> _Ticks:
    """A fixed course, with the same tracker, radio guard and ledger as a live flight."""
    script = _script(course_of, scenario.model_copy(update={"simulation": Simulation()}))
    vehicle, events, estimates = Vehicle(scenario), EventQueue(scenario), Estimates(scenario)
    guard, ledger = RadioGuard(scenario), EnergyLedger(scenario.energy_budget_j)
    for now_s, command in zip(_times_s(scenario), script.commands, strict=True):
        for _, changes in events.due(now_s, 0.0):
            estimates.apply(now_s, changes)
        time_left_s = scenario.duration_s - now_s
        setpoint = RadioSetpoint(now_s, min(SETPOINT_LIFE_S, max(time_left_s, 0.0)))
        if time_left_s > TICK_S - SAME_TIME_S:
            setpoint = guard.setpoint(
                setpoint,
                estimates.latest.channel(0.0),
                now_s,
                vehicle.estimate(now_s),
                math.hypot(*command.velocity_mps),
                script.energy_price,
                ledger.left_j(now_s),
            )
        ledger.record(setpoint)
        yield vehicle.truth(now_s), setpoint
        vehicle.command(command)
        vehicle.advance()


@lru_cache(maxsize=2)
def _script(course_of: Callable[[Scenario], Course], scenario: Scenario) -> _Script:
    """No draw changes a fixed course or its setpoints, so all runs share them."""
    course = course_of(scenario)
    steering = Steering(scenario, flight_problem(scenario), FlightSettings())
    commands = [steering.command(now_s, course) for now_s in _times_s(scenario)]
    return _Script(commands, course.energy_price)


def _replan_if_due(mission: Mission, now_s: float) -> None:
    if request := mission.next_request(now_s):
        try:
            reply = replan(request)
        except Exception as error:  # As in flight: the last checked course goes on
            mission.report_solver(ErrorCode.SOLVER_FAILED, repr(error))
        else:
            mission.adopt(reply, solve_time_s=0.0)


def _times_s(scenario: Scenario) -> list[float]:
    last = math.floor((scenario.duration_s + SAME_TIME_S) / TICK_S)
    return [tick * TICK_S for tick in range(last + 1)]


def _centre_of(region: _Region) -> _Region:
    """It keeps its height and its drift."""
    centre_m = region.centre_m
    point = {"position_m": (centre_m.real, centre_m.imag), "radius_m": 0.0, "growth_mps": 0.0}
    return region.model_copy(update=dict.fromkeys(("semi_axes_m", "yaw_deg", "polygon_m")) | point)


_POLICIES = {
    LIVE_ROBUST: _live_robust,
    PLAN_ONCE: _plan_once,
    NON_ROBUST: _non_robust,
    BEST_EFFORT: _best_effort,
}
