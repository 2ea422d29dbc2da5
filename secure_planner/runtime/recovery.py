"""Checkpoints a mission, and resumes the one that a killed planner left behind."""

from pathlib import Path

from secure_planner.flight.mission import Mission
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import ErrorCode, Fault, State
from secure_planner.runtime.checkpoint import Checkpoint, CheckpointError, CheckpointFile
from secure_planner.scenario.models import Scenario

_CATCHING_UP_S = 2.0  # For DDS to find the trackers, and for them to repeat what was missed
_RESUMING = Fault(ErrorCode.RESUMING, "Resuming the mission after a restart; the radio is silent")


class Recovery:
    def __init__(self, scenario: Scenario, settings: FlightSettings, path: Path) -> None:
        self.mission = Mission(scenario, settings, is_simulated=True)
        self.trouble: str | None = None  # Why a restart could not resume
        self._file = CheckpointFile(path, scenario)
        self._found: Checkpoint | None = None
        self._silent_until_s = -1.0
        self._is_writable, self._is_aborted = True, False
        try:
            self._found = self._file.load()
        except CheckpointError as error:
            self.trouble = (
                f"Cannot read the checkpoint, so no restart resumes until it is gone: {error}"
            )
            self._is_writable = False

    def fault(self, steady_s: float) -> Fault | None:
        return _RESUMING if self._found or steady_s < self._silent_until_s else None

    def resume_if_due(self, now_s: float, steady_s: float) -> None:
        """It takes the clock and the vehicle's position to tell whether the mission still runs."""
        mission, found = self.mission, self._found
        if found is None or (measured := mission.measured(now_s)) is None:
            return
        self._found = None
        if found.is_under_way(mission.scenario, mission.settings, now_s, measured):
            mission.estimates.absorb(found.estimates)
            mission.resume(now_s, found.progress)
            self._silent_until_s = steady_s + _CATCHING_UP_S
            if self._is_aborted:
                mission.abort()
        else:
            self._file.discard()

    def abort(self) -> str | None:
        """Also of a mission that is about to be resumed. Returns why not, if it does not."""
        if self._found is None:
            return self.mission.abort()
        self._is_aborted = True
        self._file.discard()
        return None

    def save(self, now_s: float) -> None:
        """Call before each setpoint is sent, so that a restart never finds more energy than is
        left. A checkpoint that falls behind would be worse than none."""
        if not (self._is_writable and self.mission.state.has_started):
            if not self._found:
                self.mission.estimates.changed.clear()
            return
        try:
            if self.mission.state is State.FLYING:
                self._file.save(self.mission.progress(now_s), self.mission.estimates)
                return
        except CheckpointError as error:
            self.trouble = f"Cannot write the checkpoint, so a restart would not resume: {error}"
        self.discard()

    def discard(self) -> None:
        self._file.discard()
        self._is_writable = False

    def close(self) -> None:
        self._file.close()
