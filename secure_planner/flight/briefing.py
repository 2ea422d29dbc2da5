"""All that is slow in setting up a mission. Any thread may do it."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from secure_planner.coding.silence import why_silent
from secure_planner.common.errors import InputError
from secure_planner.flight.dispatch import part_scenario
from secure_planner.flight.lean import unforeseen_deg
from secure_planner.flight.radio_guard import SETPOINT_LIFE_S, margin_m
from secure_planner.flight.signals import SAME_TIME_S
from secure_planner.flight.zones import ZoneMap
from secure_planner.geometry.airspace import Airspace
from secure_planner.geometry.kinematics import Limits
from secure_planner.link import Link
from secure_planner.planning.minimum_time import direct_slots, may_arrive, slots_to_solve, too_short
from secure_planner.planning.problem import Problem
from secure_planner.scenario.models import ANTENNA_CLEARANCE_M, Scenario

DEFAULT_ACCEL_MPS2 = 3.0
REPLAN_PERIOD_S = 0.5
_MOST_ACCEL = 0.95  # Share of the limit that plans use. The MPC needs the rest to correct errors
# A mode is lost when the measured position strays past its threshold, so plans keep this from it.
_JITTER_M = 0.15
_STRAYING_M = 0.6  # Plans keep this much more from a shadow than the guard needs


class Fit(NamedTuple):
    """What an airspace is built for."""

    error_m: float  # Of the position
    zones: ZoneMap


@dataclass(frozen=True, eq=False)
class Briefing:
    scenario: Scenario  # With the mission's own start, goal and duration
    file: Path | None
    whole: Problem
    fit: Fit
    fixed_airspace: Airspace | None  # Without the live zones
    guarded_link: Link

    @classmethod
    def of_scenario(cls, scenario: Scenario, file: Path | None, zones: ZoneMap) -> "Briefing":
        """For its own mission. Raises InputError if that cannot be flown."""
        coded = part_scenario(scenario) if file else scenario
        whole, fit = flight_problem(coded), Fit(scenario.position_error_m, zones)
        return cls(scenario, file, whole, fit, whole.airspace, Link(coded))


def accel_limit_mps2(scenario: Scenario) -> float:
    return scenario.uav.max_accel_mps2 or DEFAULT_ACCEL_MPS2


def with_flight_margins(scenario: Scenario, zone_margin_m: float) -> Problem:
    """The whole mission. Raises InputError if it cannot send."""
    slot_count = max(math.ceil(scenario.duration_s / REPLAN_PERIOD_S - SAME_TIME_S), 1)
    uav = scenario.uav
    resting_m = margin_m(scenario.position_error_m, 0.0, SETPOINT_LIFE_S)
    problem = replace(
        # A vehicle that is late or blown off course may meet any zone.
        Problem.of(scenario, zone_margin_m, reach_m=math.inf),
        slot_count=slot_count,
        slot_s=scenario.duration_s / slot_count,
        limits=Limits.of(uav, _MOST_ACCEL * accel_limit_mps2(scenario)),
        margin_m=resting_m + _JITTER_M * bool(scenario.radio.modes),
        sight_margin_m=resting_m + _STRAYING_M,
    )
    problem.link.channel.tilt_deg += unforeseen_deg(uav, SETPOINT_LIFE_S)  # As the guard will
    _require_a_transmission(problem)
    return problem


def flight_problem(scenario: Scenario) -> Problem:
    """The whole mission with a flight's margins. Raises InputError if it cannot arrive or send."""
    problem = with_flight_margins(scenario, scenario.flight_margin_m)
    # One slot less: a plan's first step is at speed already, and a vehicle must build up to it.
    first = replace(problem, slot_count=problem.slot_count - 1)
    if not may_arrive(first) or (first.airspace and slots_to_solve(first) > first.slot_count):
        rest = replace(first, slot_s=REPLAN_PERIOD_S)
        rest = replace(rest, slot_count=direct_slots(rest))
        slots = (slots_to_solve(rest) if rest.airspace else rest.slot_count) + 1
        limits = Limits.of(scenario.uav, accel_limit_mps2(scenario))
        raise too_short(scenario, first, limits, slots * REPLAN_PERIOD_S)
    return problem


def _require_a_transmission(problem: Problem) -> None:
    """Refuses a modem that is not decoded even at the least range, with nobody listening."""
    link, receiver_m = problem.link, problem.terminals.receiver_m
    is_best_overhead = link.channel.is_centred and not (link.has_patterns or link.blockage)
    if not (is_best_overhead and (link.radio.modes or link.radio.least_power_w)):
        return
    above_m = np.append(receiver_m[:2], max(problem.lowest_m, receiver_m[2] + ANTENNA_CLEARANCE_M))
    gains = link.gains(above_m[None], 0.0)._replace(eavesdropper=np.zeros(1))
    if cause := why_silent(link.code, gains, problem.peak_power_w):
        key = "radio.modes" if link.radio.modes else "radio"
        raise InputError(f"{key}: even from straight above the receiver, {cause}")
