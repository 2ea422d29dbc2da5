"""Timing pieces of work side by side, and flying a mission for its summary."""

import tempfile
import time
from collections.abc import Callable
from statistics import median

from secure_planner import FlightSummary, Scenario, simulate


def medians_s(works: list[Callable[[], object]], rounds: int) -> list[float]:
    """By turns, so that a busy spell slows each alike."""
    times_s: list[list[float]] = [[] for _ in works]
    for _ in range(rounds):
        for work, taken_s in zip(works, times_s, strict=True):
            began = time.perf_counter()
            work()
            taken_s.append(time.perf_counter() - began)
    return [median(taken_s) for taken_s in times_s]


def fly(scenario: Scenario) -> FlightSummary:
    with tempfile.TemporaryDirectory() as folder:
        summary = simulate(scenario, folder)
    if not summary.succeeded:
        raise SystemExit(f"error: a flight failed: {summary}")
    return summary
