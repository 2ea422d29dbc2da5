"""Keeps what a planner knows through a restart, and resumes the mission of one that was killed."""

from pathlib import Path

from secure_planner.flight.goals.executive import Executive
from secure_planner.flight.mission import Mission
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import ErrorCode, Fault, Progress
from secure_planner.flight.world import World
from secure_planner.runtime.checkpoint import Checkpoint, CheckpointError, CheckpointFile
from secure_planner.scenario.models import Scenario

_CATCHING_UP_S = 2.0  # For DDS to find the trackers, and for them to repeat what was missed
_RESUMING = Fault(ErrorCode.RESUMING, "Resuming the mission after a restart; the radio is silent")
_NAMES_SHOWN = 5


class Recovery:
    def __init__(
        self,
        scenario: Scenario,
        settings: FlightSettings,
        path: Path,
        is_simulated: bool,
        earlier: World | None = None,
        file: Path | None = None,
    ) -> None:
        """`earlier` is what this process knew before it last read a scenario."""
        self.world = World(scenario, settings, is_simulated)
        self.executive = Executive(Mission(self.world, settings, file))
        self._file = CheckpointFile(path, scenario)
        self._found: Checkpoint | None = None  # A mission that may still be under way
        self._unrecalled = [earlier.estimates] if earlier else []
        self._file_trouble: str | None = None  # After one, nothing more is written
        self._silent_until_s = -1.0
        self._is_aborted = self._has_progress = False
        if earlier and earlier.scenario.receiver == scenario.receiver:
            self.world.estimates.move_receiver(earlier.estimates.receiver)
        if earlier:
            self.world.zones.recall(earlier.zones.learnt())
        try:
            if found := self._file.load():
                self._unrecalled.append(found.estimates)
                self.world.zones.recall(found.zones)
                self._found = found if found.progress else None
                self._has_progress = found.progress is not None
        except CheckpointError as error:
            self._file_trouble = (
                f"Cannot read the checkpoint, so no restart resumes until it is gone: {error}"
            )

    @property
    def mission(self) -> Mission:
        return self.executive.mission

    @property
    def troubles(self) -> list[str]:
        troubles = [self._file_trouble] if self._file_trouble else []
        if recalled := [*self.world.estimates.recalled, *self.world.zones.recalled]:
            names = ", ".join(map(repr, recalled[:_NAMES_SHOWN]))
            names += ", and more" * (len(recalled) > _NAMES_SHOWN)
            troubles.append(
                f"Kept from before a restart, until fresh news or a removal comes: {names}"
            )
        return troubles

    def fault(self, steady_s: float) -> Fault | None:
        return _RESUMING if self._found or steady_s < self._silent_until_s else None

    def resume_if_due(self, now_s: float, steady_s: float) -> None:
        """It takes the clock and the vehicle's position to tell whether the mission still runs."""
        self._recall(now_s)
        mission, found = self.mission, self._found
        if found is None or (measured := self.world.vehicle(now_s)) is None:
            return
        self._found, progress = None, found.progress
        if progress and found.is_under_way(mission.scenario, mission.settings, now_s, measured):
            self.world.estimates.absorb(found.estimates)
            self.executive.resume(now_s, progress)
            self._silent_until_s = steady_s + _CATCHING_UP_S
            if self._is_aborted:
                self.executive.abort(now_s)

    def abort(self, now_s: float) -> str | None:
        """Also of a mission that is about to be resumed. Returns why not, if it does not."""
        refusal = self.executive.abort(now_s)
        self._is_aborted = self._found is not None
        return None if self._is_aborted else refusal

    def save(self, now_s: float) -> None:
        """Call before each setpoint is sent, so that a restart never finds more energy than is
        left."""
        self._recall(now_s)
        self._write(self._progress(now_s))

    def close(self, now_s: float, may_resume: bool) -> None:
        """What was learnt outlasts the mission either way."""
        self._recall(now_s, is_last_chance=True)
        estimates, progress = self.world.estimates, self._progress(now_s) if may_resume else None
        if progress or estimates.learnt() or estimates.refused or any(self.world.zones.learnt()):
            self._write(progress, is_whole=True)
            self._file.close()
        else:
            self._file.discard()

    def _progress(self, now_s: float) -> Progress | None:
        if self._found:
            return None if self._is_aborted else self._found.progress
        return self.executive.progress(now_s)

    def _recall(self, now_s: float, is_last_chance: bool = False) -> None:
        """Simulated time is 0 until it is heard, and that would date every estimate."""
        while self._unrecalled and (now_s or is_last_chance):
            self.world.estimates.recall(now_s, self._unrecalled.pop())

    def _write(self, progress: Progress | None, is_whole: bool = False) -> None:
        estimates, zones = self.world.estimates, self.world.zones.learnt()
        has_news = estimates.changed or zones != self._file.zones
        if self._file_trouble:
            estimates.changed.clear()
        elif not self._unrecalled and (progress or self._has_progress or has_news):
            try:
                self._file.save(progress, estimates, zones, is_whole)
                self._has_progress = progress is not None
            except CheckpointError as error:
                self._file.discard()  # One that falls behind would be worse than none
                self._file_trouble = (
                    f"Cannot write the checkpoint, so a restart would not resume: {error}"
                )
