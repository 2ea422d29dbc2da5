"""How the flight went, in plain words."""

from collections.abc import Iterator
from typing import NamedTuple

from secure_planner.common.text import counted, odds, percent, seconds
from secure_planner.formats.records.flight_files import LOG
from secure_planner.formats.records.timeline_file import FileEntry
from secure_planner.results.flight import INTERRUPTED
from secure_planner.view.missions import file_tally, grade_of, tally
from secure_planner.view.report.caveats import caveats_of
from secure_planner.view.report.missions import outcome_words
from secure_planner.view.report.record import Record
from secure_planner.view.summaries import (
    block_counts,
    describe_margin,
    file_amount,
    mission_odds,
)

_ENDINGS = {  # In a sentence, and as a figure
    "arrived": ("The drone arrived on time", "On time"),
    "late": ("The drone arrived late", "Late"),
    "aborted": ("The flight was aborted", "Aborted"),
    "failed": ("The drone did not reach its goal", "Not reached"),
    INTERRUPTED: ("The flight was cut short", "Cut short"),
}


class Figure(NamedTuple):
    name: str
    value: str
    detail: str
    grade: str = "plain"  # Or good, doubtful or bad


class Verdict(NamedTuple):
    headline: str
    grade: str
    figures: list[Figure]
    caveats: list[str]


def verdict_of(record: Record) -> Verdict:
    if record.has_summary and not (record.summary.missions or record.summary.file_name):
        return Verdict("No mission was flown.", "doubtful", [], list(caveats_of(record)))
    ending, arrival = _missions(record) if record.has_goals else _arrival(record)
    leak, kept = _leak(record)
    outage = _harm(record, "outage", record.summary.outage_s, "doubtful")
    figures = [_delivered(record), leak, outage, arrival, *_position(record), *_airspace(record)]
    figures += [*_supplies(record), *_margins(record)]
    if leak.grade == "bad":
        sentences = ["Secret data leaked", ending]
    elif not record.log:
        sentences = [ending, "No row was recorded"]
    else:
        is_partial = record.summary.outcome == INTERRUPTED
        basis = ", by the autopilot's estimate" * (record.summary.scored_on == "estimate")
        sentences = [ending, f"{kept}{' in the recorded part' * is_partial}{basis}"]
    if record.summary.file_bytes is not None:
        fate, file = _files(record) if record.has_goals else _file(record)
        figures.insert(0, file)
        sentences.insert(leak.grade == "bad", fate)  # Only a leak matters more
    if record.summary.error_over_bound_s:
        sentences.append("The position error passed the margin")
    if record.summary.trespass_s:
        sentences.append("The drone went where it may not fly")
    if record.summary.battery_left == 0:
        sentences.append("The battery ran empty")
    if any(mission.is_over_budget for mission in record.summary.missions):
        sentences.append("The radio went over its budget")
    if record.log and not record.summary.secrecy_rate and record.summary.file_bytes is None:
        sentences.append("No secret data was delivered")
    grades = {figure.grade for figure in figures} | ({"doubtful"} if not record.log else set())
    grade = next((grade for grade in ("bad", "doubtful") if grade in grades), "good")
    return Verdict(f"{'. '.join(sentences)}.", grade, figures, list(caveats_of(record)))


def _file(record: Record) -> tuple[str, Figure]:
    """Its fate, for the headline, and its figure."""
    summary, entries = record.summary, record.entries(FileEntry)
    name, amount = summary.file_name or "The file", file_amount(summary)
    ended_s = next((each.t_s for each in entries if each.progress.state.has_ended), None)
    if summary.file_fault is None:
        fate, grade = "was delivered", "good"
        detail = amount if ended_s is None else f"{amount}, complete at {seconds(ended_s)}"
    elif record.is_live and ended_s is None:
        fate, grade, detail = "was on its way", "doubtful", amount
    else:
        fate, grade, detail = "was not delivered", "bad", f"{amount}; {summary.file_fault}"
    return f"The file {fate}", Figure("File", f"{name} {fate}", detail, grade)


def _files(record: Record) -> tuple[str, Figure]:
    missions = record.summary.missions
    delivered, count = file_tally(missions)
    words = f"{delivered:,} of {counted(count, 'file')}"
    grades = {grade_of(each) for each in missions if each.file_fault}
    grade = "bad" if "bad" in grades else "doubtful" if grades else "good"
    figure = Figure("Files", f"{words} delivered", file_amount(record.summary), grade)
    return f"{words} {'was' if 1 in (delivered, count) else 'were'} delivered", figure


def _missions(record: Record) -> tuple[str, Figure]:
    missions = record.summary.missions
    outcomes, words = [each.outcome for each in missions], tally(missions, outcome_words(record))
    arrived = outcomes.count("arrived") + outcomes.count("late")
    grade = "good" if arrived else "plain"
    grade = "doubtful" if {"late", INTERRUPTED} & {*outcomes} else grade
    grade = "bad" if "failed" in outcomes else grade
    return words, Figure("Arrival", f"{arrived:,} of {len(missions):,}", "goals reached", grade)


def _supplies(record: Record) -> Iterator[Figure]:
    summary = record.summary
    if over := [each for each in summary.missions if each.is_over_budget]:
        worst = max(over, key=lambda each: each.energy_used_fraction)
        detail = f"of the budget of mission {worst.number}"
        yield Figure("Energy", f"{worst.energy_used_fraction:.1%}", detail, "bad")
    if summary.battery_left == 0:
        yield Figure("Battery", "Empty", "a real vehicle would have come down", "bad")
    elif summary.battery_left is not None:
        yield Figure("Battery", percent(summary.battery_left), "left at the end")


def _delivered(record: Record) -> Figure:
    rate, megabytes = record.summary.secrecy_rate, record.summary.secret_megabytes
    duration_s, grade = record.duration_s, "plain" if rate else "doubtful"
    mean = f"{rate:.4g} bit/s/Hz"
    whose = "missions'" if len(record.summary.missions) > 1 else "mission's"
    over = f"on average over the {whose} {seconds(duration_s)}"
    if record.summary.file_bytes is not None:  # Megabytes would seem to contradict its size
        return Figure("Secrecy rate", mean, over, grade)
    if megabytes is None:
        detail = f"{over}, or {_amount(rate * duration_s)} bits for each hertz of bandwidth"
        return Figure("Secret data delivered", mean, detail, grade)
    return Figure("Secret data delivered", f"{_amount(megabytes)} MB", f"{mean} {over}", grade)


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def _leak(record: Record) -> tuple[Figure, str]:
    """The figure, and the headline's sentence unless it is bad. A tick needs a listener who
    overheard nothing."""
    summary, log = record.summary, record.log
    figure = _harm(record, "leak", summary.leak_s, "bad")
    if figure.grade != "good":
        return figure, ""
    if overheard := summary.blocks_overheard:
        detail = f"of {summary.blocks_sent:,} overheard, within the promised chance"
        sentence = f"The listeners overheard {counted(overheard, 'block')}"
        return Figure("Leak", counted(overheard, "block"), detail, "doubtful"), sentence
    is_unhidden = (log["secrecy_rate"] > 0) & (log["eavesdropper_capacity"] == 0)
    if summary.no_listener_s or is_unhidden.any():
        sentence = "While no listener was known, nothing was hidden from anyone"
        return Figure("Leak", "Not hidden", "no listener was known", "doubtful"), sentence
    return figure, "No block was overheard" if summary.has_drawn_fades else "Nothing leaked"


def _harm(record: Record, column: str, total_s: float, grade: str) -> Figure:
    """The rows count beside the total, to which a last row adds no time."""
    name, times_s = column.capitalize(), record.log["t_s"][record.log[column] > 0]
    if total_s or len(times_s):
        total_s = max(total_s, float(record.held_s @ record.log[column]))
        first = f"first at {seconds(times_s[0])}" if len(times_s) else f"not in the rows of {LOG}"
        return Figure(name, seconds(total_s) if total_s else "In the last row", first, grade)
    if not (record.log or record.has_summary):
        return Figure(name, "Unknown", "no row was recorded")
    if record.summary.has_drawn_fades:
        channel = record.scenario.channel
        limit = channel.promised_chance if column == "leak" else channel.connection_outage
        return Figure(name, "In bounds", f"its chance never passed {odds(limit)}", "good")
    meaning = {
        "leak": "no place in any region could learn a secret",
        "outage": "the receiver could decode all that was sent",
    }
    return Figure(name, "None", meaning[column], "good")


def _arrival(record: Record) -> tuple[str, Figure]:
    outcome, duration_s = record.summary.outcome, record.scenario.duration_s
    ending, value = _ENDINGS[outcome]
    if record.is_live and outcome == INTERRUPTED:
        ending, value = "The flight was still under way", "Under way"
    mission = next(iter(record.summary.missions), None)
    end_s = mission.end_s if mission and outcome != INTERRUPTED else record.end_s
    if outcome in ("aborted", INTERRUPTED) and record.log and not record.rows_end_early:
        ending += f" at {seconds(end_s)} of {seconds(duration_s)}"
    has_run_out = outcome in ("arrived", "late", "failed") or end_s >= duration_s
    when = "at the deadline" if has_run_out else "when the record ends"
    if mission and mission.ended_early and outcome != INTERRUPTED:
        when = f"at {seconds(end_s)}, before the deadline"
    detail = f"{record.summary.arrival_error_m:,.1f} m from the goal {when}"
    grade = {"arrived": "good", "failed": "bad"}.get(outcome, "doubtful")
    return ending, Figure("Arrival", value, detail, grade)


def _position(record: Record) -> Iterator[Figure]:
    summary, name = record.summary, "Position error"
    if summary.error_over_bound_s:
        detail = f"at most, and past the margin for {seconds(summary.error_over_bound_s)}"
        yield Figure(name, f"{summary.max_estimate_error_m or 0:,.2f} m", detail, "doubtful")
    elif summary.scored_on == "estimate":
        yield Figure(name, "Unknown", "no true position to compare with", "doubtful")
    elif summary.max_estimate_error_m is not None:
        detail = "at most, and always within the margin"
        yield Figure(name, f"{summary.max_estimate_error_m:,.2f} m", detail, "good")


def _margins(record: Record) -> Iterator[Figure]:
    summary = record.summary
    if chance_of_any := mission_odds(summary):
        yield Figure("Chance of any leak", chance_of_any, "over the flight")
    if detail := describe_margin(summary):
        yield Figure("Margin left", f"{summary.leak_margin_db:.2f} dB", detail)
    for fate, (count, chance) in block_counts(summary).items():
        detail = f"{percent(count / summary.blocks_sent)}, at a mean chance of {odds(chance)}"
        yield Figure(f"Blocks {fate}", f"{count:,} of {summary.blocks_sent:,}", detail)


def _airspace(record: Record) -> Iterator[Figure]:
    scenario, trespass_s = record.scenario, record.summary.trespass_s
    zone = "a building or a no-fly zone" if scenario.buildings else "a no-fly zone"
    if trespass_s:
        detail = f"in {zone}, outside a geofence or under the ground"
        detail += "'s clearance" * bool(scenario.terrain)
        yield Figure("Trespass", seconds(trespass_s), detail, "bad")
    elif escape_s := record.summary.escape_s:
        detail = f"but {seconds(escape_s)} on the way out of a zone that came too late to avoid"
        yield Figure("Trespass", "None", detail, "doubtful")
    elif record.log and any(
        (scenario.zones, record.spells, scenario.named_geofences, scenario.terrain)
    ):
        detail = f"never in {zone} or outside a geofence"
        detail += ", and clear of the ground" * bool(scenario.terrain)
        yield Figure("Trespass", "None", detail, "good")
