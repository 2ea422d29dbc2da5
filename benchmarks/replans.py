"""Replans in simulated flights, as the flight's own summary times them."""

import tempfile
from statistics import median

from benchmarks.cases import case, crowded, zoned
from benchmarks.ipopt_peer import IpoptPeer
from benchmarks.report import Check, print_table
from secure_planner import FlightSummary, Scenario, simulate

_ROUNDS = 3


def in_flight() -> list[Check]:
    scenarios = {
        "The paper's": case(),
        "1,600 s": case(duration_s=1600),
        "200 discs": crowded(200),
        "10 zones": zoned(),
    }
    peers = IpoptPeer(case()), IpoptPeer(case(), plain=True)
    solves_ms = []
    flights: dict[str, list[FlightSummary]] = {name: [] for name in scenarios}
    for _ in range(_ROUNDS):
        for name, scenario in scenarios.items():
            solves_ms.append([peer.solve()[1] * 1e3 for peer in peers])
            flights[name].append(_fly(scenario))

    rows, medians_ms = [], []
    for name, runs in flights.items():
        medians_ms.append(median(run.replan_ms_p50 for run in runs))
        times_ms = medians_ms[-1], median(run.replan_ms_p99 for run in runs)
        rows.append([name, f"{runs[0].secrecy_rate:.4f}", *(f"{ms:.2f}" for ms in times_ms)])
    tuned_ms, untuned_ms = map(median, zip(*solves_ms, strict=True))
    title = (
        f"Replans. IPOPT solves paper-T160 in {tuned_ms:.0f} ms, or {untuned_ms:.0f} ms if plain"
    )
    print_table(title, ["Mission", "Delivered", "Median (ms)", "p99 (ms)"], rows)
    paper_ms, long_ms, crowded_ms, zoned_ms = medians_ms
    return [
        Check("Replan over IPOPT, median", tuned_ms / paper_ms, "{:.0f}x", at_least=60),
        Check("Replan over plain IPOPT, median", untuned_ms / paper_ms, "{:.0f}x", at_least=60),
        Check("10x the slots: replan's time", long_ms / paper_ms, "{:.2f}x", at_most=2),
        Check("200 eavesdroppers: replan's time", crowded_ms / paper_ms, "{:.2f}x", at_most=3),
        Check("10 zones: replan's time", zoned_ms / paper_ms, "{:.2f}x", at_most=3),
    ]


def _fly(scenario: Scenario) -> FlightSummary:
    with tempfile.TemporaryDirectory() as folder:
        summary = simulate(scenario, folder)
    if not summary.succeeded:
        raise SystemExit(f"error: a flight failed: {summary}")
    return summary
