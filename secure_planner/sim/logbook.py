"""Scores and records a flight from outside the planner, whose news comes in any order.

Each piece of news waits for the row of its stamp, so no row knows of the future, however far the
rows lag. Times are those of the nodes' clock.
"""

import heapq
import itertools
import math
from collections import deque
from collections.abc import Callable
from enum import IntEnum
from functools import partial
from pathlib import Path

from secure_planner.common.arrays import Floats
from secure_planner.flight.signals import (
    REPLACED,
    SAME_TIME_S,
    TICK_S,
    ErrorCode,
    EstimateChange,
    FileOrder,
    MissionInfo,
    State,
    Status,
    VehicleState,
    ZoneChange,
)
from secure_planner.results.flight import FlightSummary
from secure_planner.results.transfer import FileProgress
from secure_planner.scenario.models import Receiver, Scenario
from secure_planner.sim.leak_reading import Reading
from secure_planner.sim.radio import SimulatedRadio
from secure_planner.sim.recorder import Recorder
from secure_planner.sim.transfer import SimulatedTransfer

_SETTLING_S = 2 * TICK_S  # A row waits this long for its setpoint
_PLANNER_LOST_S = 10.0
_MOST_WAITING = 200  # Ticks
_AHEAD_S = 60.0  # No lag explains a reading that is stamped later. It is on another clock
_AT_GOAL_M = 0.1
_DIGITS = 5  # Stamps that are equal to so many are of one moment


class _Turn(IntEnum):
    """The order of what has one stamp."""

    INPUT = 0
    MISSION = 1
    STATUS = 2


class Logbook:
    """With `waits`, the flight goes on between missions until it is closed."""

    def __init__(
        self,
        scenario: Scenario,
        out: Path,
        transfer: SimulatedTransfer,
        waits: bool,
        on_progress: Callable[[FileProgress], None] = lambda _: None,
        on_reading: Callable[[float, Reading], None] = lambda *_: None,
    ) -> None:
        self.radio, self.recorder = SimulatedRadio(scenario, transfer), Recorder(scenario, out)
        self._transfer, self._waits = transfer, waits
        self._on_progress, self._on_reading = on_progress, on_reading
        self.now_s = 0.0  # Of the newest truth
        self.is_over = False
        self._agenda: list[tuple[float, _Turn, int, Callable[[], None]]] = []
        self._arrivals = itertools.count()
        self._unmeasured: deque[tuple[VehicleState, bool]] = deque()
        self._estimated: deque[VehicleState] = deque(maxlen=2 * _MOST_WAITING)
        # The newest that have been heard.
        self._announced: MissionInfo | None = None
        self._announced_s = self._status_s = -math.inf
        self._status: Status | None = None
        # As of the row that is being measured.
        self._mission: MissionInfo | None = None
        self._start_s: float | None = None
        self._time_s, self._charge = 0.0, math.nan
        self._plan: tuple[float, Callable[[], Floats]] | None = None
        self._lacks_plan = self._has_replanned = False

    def hear_mission(self, info: MissionInfo) -> None:
        """A restarted planner announces its mission again."""
        last, self._announced = self._announced, info
        if last is None or last.id != info.id:
            self._announced_s = max(self._announced_s, info.start_s)
            self._put(self._announced_s, partial(self._begin, info), _Turn.MISSION)
        if info.outcome:
            self._announced_s = end_s = max(self._announced_s, info.start_s + info.flown_s)
            self._put(end_s, partial(self._end, end_s, info.outcome), _Turn.MISSION)

    def hear_status(self, stamp_s: float, status: Status) -> None:
        """One from before the start, or from a planner that has begun afresh, tells nothing."""
        if status.state.has_started:
            self._status_s, self._status = stamp_s, status
            self._put(stamp_s, partial(self._follow_status, stamp_s, status), _Turn.STATUS)

    def hear_plan(self, stamp_s: float, xyz_m: Callable[[], Floats]) -> None:
        """Most are never looked at."""
        self._put(stamp_s, partial(self._keep_plan, stamp_s, xyz_m))

    def hear_order(self, order: FileOrder) -> None:
        self._put(order.forecast.first_s, partial(self._transfer.follow, order))

    def hear_charge(self, stamp_s: float, charge: float) -> None:
        is_sound = 0 < stamp_s <= (self.now_s or math.inf) + _AHEAD_S
        self._put(stamp_s if is_sound else self.now_s, partial(self._keep_charge, charge))

    def hear_estimates(self, changes: list[EstimateChange]) -> None:
        self.radio.learn(self.now_s, changes)
        self._note(self.now_s, lambda time_s: self.recorder.add_estimates(time_s, changes))

    def hear_receiver(self, receiver: Receiver) -> None:
        self.radio.move_receiver(self.now_s, receiver)
        self._note(self.now_s, lambda time_s: self.recorder.add_receiver(time_s, receiver))

    def hear_zones(self, changes: list[ZoneChange]) -> None:
        """A zone must not bind early because the truth is read late."""
        heard_s = max(self.now_s, self._status_s)
        self._note(heard_s, lambda time_s: self.recorder.add_zones(time_s, heard_s, changes))

    def hear_odometry(self, state: VehicleState) -> None:
        self._estimated.append(state)

    def hear_truth(self, state: VehicleState, is_truth: bool = True) -> None:
        """It moves the clock on. Call `write_rows` once the news of that moment is in."""
        self._unmeasured.append((state, is_truth))
        self.now_s = state.stamp_s

    def write_rows(self) -> None:
        """Those that have settled."""
        settled_s = self.now_s - _SETTLING_S + SAME_TIME_S
        if self._announced is None:
            self._catch_up(settled_s)
        while self._unmeasured and self._unmeasured[0][0].stamp_s <= settled_s and not self.is_over:
            if self._awaits_announcement and len(self._unmeasured) <= _MOST_WAITING:
                return
            self._write_row(*self._unmeasured.popleft())

    def close(self) -> FlightSummary:
        """A mission may have ended a moment ago, so the last rows are written as they stand."""
        while self._unmeasured and not self.is_over:
            self._write_row(*self._unmeasured.popleft())
        if self._start_s is None:
            self._catch_up(math.inf)
        self._tell(self._transfer.close())
        return self.recorder.close()

    @property
    def _awaits_announcement(self) -> bool:
        if self._announced is None or self._status is None:
            return self._announced is None
        return self._status.mission_start_s > self._announced.start_s + SAME_TIME_S

    def _put(self, stamp_s: float, action: Callable[[], None], turn: _Turn = _Turn.INPUT) -> None:
        heapq.heappush(self._agenda, (round(stamp_s, _DIGITS), turn, next(self._arrivals), action))

    def _note(self, heard_s: float, write: Callable[[float], None]) -> None:
        self._put(heard_s, lambda: write(self._flight_time_s(heard_s)))

    def _catch_up(self, until_s: float) -> None:
        while self._agenda and self._agenda[0][0] <= round(until_s, _DIGITS):
            heapq.heappop(self._agenda)[-1]()

    def _flight_time_s(self, stamp_s: float) -> float:
        return 0.0 if self._start_s is None else max(round(stamp_s - self._start_s, 6), 0.0)

    def _keep_plan(self, stamp_s: float, xyz_m: Callable[[], Floats]) -> None:
        self._plan = stamp_s, xyz_m

    def _keep_charge(self, charge: float) -> None:
        self._charge = charge

    def _begin(self, info: MissionInfo) -> None:
        self._end(info.start_s, State.ABORTED.name.lower())  # Its planner was restarted
        if self._start_s is None:
            self._start_s = info.start_s
        self._mission, self._lacks_plan = info._replace(outcome=""), True
        self._has_replanned = False
        self._transfer.keep_only(info.id)
        self.recorder.begin_mission(self._flight_time_s(info.start_s), info)

    def _end(self, stamp_s: float, outcome: str) -> None:
        if self._mission and not self._mission.outcome:
            self._mission = self._mission._replace(outcome=outcome)
            self.recorder.end_mission(self._flight_time_s(stamp_s), outcome)

    def _follow_status(self, stamp_s: float, status: Status) -> None:
        if (mission := self._mission) is None:
            return
        # A restarted planner announces no end. At the start, the status may be the last mission's.
        if status.state.has_ended and stamp_s > mission.start_s + SAME_TIME_S:
            self._end(stamp_s, status.state.name.lower())
        if abs(status.mission_start_s - mission.start_s) <= SAME_TIME_S:
            self._has_replanned = status.replans > 0
        self.recorder.add_status(self._flight_time_s(stamp_s), status)

    def _write_row(self, state: VehicleState, is_truth: bool) -> None:
        self._catch_up(state.stamp_s)
        if self._mission is None or self._start_s is None:
            self.radio.catch_up(state.stamp_s)
            return
        self._note_first_plan(self._mission)
        self._time_s = self._flight_time_s(state.stamp_s)
        alike = (each for each in reversed(self._estimated) if each.stamp_s == state.stamp_s)
        number = self.recorder.mission_at(self._time_s)
        row = self.radio.measure(state, self._start_s, next(alike, None), number)
        self._tell(self._transfer.progress())
        self.recorder.add_row(
            row._replace(t_s=self._time_s, is_truth=int(is_truth), battery=self._charge)
        )
        if self._time_s > 0:  # A row counts once the next has come
            self._on_reading(self._time_s, self.recorder.reading())
        self.is_over = not self._waits and self._is_last(self._mission, state.stamp_s)

    def _note_first_plan(self, mission: MissionInfo) -> None:
        """The scenario's own mission has its plan before it begins. A goal's begins on a straight
        path, which is no plan."""
        if not self._lacks_plan or self._plan is None or mission.outcome:
            return
        if mission.is_goal and not self._has_replanned:
            return
        (stamp_s, plan), self._plan = self._plan, None
        if mission.is_goal and stamp_s < mission.start_s - SAME_TIME_S:
            return
        if len(xyz_m := plan()) and math.dist(xyz_m[-1, :2], mission.goal_m[:2]) <= _AT_GOAL_M:
            self._lacks_plan = False
            self.recorder.add_first_plan(xyz_m)

    def _tell(self, progress: FileProgress | None) -> None:
        if progress:
            self.recorder.add_progress(self._time_s, progress)
            self._on_progress(progress)

    def _is_last(self, mission: MissionInfo, row_s: float) -> bool:
        if mission.outcome:
            has_successor = self._announced is not None and self._announced.id != mission.id
            if has_successor or mission.outcome != REPLACED:
                return not has_successor
        # Only a planner that has gone quiet lets the rest come true.
        deadline_s, heard_s = mission.start_s + mission.duration_s, self._status_s
        if self._status and self._status.error_code is ErrorCode.INACTIVE:
            heard_s = min(heard_s, deadline_s)
        return row_s >= max(heard_s + _PLANNER_LOST_S, deadline_s) - SAME_TIME_S
