"""Timing pieces of work side by side, and flying a mission for its summary."""

import itertools
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from statistics import median

import numpy as np

from benchmarks.report import print_table
from secure_planner import FlightSummary, Scenario, plan, simulate
from secure_planner.flight.radio_guard import SETPOINT_LIFE_S, RadioGuard
from secure_planner.flight.signals import TICK_S, Command, RadioSetpoint, VehicleState
from secure_planner.planning.problem import Problem
from secure_planner.planning.robust import best_solution

_PLANS, _TICKS = 15, 500


def medians_s(works: list[Callable[[], object]], rounds: int) -> list[float]:
    """By turns, so that a busy spell slows each alike."""
    times_s: list[list[float]] = [[] for _ in works]
    for _ in range(rounds):
        for work, taken_s in zip(works, times_s, strict=True):
            began = time.perf_counter()
            work()
            taken_s.append(time.perf_counter() - began)
    return [median(taken_s) for taken_s in times_s]


def side_by_side(
    title: str, pairs: dict[str, tuple[Scenario, Scenario]]
) -> tuple[list[float], list[float]]:
    """Prints a table. Returns each first scenario's time over its second's: plans, and ticks."""
    rows, plans, ticks = [], [], []
    for name, pair in pairs.items():
        plan_s, plain_plan_s = medians_s([partial(plan, each) for each in pair], _PLANS)
        tick_s, plain_tick_s = medians_s([_guard_tick(each) for each in pair], _TICKS)
        plans.append(plan_s / plain_plan_s)
        ticks.append(tick_s / plain_tick_s)
        times = f"{plan_s * 1e3:.1f}", f"{plans[-1]:.1f}", f"{tick_s * 1e6:.0f}", f"{ticks[-1]:.1f}"
        rows.append([name, f"{plan(pair[0]).secrecy_rate:.4f}", *times])
    header = ["Scenario", "Rate", "Plan (ms)", "Ratio", "Guard's tick (us)", "Ratio"]
    print_table(title, header, rows)
    return plans, ticks


def _guard_tick(scenario: Scenario) -> Callable[[], RadioSetpoint]:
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
