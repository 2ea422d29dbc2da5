"""Timing pieces of work side by side, and flying a mission for its summary."""

import itertools
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from statistics import median

import numpy as np

from secure_planner import FlightSummary, Scenario, simulate
from secure_planner.flight.radio_guard import SETPOINT_LIFE_S, RadioGuard
from secure_planner.flight.signals import TICK_S, Command, RadioSetpoint, VehicleState
from secure_planner.planning.problem import Problem
from secure_planner.planning.robust import best_solution


def medians_s(works: list[Callable[[], object]], rounds: int) -> list[float]:
    """By turns, so that a busy spell slows each alike."""
    times_s: list[list[float]] = [[] for _ in works]
    for _ in range(rounds):
        for work, taken_s in zip(works, times_s, strict=True):
            began = time.perf_counter()
            work()
            taken_s.append(time.perf_counter() - began)
    return [median(taken_s) for taken_s in times_s]


def guard_tick(scenario: Scenario) -> Callable[[], RadioSetpoint]:
    """The guard's work in a hover at the place where a plan with its margins sends most."""
    problem = replace(Problem.of(scenario), sight_margin_m=1.5)
    best, still = best_solution(problem), np.zeros(3)
    position_m = best.path.xyz_m[best.allocation.power_w.argmax()]
    guard, price = RadioGuard(scenario), best.allocation.energy_price / 2
    command, stamps_s = Command(position_m, still, still), (TICK_S * np.arange(1_000)).tolist()
    inputs = itertools.cycle(  # Made ahead, so that they are not timed
        [
            (RadioSetpoint(s, SETPOINT_LIFE_S), VehicleState(s, position_m, still, None, np.eye(3)))
            for s in stamps_s
        ]
    )

    def tick() -> RadioSetpoint:
        silent, state = next(inputs)
        return guard.setpoint(silent, problem.terminals, 0.0, state, command, price, 1.0)

    return tick


def fly(scenario: Scenario) -> FlightSummary:
    with tempfile.TemporaryDirectory() as folder:
        summary = simulate(scenario, folder)
    if not summary.succeeded:
        raise SystemExit(f"error: a flight failed: {summary}")
    return summary
