"""The executive: it flies one mission after another, and gives each goal exactly one result."""

import math
from dataclasses import dataclass

from secure_planner.flight.briefing import Briefing
from secure_planner.flight.goals.admission import Application, fault_of
from secure_planner.flight.goals.terms import Feedback, Goal, Result, ResultCode
from secure_planner.flight.mission import Mission
from secure_planner.flight.signals import (
    REPLACED,
    Command,
    MissionInfo,
    Progress,
    RadioSetpoint,
    State,
)
from secure_planner.results.transfer import FileState

MOST_WAITING = 100
_ODOMETRY_PATIENCE_S, _CLIMB_PATIENCE_S = 30.0, 300.0
_OFF_ALTITUDE_M = 3.0
_ENDINGS = {
    State.ARRIVED: ResultCode.NONE,
    State.LATE: ResultCode.LATE,
    State.ABORTED: ResultCode.ABORTED,
    State.FAILED: ResultCode.GAVE_UP,
}
_STOPPING = "The planner is stopping"
_CANCELED = "Canceled; holding position"
_NO_SENDER = "no sender has taken the file"


@dataclass
class _Waiting:
    since_s: float = math.inf  # On the first tick that it waits for
    words: str = "Checking the goal"
    is_being_checked: bool = False
    briefing: Briefing | None = None


class Executive:
    """Goals are checked in the order of their coming, while the running mission goes on. Take
    `results` and `announcements` out as they come."""

    def __init__(self, mission: Mission) -> None:
        """It begins with the scenario's own mission, which need never start."""
        self.mission, self.world = mission, mission.world
        self.results: list[tuple[Goal, Result]] = []
        self.announcements: list[MissionInfo] = []
        self._waiting: dict[Goal, _Waiting] = {}
        self._running: Goal | None = None
        self._announced = State.WAITING
        self._secrecy_rate = 0.0
        # A moving region of the scenario's counts from the first start, which must then be kept.
        self._outlasts = any(eve.is_moving for eve in self.world.scenario.eavesdroppers)

    def submit(self, goal: Goal) -> None:
        if cause := fault_of(goal, self.world.scenario.uav):
            self.results.append((goal, Result(ResultCode.BAD_GOAL, cause)))
        elif len(self._waiting) >= MOST_WAITING:
            words = f"{MOST_WAITING} goals are waiting already"
            self.results.append((goal, Result(ResultCode.NOT_READY, words)))
        else:
            self._waiting[goal] = _Waiting()

    def cancel(self, now_s: float, goal: Goal) -> None:
        """One that has its result already is left alone."""
        self.notice(now_s)
        if goal is self._running:
            self.mission.abort()
            self._finish(now_s, ResultCode.CANCELED, _CANCELED)
            self.notice(now_s)
        else:
            self._dismiss(goal, Result(ResultCode.CANCELED, "Canceled before it began"))

    def abort(self, now_s: float) -> str | None:
        """End the mission and all goals; or return why not."""
        has_goals, refusal = bool(self._waiting), self.mission.abort()
        self.dismiss_the_waiting(Result(ResultCode.ABORTED, "Aborted before it began"))
        self.notice(now_s)
        return None if has_goals else refusal

    def end_goals(self, now_s: float) -> None:
        """For a planner that is stopping."""
        self.notice(now_s)
        self.dismiss_the_waiting(Result(ResultCode.ABORTED, _STOPPING))
        if self._running:
            self.mission.abort()
            self._finish(now_s, ResultCode.ABORTED, _STOPPING)

    def dismiss_the_waiting(self, result: Result) -> None:
        for goal in list(self._waiting):
            self._dismiss(goal, result)

    def next_application(self, now_s: float) -> Application | None:
        """Call when the last has been answered. Its answer goes to `answer`."""
        goal, waiting = next(iter(self._waiting.items()), (None, None))
        if goal is None or waiting is None or waiting.is_being_checked or self._obstacle(now_s):
            return None
        waiting.is_being_checked, world = True, self.world
        stop, lasts_s = self.mission.way_to_rest(now_s), world.battery.lasts_s(now_s, 0.0)
        return Application(goal, world.scenario, world.fit, stop, lasts_s)

    def answer(self, goal: Goal, verdict: Briefing | Result) -> None:
        if isinstance(verdict, Result):
            self._dismiss(goal, verdict)
        elif goal in self._waiting:
            self._waiting[goal].briefing = verdict

    def tick(self, now_s: float) -> tuple[RadioSetpoint, Command | None]:
        """In place of the mission's own."""
        self.world.notice_clock(now_s)
        self.notice(now_s)
        self._serve_the_waiting(now_s)
        setpoint, command = self.mission.tick(now_s)
        self._secrecy_rate = setpoint.secrecy_rate
        self.notice(now_s)
        return setpoint, command

    def notice(self, now_s: float) -> None:
        """Announce the mission's beginning or end, if that is news."""
        mission, state = self.mission, self.mission.state
        if state.has_started and not self._announced.has_started:
            self.announcements.append(mission.info)
        if state.has_ended and not self._announced.has_ended:
            self._announce_end(now_s, state.name.lower())
            self._finish(now_s, _ENDINGS[state], mission.ending)
        self._announced = state

    def feedback(self, now_s: float) -> list[tuple[Goal, Feedback]]:
        usual_s, mission = self.world.scenario.duration_s, self.mission
        told = [(g, Feedback(w.words, g.duration_s or usual_s)) for g, w in self._waiting.items()]
        if self._running:
            status = mission.status(now_s)
            rates = self._secrecy_rate, status.expected_rate
            figures = mission.time_left_s(now_s), *rates, *self._file_bytes()
            told.append((self._running, Feedback(status.message, *figures)))
        return told

    def progress(self, now_s: float) -> Progress | None:
        """For a checkpoint, unless a restart has nothing to go on with."""
        mission = self.mission
        if mission.state is State.FLYING or (mission.state.has_ended and self._outlasts):
            return mission.progress(now_s)
        return None

    def resume(self, now_s: float, progress: Progress) -> None:
        """After a restart. A goal's client is lost with its planner, so the vehicle then holds."""
        self.mission.resume(now_s, progress)
        if progress.is_over:
            self.mission.abort()
            self._announced, self._outlasts = self.mission.state, True

    def _obstacle(self, now_s: float) -> tuple[str, float] | None:
        """Why no mission can begin, and how long a goal waits for that to change."""
        if fault := self.mission.outside_fault:
            return fault.words, _ODOMETRY_PATIENCE_S
        if (measured := self.world.vehicle(now_s)) is None:
            return self.world.odometry.fault, _ODOMETRY_PATIENCE_S
        uav, z_m = self.world.scenario.uav, float(measured.position_m[2])
        nearest_m = uav.within_altitudes_m(z_m)
        is_off = abs(nearest_m - z_m) > min(_OFF_ALTITUDE_M, nearest_m / 2)
        if is_off and not self.mission.is_followed(now_s):
            return (
                f"Waiting for the vehicle to reach an altitude of {nearest_m:g} m",
                _CLIMB_PATIENCE_S,
            )
        return None

    def _serve_the_waiting(self, now_s: float) -> None:
        obstacle = self._obstacle(now_s) if self._waiting else None
        for goal, waiting in list(self._waiting.items()):
            if obstacle:
                # Its check is out of date by the time that the obstacle has gone.
                self._waiting[goal] = waiting = _Waiting(min(waiting.since_s, now_s), obstacle[0])
                if now_s >= waiting.since_s + obstacle[1]:
                    self._dismiss(goal, Result(ResultCode.NOT_READY, obstacle[0]))
            elif waiting.briefing:
                del self._waiting[goal]
                self._begin(now_s, goal, waiting.briefing)

    def _begin(self, now_s: float, goal: Goal, briefing: Briefing) -> None:
        if self.mission.state is State.FLYING:
            self._announce_end(now_s, REPLACED)
            self._finish(now_s, ResultCode.TAKEN_OVER, "A newer goal has taken over")
        self.mission = self.mission.successor(now_s, briefing)
        self._running, self._announced, self._outlasts = goal, State.WAITING, True

    def _announce_end(self, now_s: float, outcome: str) -> None:
        flown_s = self.mission.time_s(now_s)
        self.announcements.append(self.mission.info._replace(outcome=outcome, flown_s=flown_s))

    def _finish(self, now_s: float, code: ResultCode, words: str) -> None:
        goal, self._running = self._running, None
        if goal is None:
            return
        if (dispatch := self.mission.dispatch) and code in (ResultCode.NONE, ResultCode.LATE):
            if (file := dispatch.progress) and file.state is FileState.DELIVERED:
                words += f". {file.words}"
            else:
                cause = f"{file.amount} arrived: {file.fault}" if file else _NO_SENDER
                code, words = ResultCode.FILE_INCOMPLETE, f"{words}, but {cause}"
        result = Result(code, words, 0.0, self.mission.time_s(now_s), *self._file_bytes())
        self.results.append((goal, result))

    def _dismiss(self, goal: Goal, result: Result) -> None:
        if self._waiting.pop(goal, None):
            self.results.append((goal, result))

    def _file_bytes(self) -> tuple[int, int]:
        file = self.mission.dispatch and self.mission.dispatch.progress
        return (file.file_bytes, file.delivered_bytes) if file else (0, 0)
