"""Writes down a flight as it goes: its rows, what happened when, and at the end its totals."""

import logging
from collections.abc import Iterable
from pathlib import Path

from secure_planner.common.arrays import Floats
from secure_planner.common.text import printable
from secure_planner.flight.signals import EstimateChange, Refused, RegionEstimate, Status
from secure_planner.formats.records.flight_files import FlightFolder
from secure_planner.results.flight import FlightSummary, Row
from secure_planner.results.transfer import FileProgress
from secure_planner.scenario.models import Receiver, Scenario
from secure_planner.scenario.radio import USUAL_MODEL
from secure_planner.sim.leak_reading import Reading, reading_of
from secure_planner.sim.totals import Totals

_FILE_PERIOD_S = 1.0  # Between entries that differ only in their bytes


class Recorder:
    """Times are mission times. docs/files.md describes the timeline's kinds."""

    def __init__(self, scenario: Scenario, out: Path) -> None:
        self._folder, self.totals = FlightFolder(out, scenario), Totals(scenario)
        self._regions = {eve.id: eve for eve in scenario.eavesdroppers if not eve.is_moving}
        self._status: Status | None = None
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

    def add_status(self, status: Status) -> None:
        self.totals.add_status(status)
        last, time_s = self._status, status.mission_time_s
        if not status.state.has_started:
            return
        if last is None or status.message != last.message:
            state, error = status.state.name.lower(), status.error_code.name.lower()
            self._folder.note(time_s, "status", state=state, error=error, message=status.message)
        if status.replans > (last.replans if last else 0):
            took_s, reason = round(status.solve_time_s, 6), status.replan_reason
            self._folder.note(time_s, "replan", solve_time_s=took_s, reason=reason)
        self._status = status

    def add_first_plan(self, xyz_m: Floats) -> None:
        columns = dict(zip(("x_m", "y_m", "z_m"), xyz_m.round(2).T.tolist(), strict=True))
        self._folder.note(0.0, "first_plan", **columns)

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
        last, self.totals.file, self._file_s = self.totals.file, progress, time_s
        has_moved = progress.delivered_bytes != self._noted_bytes
        if progress.is_news_after(last) or (has_moved and time_s >= self._noted_s + _FILE_PERIOD_S):
            self._note_file(progress)

    def _note_file(self, file: FileProgress) -> None:
        self._noted_s, self._noted_bytes = self._file_s, file.delivered_bytes
        self._folder.note(
            self._file_s,
            "file",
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
        if (file := self.totals.file) and file.delivered_bytes != self._noted_bytes:
            self._note_file(file)
        self._folder.close(summary := self.totals.summary())
        return summary
