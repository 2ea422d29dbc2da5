"""The few lines that sum up a plan or a flight."""

from pathlib import Path

from secure_planner.model.plan import Plan
from secure_planner.model.record import FlightSummary
from secure_planner.model.scenario import Scenario


def describe_plan(scenario: Scenario, plan: Plan) -> list[str]:
    sending_s = int((plan.power_w > 0).sum()) * scenario.slot_s
    used = float(plan.power_w.mean()) / scenario.radio.mean_power_w
    megabytes = scenario.secret_megabytes(plan.secrecy_rate)
    lines = [
        f"Secrecy rate  {plan.secrecy_rate:.4f} bit/s/Hz in the worst case{_in_all(megabytes)}",
        f"Eavesdroppers {len(scenario.eavesdroppers) or 'none'}",
        f"Radio         on for {sending_s:g} of {scenario.duration_s:g} s,"
        f" using {used:.0%} of the energy",
        f"Solved        in {plan.solve_time_s:.2f} s by the {plan.method} method,"
        f" {scenario.slot_count} slots",
    ]
    if sending_s == 0:
        lines.append(
            "Nothing can be sent: an eavesdropper may always hear as well as the receiver."
        )
    return lines


def describe_flight(summary: FlightSummary, folder: Path) -> list[str]:
    leak = f"{summary.leak_s:g} s: SECRET DATA WAS EXPOSED" if summary.leak_s else "none"
    in_all = _in_all(summary.secret_megabytes)
    return [
        f"Outcome       {summary.outcome}, {summary.arrival_error_m:.1f} m from the goal",
        f"Secrecy rate  {summary.secrecy_rate:.4f} bit/s/Hz delivered{in_all}",
        f"Leak          {leak}",
        f"Outage        {f'{summary.outage_s:g} s' if summary.outage_s else 'none'}",
        f"Energy        {summary.energy_used_fraction:.1%} of the budget",
        f"Replans       {summary.replans}, in {summary.replan_ms_p50:.1f} ms (median)"
        f" and {summary.replan_ms_p99:.1f} ms (p99)",
        f"Record        {folder}",
    ]


def _in_all(megabytes: float | None) -> str:
    return "" if megabytes is None else f", {megabytes:.4g} MB in all"
