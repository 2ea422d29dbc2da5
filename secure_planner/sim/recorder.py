"""Writes down a flight as it goes: its rows, what happened when, and at the end its totals."""

import logging
import math
from collections.abc import Iterable
from pathlib import Path

from secure_planner.common.arrays import Floats
from secure_planner.common.text import printable
from secure_planner.flight.signals import (
    SAME_TIME_S,
    EstimateChange,
    MissionInfo,
    Refused,
    RegionEstimate,
    Status,
    ZoneChange,
)
from secure_planner.formats.records.flight_files import FlightFolder
from secure_planner.formats.records.timeline_file import MissionEntry
from secure_planner.results.flight import FlightSummary, Row
from secure_planner.results.transfer import FileProgress, FileState
from secure_planner.scenario.models import Receiver, Scenario
from secure_planner.scenario.radio import USUAL_MODEL
from secure_planner.sim.leak_reading import Reading, reading_of
from secure_planner.sim.totals import Totals
from secure_planner.sim.zone_roster import ZoneRoster

_FILE_PERIOD_S = 1.0  # Between entries that differ only in their bytes


class Recorder:
    """Times count from the first mission's start. docs/files.md describes the timeline's kinds."""

    def __init__(self, scenario: Scenario, out: Path) -> None:
        self._folder, self.totals = FlightFolder(out, scenario), Totals(scenario)
        self._regions = {eve.id: eve for eve in scenario.eavesdroppers if not eve.is_moving}
        self._zones = ZoneRoster(scenario)
        self._status: Status | None = None
        self._number = 0  # Of the latest mission
        self._id: int | None = None
        self._file_name = ""
        self._began_s, self._ended_s = 0.0, math.inf
        self._unbegun: FileProgress | None = None  # Of a mission that may yet begin
        self._file_s = self._noted_s = 0.0
        self._noted_bytes = 0
        if (model := scenario.channel.model) != USUAL_MODEL:
            logging.getLogger("secure_planner").warning(
                "channel.model: the planner uses %s, but the simulated radio has only a line of"
                " sight, and scores the flight by that",
                model,
            )

    @property
    def fault(self) -> str | None:
        return self._folder.fault

    def add_row(self, row: Row) -> None:
        self._folder.append(row)
        self.totals.add_row(row)

    def begin_mission(self, time_s: float, info: MissionInfo) -> None:
        self._note_last_bytes()
        self._number, self._id, self._file_name = self._number + 1, info.id, Path(info.file).name
        self._began_s, self._ended_s = time_s, math.inf
        task = {key: getattr(info, key) for key in ("is_goal", "start_m", "goal_m", "duration_s")}
        entry = MissionEntry(t_s=time_s, mission=self._number, **task)
        self.totals.begin_mission(entry)
        self._folder.note(time_s, "mission", **entry.model_dump(exclude={"t_s"}))
        self._folder.make_room_for_mission()
        early, self._unbegun = self._unbegun, None
        if early and early.order_id == info.id:
            self.add_progress(time_s, early)

    def end_mission(self, time_s: float, outcome: str) -> None:
        self._ended_s = time_s
        self.totals.end_mission(self._number, time_s, outcome)
        self._folder.note(time_s, "mission_end", mission=self._number, outcome=outcome)

    def mission_at(self, time_s: float) -> int:
        """The number for a row from now on. The row at a mission's end is still its own."""
        return self._number if time_s <= self._ended_s + SAME_TIME_S else 0

    def add_status(self, time_s: float, status: Status) -> None:
        last = self._status
        if last is None or status.message != last.message:
            state, error = status.state.name.lower(), status.error_code.name.lower()
            self._folder.note(time_s, "status", state=state, error=error, message=status.message)
        counted = last.replans if last and status.mission_start_s <= last.mission_start_s else 0
        if status.replans > counted:  # Each mission counts its own
            took_s, reason = round(status.solve_time_s, 6), status.replan_reason
            self._folder.note(time_s, "replan", solve_time_s=took_s, reason=reason)
            self.totals.add_replan(status.solve_time_s)
        self._status, self.totals.message = status, status.message

    def add_first_plan(self, xyz_m: Floats) -> None:
        columns = dict(zip(("x_m", "y_m", "z_m"), xyz_m.round(2).T.tolist(), strict=True))
        self._folder.note(self._began_s, "first_plan", mission=max(self._number, 1), **columns)

    def add_zones(self, time_s: float, heard_s: float, changes: Iterable[ZoneChange]) -> None:
        """`heard_s` is that moment on the clock of their stamps."""
        for news in self._zones.news(heard_s, changes):
            if isinstance(news, Refused):
                self._folder.note(time_s, "zone_refused", id=news.id, cause=news.cause)
                continue
            self.totals.airspace.edit(news)
            if news.zone is None:
                self._folder.note(time_s, "zone_removal", id=news.id)
            else:
                zone = news.zone.model_dump(exclude_defaults=True)
                self._folder.note(time_s, "zone", id=news.id, zone=zone, is_beside=news.is_beside)

    def add_estimates(self, time_s: float, changes: Iterable[EstimateChange]) -> None:
        """A still region of the scenario's own is left out while it is only repeated."""
        for change in changes:
            if isinstance(change, Refused):
                self._folder.note(time_s, "refused", id=change.id[:200], cause=change.cause)
            elif not isinstance(change, RegionEstimate):
                self._regions.pop(change.id, None)
                self._folder.note(time_s, "removal", id=change.id[:200])
            elif self._regions.get(change.id) != change.eavesdropper:
                self._regions.pop(change.id, None)
                region = change.eavesdropper.model_dump(exclude_defaults=True)
                self._folder.note(time_s, "estimate", eavesdropper=region)

    def add_receiver(self, time_s: float, receiver: Receiver) -> None:
        self._folder.note(
            time_s, "receiver", position_m=receiver.position_m, height_m=receiver.height_m
        )

    def add_progress(self, time_s: float, progress: FileProgress | None) -> None:
        if progress is None:
            return
        if progress.order_id != self._id:
            self._unbegun = progress
            return
        last, self._file_s = self.totals.files.get(self._number), time_s
        self.totals.files[self._number] = progress
        has_moved = progress.delivered_bytes != self._noted_bytes
        if progress.is_news_after(last) or (has_moved and time_s >= self._noted_s + _FILE_PERIOD_S):
            self._note_file(progress)

    def _note_last_bytes(self) -> None:
        """A mission may end before its order is heard, and its file is then unsent too."""
        if (file := self.totals.files.get(self._number)) is None:
            if self._file_name and self._id is not None:
                unsent = FileProgress(self._id, self._file_name, FileState.WAITING, "")
                self.add_progress(self._began_s, unsent)
        elif file.delivered_bytes != self._noted_bytes:
            self._note_file(file)

    def _note_file(self, file: FileProgress) -> None:
        self._noted_s, self._noted_bytes = self._file_s, file.delivered_bytes
        self._folder.note(
            self._file_s,
            "file",
            mission=self._number,
            name=printable(file.name),
            state=file.state.name.lower(),
            message=printable(file.message),
            file_bytes=file.file_bytes,
            delivered_bytes=file.delivered_bytes,
            resumed_bytes=file.resumed_bytes,
            part=file.part,
            randomness_bytes=file.randomness_bytes,
        )

    def reading(self) -> Reading:
        return reading_of(self.totals.exposure())

    def close(self) -> FlightSummary:
        if self._unbegun and not self._number:  # The scenario's own mission never began
            self._number, self._id = 1, self._unbegun.order_id
            self.add_progress(0.0, self._unbegun)
        self._note_last_bytes()
        self._folder.close(summary := self.totals.summary())
        return summary
