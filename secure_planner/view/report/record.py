"""Opens a recorded flight, and makes up for what a kill or an older release left out."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np

from secure_planner._kernels import Blockage
from secure_planner.common.arrays import Flags, Floats
from secure_planner.common.errors import InputError
from secure_planner.flight.signals import (
    TICK_S,
    RegionEstimate,
)
from secure_planner.formats.parsing.growing_file import require_finished
from secure_planner.formats.records.flight_files import (
    LOG,
    SCENARIO,
    SUMMARY,
    TIMELINE,
    read_summary,
)
from secure_planner.formats.records.flight_log import FlightLog, read_log
from secure_planner.formats.records.timeline_file import (
    EstimateEntry,
    MissionEndEntry,
    MissionEntry,
    ReceiverEntry,
    RemovalEntry,
    StatusEntry,
    Timeline,
    TimelineEntry,
    read_timeline,
)
from secure_planner.formats.scenario.scenario_file import read_scenario
from secure_planner.geometry.blockage import blockage_of
from secure_planner.results.flight import INTERRUPTED, FlightSummary
from secure_planner.scenario.models import Receiver, Scenario
from secure_planner.sim.events import EventQueue
from secure_planner.view.missions import has_goals
from secure_planner.view.report.adding_up import add_up, as_one_mission
from secure_planner.view.zone_spells import ZoneSpell, spells_of, without_spells

_Kind = TypeVar("_Kind", bound=TimelineEntry)


@dataclass(frozen=True)
class Record:
    scenario: Scenario
    log: FlightLog
    timeline: Timeline  # Without its file, the scenario's events
    summary: FlightSummary  # Without its file, added up from the rows
    has_timeline: bool
    has_summary: bool
    is_live: bool  # A flight is still writing it

    @property
    def end_s(self) -> float:
        """The last moment that the record tells of."""
        entries = self.timeline.entries
        return max(self.log.last_s, entries[-1].t_s if entries else 0.0)

    @property
    def duration_s(self) -> float:
        """What the missions were given, together."""
        return sum(each.duration_s for each in self.summary.missions) or self.scenario.duration_s

    @cached_property
    def has_goals(self) -> bool:
        return has_goals(self.summary)

    @cached_property
    def spells(self) -> list[ZoneSpell]:
        return spells_of(self.scenario, self.timeline.entries)

    @cached_property
    def lasting(self) -> Scenario:
        """With only the zones that bound throughout."""
        return without_spells(self.scenario, self.spells)

    @property
    def held_s(self) -> Floats:
        """How long each row holds. The last one adds no time."""
        return np.diff(self.log["t_s"], append=self.log["t_s"][-1:])

    @property
    def rows_end_early(self) -> bool:
        """Before the flight did, as they do on a full disk."""
        flown_s = max([self.end_s, *(mission.end_s for mission in self.summary.missions)])
        return self.log.last_s < flown_s - 10 * TICK_S

    @property
    def timeline_ends_early(self) -> bool:
        if self.entries(MissionEntry):
            ended = sum(mission.outcome != INTERRUPTED for mission in self.summary.missions)
            return len(self.entries(MissionEndEntry)) < ended
        states = {entry.state for entry in self.entries(StatusEntry)}
        return self.has_timeline and self.summary.outcome not in (*states, INTERRUPTED)

    @property
    def xyz_m(self) -> Floats:
        return np.column_stack([self.log["x_m"], self.log["y_m"], self.log["z_m"]])

    @property
    def receiver_m(self) -> Floats:
        """Where it began, and then each place that it moved to, (n, 3)."""
        places: list[Receiver | ReceiverEntry] = [
            self.scenario.receiver,
            *self.entries(ReceiverEntry),
        ]
        return np.array([(*each.position_m, each.height_m) for each in places])

    @cached_property
    def blockage(self) -> Blockage | None:
        return blockage_of(self.scenario)

    @cached_property
    def is_hidden(self) -> Flags:
        """For each row, whether the receiver was hidden where it then stood."""
        if self.blockage is None:
            return np.zeros(len(self.log), bool)
        moves_s = [entry.t_s for entry in self.entries(ReceiverEntry)]
        firsts = np.searchsorted(self.log["t_s"], np.maximum.accumulate([-np.inf, *moves_s])[1:])
        stays = zip(self.receiver_m, np.split(self.xyz_m, firsts), strict=True)
        return ~np.concatenate([self.blockage.in_sight(*stay, 0.0) for stay in stays])

    def entries(self, kind: type[_Kind]) -> list[_Kind]:
        return [entry for entry in self.timeline.entries if isinstance(entry, kind)]


def read_record(folder: Path) -> Record:
    """Raises InputError if it is no record, or with the file, line and cause of a fault."""
    _require_record(folder)
    is_live = _is_live(folder / LOG)
    summary = read_summary(folder) if (folder / SUMMARY).exists() else None
    scenario = read_scenario(folder / SCENARIO).scenario
    timeline = read_timeline(folder / TIMELINE) if (folder / TIMELINE).exists() else Timeline([])
    log = read_log(folder / LOG) if summary or (folder / LOG).exists() else FlightLog.empty()
    if not (has_timeline := bool(timeline.entries)) and log:
        timeline = _scenario_events(scenario, log.last_s)
    if summary and not summary.missions and (log or summary.outcome != INTERRUPTED):
        has_run_out = summary.outcome in ("arrived", "late", "failed")
        end_s = max(log.last_s, scenario.duration_s * has_run_out)
        summary = as_one_mission(scenario, summary, end_s)
    return Record(
        scenario,
        log,
        timeline,
        summary or add_up(scenario, log, timeline),
        has_timeline=has_timeline,
        has_summary=summary is not None,
        is_live=is_live,
    )


def _require_record(folder: Path) -> None:
    if not folder.is_dir():
        cause = "a file; give the folder of the flight" if folder.exists() else "no such folder"
        raise InputError(f"{folder}: {cause}")
    if not (folder / SCENARIO).exists():
        inner = max(folder.glob(f"*/{SCENARIO}"), default=None)
        hint = f". There is one in {str(inner.parent)!r}" if inner else ""
        raise InputError(f"{folder}: not a flight record, as it has no {SCENARIO}{hint}")


def _is_live(log: Path) -> bool:
    try:
        require_finished(log)
    except InputError:
        return True
    except OSError:  # Reading the rows will name the cause
        pass
    return False


def _scenario_events(scenario: Scenario, until_s: float) -> Timeline:
    return Timeline(
        [
            EstimateEntry(t_s=at_s, eavesdropper=change.eavesdropper)
            if isinstance(change, RegionEstimate)
            else RemovalEntry(t_s=at_s, id=change.id)
            for at_s, changes in EventQueue(scenario).due(until_s, 0.0)
            for change in changes
        ]
    )
