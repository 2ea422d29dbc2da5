"""Replans in simulated flights, as the flight's own summary times them."""

import tempfile
from statistics import median

from benchmarks.cases import case, crowded
from benchmarks.ipopt_peer import IpoptPeer
from benchmarks.report import Check, print_table
from secure_planner import FlightSummary, Scenario, simulate

_ROUNDS = 3


def in_flight() -> list[Check]:
    scenarios = {"The paper's": case(), "1,600 s": case(duration_s=1600), "200 discs": crowded(200)}
    peer = IpoptPeer(case())
    peer_ms: list[float] = []
    flights: dict[str, list[FlightSummary]] = {name: [] for name in scenarios}
    for _ in range(_ROUNDS):
        for name, scenario in scenarios.items():
            peer_ms.append(peer.solve()[1] * 1e3)
            flights[name].append(_fly(scenario))

    rows, medians_ms = [], []
    for name, runs in flights.items():
        medians_ms.append(median(run.replan_ms_p50 for run in runs))
        times_ms = medians_ms[-1], median(run.replan_ms_p99 for run in runs)
        rows.append([name, f"{runs[0].secrecy_rate:.4f}", *(f"{ms:.2f}" for ms in times_ms)])
    title = f"Replan in flight; IPOPT solves paper-T160 in {median(peer_ms):.0f} ms"
    print_table(title, ["Mission", "Delivered", "Median (ms)", "p99 (ms)"], rows)
    plain_ms, long_ms, crowded_ms = medians_ms
    return [
        Check("Replan over IPOPT, median", median(peer_ms) / plain_ms, "{:.0f}x", at_least=60),
        Check("10x the slots: replan's time", long_ms / plain_ms, "{:.2f}x", at_most=2),
        Check("200 eavesdroppers: replan's time", crowded_ms / plain_ms, "{:.2f}x", at_most=3),
    ]


def _fly(scenario: Scenario) -> FlightSummary:
    with tempfile.TemporaryDirectory() as folder:
        summary = simulate(scenario, folder)
    if not summary.succeeded:
        raise SystemExit(f"error: a flight failed: {summary}")
    return summary
