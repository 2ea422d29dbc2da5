"""The few lines that sum up a plan, a study or a flight."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from secure_planner.coding.silence import TOO_NEAR
from secure_planner.common.text import counted, odds, percent
from secure_planner.results.flight import FlightSummary
from secure_planner.results.plan import Plan, gap_to_bound
from secure_planner.results.trial import Trial
from secure_planner.scenario.models import Scenario
from secure_planner.sim.leak_reading import reading_of
from secure_planner.view.promise import assumptions_of, promise_of, rate_basis

_MOST_ROWS = 60
NO_TRUTH = 'the truth is missing, so "no leak" rests on the autopilot\'s estimate'


def describe_plan(scenario: Scenario, plan: Plan) -> list[str]:
    sending_s = int((plan.power_w > 0).sum()) * scenario.slot_s
    used = float(plan.power_w.mean()) / scenario.radio.mean_power_w
    megabytes = scenario.secret_megabytes(plan.secrecy_rate)
    lines = [
        f"Secrecy rate  {_rate(plan.secrecy_rate)} bit/s/Hz{rate_basis(scenario)}"
        f"{_in_all(megabytes)}",
        *_bound_line(plan),
        *describe_promise(scenario),
        f"Eavesdroppers {_listeners(scenario)}",
        *_airspace_line(scenario),
        *_altitude_line(scenario, plan),
        f"Radio         on for {sending_s:g} of {scenario.duration_s:g} s,"
        f" using {used:.0%} of the energy",
        f"Solved        in {plan.solve_time_s:.3f} s by the {plan.method} method,"
        f" {scenario.slot_count} slots",
    ]
    if plan.why_silent:
        lines.append(f"Nothing is secret, because {plan.why_silent}.")
    if plan.why_silent == TOO_NEAR and scenario.has_margins:
        lines.append(
            "Flying lower may help: uav.altitude_range_m says how low. See docs/margins.md."
        )
    return lines


def describe_promise(scenario: Scenario) -> list[str]:
    assumptions = enumerate(assumptions_of(scenario))
    return [
        f"Promise       {promise_of(scenario)}",
        *(f"{'' if number else 'Assumes':<14}{words}" for number, words in assumptions),
    ]


def describe_promises(scenarios: Iterable[Scenario]) -> list[str]:
    """Of a study, whose scenarios may differ in theirs."""
    first, *others = dict.fromkeys(map(promise_of, scenarios))
    return [f"Promise{' of the first row' * bool(others)}: {first}", ""]


def _listeners(scenario: Scenario) -> str:
    count, outside = len(scenario.eavesdroppers), "one anywhere outside the secured area"
    if scenario.secured_area is None:
        return str(count or "none")
    return f"{count}, and {outside}" if count else outside


def _airspace_line(scenario: Scenario) -> list[str]:
    counts = {"no-fly zone": len(scenario.no_fly_zones), "geofence": len(scenario.named_geofences)}
    parts = [counted(count, kind) for kind, count in counts.items() if count]
    zones = [*scenario.no_fly_zones, *(fence for _, fence in scenario.named_geofences)]
    limited = sum(zone.has_heights for zone in zones)
    heights = f"; {limited:,} with a floor or a ceiling" * bool(limited)
    return [f"Airspace      {', '.join(parts)}{heights}"] if parts else []


def _altitude_line(scenario: Scenario, plan: Plan) -> list[str]:
    uav, lines = scenario.uav, []
    z_m = (path_m := plan.path_m(uav.start_xyz_m))[:, 2]
    if uav.lowest_m < uav.highest_m:
        allowed = f"{uav.lowest_m:g} to {uav.highest_m:g} m"
        lines += [f"Altitude      {z_m.min():.1f} to {z_m.max():.1f} m, of the {allowed} allowed"]
    if scenario.terrain:
        over_m = z_m - scenario.ground_m(path_m)
        lines += [f"Terrain       {over_m.min():.1f} to {over_m.max():.1f} m over the ground"]
    return lines


def _bound_line(plan: Plan) -> list[str]:
    if plan.upper_bound is None:
        return []
    gap = gap_to_bound(plan.secrecy_rate, plan.upper_bound)
    within = f": within {gap:.2%} of the best possible" * (gap < 1)
    return [f"Upper bound   {_rate(plan.upper_bound)} bit/s/Hz{within}"]


def tabulate_trials(trials: Sequence[Trial]) -> list[str]:
    """A row for each trial, and then the causes of those that gave no plan."""
    columns = [
        *(
            [key, *(f"{trial.settings[key]:.10g}" for trial in trials)]
            for key in trials[0].settings
        ),
        ["Method", *(trial.method for trial in trials)],
        ["Rate (bit/s/Hz)", *(_rate(trial.secrecy_rate) for trial in trials)],
        ["Time (s)", *(_cell(trial.solve_time_s, ".4f") for trial in trials)],
    ]
    if any(trial.upper_bound is not None for trial in trials):
        columns.append(["Upper bound", *(_rate(trial.upper_bound) for trial in trials)])
        columns.append(["Gap", *(_cell(trial.gap, ".2%") for trial in trials)])
    padded = []
    for cells in columns:
        align, width = "<" if cells[0] == "Method" else ">", max(map(len, cells))
        padded.append([f"{cell:{align}{width}}" for cell in cells])
    rows = ["  ".join(cells) for cells in zip(*padded, strict=True)]
    faults = list(dict.fromkeys(f"No plan: {trial.fault}" for trial in trials if trial.fault))
    return [*_shortened(rows), *([""] if faults else []), *_shortened(faults)]


def _rate(rate: float | None) -> str:
    return _cell(rate, ".2e" if rate and rate < 1e-3 else ".4f")


def _cell(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def _shortened(lines: list[str]) -> list[str]:
    left_out = len(lines) - _MOST_ROWS
    return [*lines[:_MOST_ROWS], f"and {left_out:,} more"] if left_out > 1 else lines


def describe_flight(summary: FlightSummary, folder: Path) -> list[str]:
    none = "never over the limit on its chance" if summary.has_drawn_fades else "none"
    trespass = f"Airspace      {summary.trespass_s:g} s WHERE IT MAY NOT FLY; widen the margin"
    in_all = _in_all(summary.secret_megabytes)
    return [
        f"Outcome       {summary.outcome}, {summary.arrival_error_m:.1f} m from the goal",
        f"Secrecy rate  {summary.secrecy_rate:.4f} bit/s/Hz delivered{in_all}",
        f"Leak          {reading_of(summary.exposure, is_final=True).words}",
        *([f"Leak chance   {chance}"] if (chance := describe_mission_chance(summary)) else []),
        *([f"Margin        {margin}"] if (margin := describe_margin(summary)) else []),
        *_position_lines(summary),
        f"Outage        {f'{summary.outage_s:g} s' if summary.outage_s else none}",
        *_block_lines(summary),
        *([trespass] if summary.trespass_s else []),
        f"Energy        {summary.energy_used_fraction:.1%} of the budget",
        f"Replans       {summary.replans}, in {summary.replan_ms_p50:.1f} ms (median)"
        f" and {summary.replan_ms_p99:.1f} ms (p99)",
        f"Record        {folder}",
        *([f"Nothing was sent, because {summary.why_silent}."] if summary.why_silent else []),
    ]


def describe_mission_chance(summary: FlightSummary) -> str | None:
    if summary.mission_leak_chance is None or not summary.has_drawn_fades:
        return None
    return f"{odds(summary.mission_leak_chance)} for the whole flight"


def describe_margin(summary: FlightSummary) -> str | None:
    """At the flight's worst moment."""
    if (margin_db := summary.leak_margin_db) is None:
        return None
    if margin_db < 0 and summary.leak_s:
        return f"the listeners heard up to {-margin_db:.2f} dB better than the promise allows"
    return f"listeners {abs(margin_db):.2f} dB better than simulated would have broken the promise"


def block_counts(summary: FlightSummary) -> dict[str, tuple[int, float]]:
    """By their fate, how many blocks met it, and its mean chance. Empty if no fade was drawn."""
    if not summary.has_drawn_fades:
        return {}
    lost = {"lost": (summary.blocks_lost, summary.mean_outage_chance)}
    if summary.no_listener_s and not summary.blocks_overheard:  # A count of 0 would mislead
        return lost
    return {"overheard": (summary.blocks_overheard, summary.mean_leak_chance)} | lost


def _block_lines(summary: FlightSummary) -> list[str]:
    return [
        f"{fate.capitalize():<14}{count:,} of {counted(summary.blocks_sent, 'block')}"
        f" ({percent(count / summary.blocks_sent)}), at a mean chance of {odds(chance)}"
        for fate, (count, chance) in block_counts(summary).items()
    ]


def _position_lines(summary: FlightSummary) -> list[str]:
    findings = []
    if summary.scored_on == "estimate":
        findings.append(NO_TRUTH)
    if (error_m := summary.max_estimate_error_m) is not None:
        over_s = summary.error_over_bound_s
        margin = f"PAST THE MARGIN for {over_s:g} s" if over_s else "always within the margin"
        findings.append(f"the estimate was up to {error_m:.2f} m from the truth, {margin}")
    return [f"Position      {finding}" for finding in findings]


def _in_all(megabytes: float | None) -> str:
    return "" if megabytes is None else f", {megabytes:.4g} MB in all"
