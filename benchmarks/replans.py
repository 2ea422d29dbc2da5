"""Replans in simulated flights, as the flight's own summary times them."""

from statistics import median

from benchmarks.cases import case, crowded, zoned
from benchmarks.report import Check, print_table
from benchmarks.timing import fly
from secure_planner import FlightSummary

_ROUNDS = 3


def in_flight() -> list[Check]:
    scenarios = {
        "The paper's": case(),
        "1,600 s": case(duration_s=1600),
        "200 discs": crowded(200),
        "10 zones": zoned(),
    }
    flights: dict[str, list[FlightSummary]] = {name: [] for name in scenarios}
    for _ in range(_ROUNDS):
        for name, scenario in scenarios.items():
            flights[name].append(fly(scenario))

    rows, medians_ms = [], []
    for name, runs in flights.items():
        medians_ms.append(median(run.replan_ms_p50 for run in runs))
        times_ms = medians_ms[-1], median(run.replan_ms_p99 for run in runs)
        rows.append([name, f"{runs[0].secrecy_rate:.4f}", *(f"{ms:.2f}" for ms in times_ms)])
    print_table("Replans", ["Mission", "Delivered", "Median (ms)", "p99 (ms)"], rows)
    paper_ms, long_ms, crowded_ms, zoned_ms = medians_ms
    return [
        Check("10x the slots: replan's time", long_ms / paper_ms, "{:.2f}x", at_most=2),
        Check("200 eavesdroppers: replan's time", crowded_ms / paper_ms, "{:.2f}x", at_most=3),
        Check("10 zones: replan's time", zoned_ms / paper_ms, "{:.2f}x", at_most=3),
    ]
