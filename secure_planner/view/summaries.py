"""The few lines that sum up a plan, a study or a flight."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from secure_planner.coding.silence import TOO_NEAR
from secure_planner.common.text import counted, odds, percent, printable, size_of
from secure_planner.formats.records.flight_files import RECEIVED
from secure_planner.results.flight import FlightSummary, MissionSummary
from secure_planner.results.plan import Plan, gap_to_bound
from secure_planner.results.score import BREAKS_LIMITS
from secure_planner.results.transfer import amount_of
from secure_planner.results.trial import Trial
from secure_planner.scenario.models import Scenario
from secure_planner.sim.leak_reading import reading_of
from secure_planner.view.missions import (
    OUTCOMES,
    energy_of,
    file_of,
    file_tally,
    foremost,
    has_goals,
    leak_of,
    place_of,
    tally,
)
from secure_planner.view.promise import assumptions_of, promise_of, rate_basis

_MOST_ROWS = 60
NO_TRUTH = 'the truth is missing, so "no leak" rests on the autopilot\'s estimate'


def labelled(*rows: tuple[str, str | None]) -> list[str]:
    """Each label with its words in a column beside it. A row with no words is left out."""
    return [f"{label:14}{words}" for label, words in rows if words]


def table(rows: Sequence[Sequence[str]], aligns: str) -> list[str]:
    """`aligns` has a "<" or a ">" for each column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map("{:{}{}}".format, row, aligns, widths)).rstrip() for row in rows]


def rate_form(rate: float | None) -> str:
    """A format in which a rate that is not zero never reads as zero."""
    return ".2e" if rate and rate < 1e-3 else ".4f"


def describe_plan(
    scenario: Scenario, plan: Plan, verdict: Sequence[tuple[str, str]] = ()
) -> list[str]:
    """`verdict` are the rows that follow the rate, for a plan that no method solved."""
    sending_s = int((plan.power_w > 0).sum()) * scenario.slot_s
    using = f"using {plan.power_w.mean() / scenario.radio.mean_power_w:.0%} of the energy"
    in_all = _in_all(scenario.secret_megabytes(plan.secrecy_rate))
    solved = f"in {plan.solve_time_s:.3f} s by the {plan.method} method"
    lines = labelled(
        ("Secrecy rate", f"{_rate(plan.secrecy_rate)} bit/s/Hz{rate_basis(scenario)}{in_all}"),
        ("Upper bound", _bound(plan)),
        *verdict,
        ("Promise", promise_of(scenario)),
        *(("" if n else "Assumes", words) for n, words in enumerate(assumptions_of(scenario))),
        ("Eavesdroppers", _listeners(scenario)),
        ("Airspace", _airspace(scenario)),
        ("Buildings", _buildings(scenario)),
        *_heights(scenario, plan),
        ("Radio", f"on for {sending_s:g} of {scenario.duration_s:g} s, {using}"),
        ("Solved", None if verdict else f"{solved}, {scenario.slot_count} slots"),
    )
    lines += describe_silence(plan)
    if plan.why_silent == TOO_NEAR and scenario.has_margins:
        lines.append(
            "Flying lower may help: uav.altitude_range_m says how low. See docs/margins.md."
        )
        if scenario.reflection_db:
            lines.append(
                f"Listeners get {scenario.reflection_db:g} dB for reflections. An antenna that"
                " points down may outweigh that; see docs/antennas.md."
            )
    return lines


def describe_silence(plan: Plan) -> list[str]:
    return [f"Nothing is secret, because {plan.why_silent}."] if plan.why_silent else []


def describe_silences(trials: Iterable[Trial]) -> list[str]:
    """Each cause once. Other trials may well send."""
    causes = dict.fromkeys(trial.why_silent for trial in trials)
    return [f"Where the rate is 0, that is because {cause}." for cause in causes if cause]


def describe_promises(scenarios: Iterable[Scenario]) -> list[str]:
    """Of a study, whose scenarios may differ in theirs."""
    first, *others = dict.fromkeys(map(promise_of, scenarios))
    return [f"Promise{' of the first row' * bool(others)}: {first}", ""]


def _listeners(scenario: Scenario) -> str:
    count, outside = len(scenario.eavesdroppers), "one anywhere outside the secured area"
    if scenario.secured_area is None:
        return str(count or "none")
    return f"{count}, and {outside}" if count else outside


def _airspace(scenario: Scenario) -> str:
    counts = {"no-fly zone": len(scenario.no_fly_zones), "geofence": len(scenario.named_geofences)}
    parts = [counted(count, kind) for kind, count in counts.items() if count]
    zones = [*scenario.no_fly_zones, *(fence for _, fence in scenario.named_geofences)]
    limited = sum(zone.has_heights for zone in zones)
    return ", ".join(parts) + f"; {limited:,} with a floor or a ceiling" * bool(limited)


def _buildings(scenario: Scenario) -> str | None:
    if not (buildings := scenario.buildings):
        return None
    unknown = sum(each.height_m is None for each in buildings)
    return f"{len(buildings):,}" + f"; {unknown:,} of unknown height, so with no top" * bool(
        unknown
    )


def _heights(scenario: Scenario, plan: Plan) -> Iterator[tuple[str, str]]:
    uav = scenario.uav
    z_m = (path_m := plan.path_m(uav.start_xyz_m))[:, 2]
    if uav.lowest_m < uav.highest_m:
        allowed = f"{uav.lowest_m:g} to {uav.highest_m:g} m"
        yield "Altitude", f"{z_m.min():.1f} to {z_m.max():.1f} m, of the {allowed} allowed"
    if scenario.terrain:
        over_m = z_m - scenario.ground_m(path_m)
        yield "Terrain", f"{over_m.min():.1f} to {over_m.max():.1f} m over the ground"


def _bound(plan: Plan) -> str | None:
    if plan.upper_bound is None:
        return None
    gap = gap_to_bound(plan.secrecy_rate, plan.upper_bound)
    within = f": within {gap:.2%} of the best possible" * (gap < 1)
    return f"{_rate(plan.upper_bound)} bit/s/Hz{within}"


def tabulate_trials(trials: Sequence[Trial]) -> list[str]:
    """A row for each trial, and then the causes of those that gave no plan, break a limit or
    send no secret."""
    keys = list(trials[0].settings)
    headings = [*keys, "Method", "Rate (bit/s/Hz)", "Time (s)"]
    headings += ["Upper bound", "Gap"] * any(trial.upper_bound is not None for trial in trials)
    rows = [headings, *(_cells(trial)[: len(headings)] for trial in trials)]
    causes = list(dict.fromkeys(_fault(trial) for trial in trials if trial.fault))
    causes += describe_silences(trials)
    lines = table(rows, ">" * len(keys) + "<>>>>")
    return [*_shortened(lines), *[""] * bool(causes), *_shortened(causes)]


def _fault(trial: Trial) -> str:
    subject = "No plan" if trial.secrecy_rate is None else f"{trial.method} breaks a limit"
    return f"{subject}: {trial.fault}"


def _cells(trial: Trial) -> list[str]:
    settings = (f"{value:.10g}" for value in trial.settings.values())
    figures = _rate(trial.secrecy_rate), _cell(trial.solve_time_s, ".4f")
    name = trial.method + BREAKS_LIMITS * bool(trial.fault and trial.secrecy_rate is not None)
    return [*settings, name, *figures, _rate(trial.upper_bound), _cell(trial.gap, ".2%")]


def _rate(rate: float | None) -> str:
    return _cell(rate, rate_form(rate))


def _cell(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def _shortened(lines: list[str]) -> list[str]:
    left_out = len(lines) - _MOST_ROWS
    return [*lines[:_MOST_ROWS], f"and {left_out:,} more"] if left_out > 1 else lines


def describe_flight(summary: FlightSummary, folder: Path) -> list[str]:
    none = "never over the limit on its chance" if summary.has_drawn_fades else "none"
    trespass = f"{summary.trespass_s:g} s WHERE IT MAY NOT FLY; widen the margin"
    escape = f"{summary.escape_s:g} s on the way out of a zone that came too late to avoid"
    rate, chance = f"{summary.secrecy_rate:.4f} bit/s/Hz", mission_odds(summary)
    is_several = has_goals(summary)
    # As megabytes, it would seem to contradict the file's size.
    if summary.file_bytes is None:
        rate += f" delivered{_in_all(summary.secret_megabytes)}"
    else:
        rate += f" on average over {'all missions' if is_several else 'the whole mission'}"
    took = f"{summary.replan_ms_p50:.1f} ms (median) and {summary.replan_ms_p99:.1f} ms (p99)"
    lines = labelled(
        ("Outcome", _outcome(summary)),
        ("Flown", tally(summary.missions) if is_several else None),
        ("Files", _files(summary)) if is_several else ("File", describe_file(summary)),
        ("Received", _received(summary, folder)),
        ("Secrecy rate", rate),
        ("Leak", reading_of(summary.exposure, is_final=True).words),
        ("Leak chance", chance and f"{chance} for the whole flight"),
        ("Margin", describe_margin(summary)),
        ("Position", NO_TRUTH if summary.scored_on == "estimate" else None),
        ("Position", _estimate_error(summary)),
        ("Outage", f"{summary.outage_s:g} s" if summary.outage_s else none),
        *_blocks(summary),
        ("Airspace", trespass if summary.trespass_s else None),
        ("Airspace", escape if summary.escape_s else None),
        ("Energy", _energy(summary)),
        ("Battery", _battery(summary.battery_left)),
        ("Replans", f"{summary.replans}, in {took}"),
        ("Record", str(folder)),
    )
    lines += [f"Nothing was sent, because {summary.why_silent}."] * bool(summary.why_silent)
    return [*_mission_table(summary.missions), "", *lines] if is_several else lines


def _outcome(summary: FlightSummary) -> str:
    if not summary.missions:
        return "no mission was flown"
    goal = "the last goal" if len(summary.missions) > 1 else "the goal"
    return f"{summary.outcome}, {summary.arrival_error_m:.1f} m from {goal}"


def _mission_table(missions: Sequence[MissionSummary]) -> list[str]:
    """A mission's file has a line of its own, under the figures."""
    listed = foremost(missions)
    rows = [["#", "Outcome", "Time (s)", "Goal (m)", "Off (m)", "Rate", "Leak", "Energy"]]
    rows += (
        [
            *(str(each.number), OUTCOMES[each.outcome], f"{each.start_s:.1f}-{each.end_s:.1f}"),
            *(place_of(each.goal_m[:2]), f"{each.arrival_error_m:.1f}", _rate(each.secrecy_rate)),
            *(leak_of(each), energy_of(each)),
        ]
        for each in listed
    )
    heading, *figures = table(rows, "><>>>><>")
    lines, indent = [heading], " " * heading.index("Outcome")
    for mission, line in zip(listed, figures, strict=True):
        trespass = f"{mission.trespass_s:g} s WHERE IT MAY NOT FLY" * bool(mission.trespass_s)
        lines += [line, *(indent + words for words in (file_of(mission), trespass) if words)]
    more = len(missions) - len(listed)
    return lines + [f"and {more:,} more, which the report lists"] * bool(more)


def _files(summary: FlightSummary) -> str | None:
    delivered, count = file_tally(summary.missions)
    words = f"{delivered:,} of {count:,} delivered, {file_amount(summary)}"
    return words if count else None


def _energy(summary: FlightSummary) -> str:
    over = sum(each.is_over_budget for each in summary.missions)
    words = f"{summary.energy_used_fraction:.1%} of the budget{'s' * (len(summary.missions) > 1)}"
    return words + f"; {counted(over, 'mission')} OVER BUDGET" * bool(over)


def _battery(left: float | None) -> str | None:
    if left is None:
        return None
    return f"{percent(left)} left" if left else "EMPTY; a real vehicle would have come down"


def describe_file(summary: FlightSummary) -> str | None:
    """Its fate. None if the flight had none."""
    if summary.file_bytes is None:
        return None
    name = printable(summary.file_name or "the file")
    if summary.file_fault is None:
        return f"{name} is delivered, {file_amount(summary)}"
    return f"{name} is NOT DELIVERED: {file_amount(summary)}; {printable(summary.file_fault)}"


def file_amount(summary: FlightSummary) -> str:
    amount = amount_of(summary.delivered_bytes or 0, summary.file_bytes or 0)
    resumed = summary.resumed_bytes
    earlier = f" ({size_of(resumed)} of it by earlier flights)" if resumed else ""
    return f"{amount}{' arrived' * (summary.file_fault is not None)}{earlier}"


def _received(summary: FlightSummary, folder: Path) -> str | None:
    """Where it is, if the simulation had a ground station of its own."""
    if summary.file_bytes is None or not any(folder.glob(f"{RECEIVED}/*")):
        return None
    if summary.file_fault is None or has_goals(summary):
        return str(folder / RECEIVED)
    resumable = f"{folder / RECEIVED}, as a .part that the next flight into {folder} resumes"
    return resumable if summary.delivered_bytes else None


def mission_odds(summary: FlightSummary) -> str | None:
    """Of any leak in the flight. None if nothing was left to chance."""
    chance = summary.mission_leak_chance
    return odds(chance) if chance is not None and summary.has_drawn_fades else None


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


def _blocks(summary: FlightSummary) -> Iterator[tuple[str, str]]:
    sent = summary.blocks_sent
    for fate, (count, chance) in block_counts(summary).items():
        share = f"{count:,} of {counted(sent, 'block')} ({percent(count / sent)})"
        yield fate.capitalize(), f"{share}, at a mean chance of {odds(chance)}"


def _estimate_error(summary: FlightSummary) -> str | None:
    if (error_m := summary.max_estimate_error_m) is None:
        return None
    over_s = summary.error_over_bound_s
    margin = f"PAST THE MARGIN for {over_s:g} s" if over_s else "always within the margin"
    return f"the estimate was up to {error_m:.2f} m from the truth, {margin}"


def _in_all(megabytes: float | None) -> str:
    return "" if megabytes is None else f", {megabytes:.4g} MB in all"
