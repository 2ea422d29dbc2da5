"""Works out what a record's summary would hold, where a kill or an older release left it out."""

import heapq
from collections.abc import Iterable
from dataclasses import fields, replace

from secure_planner.flight.signals import SAME_TIME_S
from secure_planner.formats.records.flight_log import FlightLog
from secure_planner.formats.records.timeline_file import (
    FileEntry,
    MissionEndEntry,
    MissionEntry,
    ReplanEntry,
    StatusEntry,
    Timeline,
    TimelineEntry,
    ZoneEntry,
    ZoneRemovalEntry,
)
from secure_planner.results.flight import ENDINGS, FlightSummary, MissionSummary, Row
from secure_planner.scenario.models import Scenario
from secure_planner.sim.totals import Totals
from secure_planner.sim.zone_roster import ZoneEdit


def add_up(scenario: Scenario, log: FlightLog, timeline: Timeline) -> FlightSummary:
    totals, entries = Totals(scenario), _with_missions(scenario, timeline.entries)
    # An ending counts only if the rows reach it: they alone can say that nothing leaked.
    reached_s = log.last_s + SAME_TIME_S
    sources: tuple[Iterable[TimelineEntry | Row], ...] = entries, log.rows()
    for item in heapq.merge(*sources, key=_when):  # An entry goes before the row of its time
        if isinstance(item, Row):
            totals.add_row(item)
        elif isinstance(item, MissionEntry):
            totals.begin_mission(item)
        elif isinstance(item, MissionEndEntry) and item.t_s <= reached_s:
            totals.end_mission(item.mission, item.t_s, item.outcome)
        elif isinstance(item, StatusEntry) and item.t_s <= reached_s:
            totals.message = item.message
        elif isinstance(item, ReplanEntry):
            totals.add_replan(item.solve_time_s)
        elif isinstance(item, FileEntry):
            totals.files[item.mission] = item.progress
        elif isinstance(item, ZoneEntry):
            totals.airspace.edit(ZoneEdit(item.id, item.zone, item.is_beside))
        elif isinstance(item, ZoneRemovalEntry):
            totals.airspace.edit(ZoneEdit(item.id, None))
    return totals.summary()


def as_one_mission(scenario: Scenario, summary: FlightSummary, end_s: float) -> FlightSummary:
    """A summary that lists no missions is of the scenario's own."""
    shared = {field.name for field in fields(MissionSummary)} & vars(summary).keys()
    task = MissionEntry.own(scenario).model_dump(exclude={"t_s", "mission"})
    figures = {name: getattr(summary, name) for name in shared}
    mission = MissionSummary(number=1, start_s=0.0, end_s=end_s, **task, **figures)
    return replace(summary, missions=(mission,))


def _when(item: TimelineEntry | Row) -> float:
    return item.t_s


def _with_missions(scenario: Scenario, entries: list[TimelineEntry]) -> list[TimelineEntry]:
    """An older timeline tells of its one mission only by the planner's states."""
    statuses = [entry for entry in entries if isinstance(entry, StatusEntry)]
    if not statuses or any(isinstance(entry, MissionEntry) for entry in entries):
        return entries
    ends = [
        MissionEndEntry.model_validate({"t_s": status.t_s, "mission": 1, "outcome": status.state})
        for status in statuses
        if status.state in ENDINGS
    ]
    return sorted([MissionEntry.own(scenario), *entries, *ends[:1]], key=_when)
