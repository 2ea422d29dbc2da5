"""The mission: its states, and the wiring of horizon, tracker and radio guard."""

import math
from collections.abc import Iterable

import numpy as np

from secure_planner.flight.course import Course
from secure_planner.flight.estimates import Estimates
from secure_planner.flight.guard import SETPOINT_LIFE_S, RadioGuard
from secure_planner.flight.horizon import Horizon, accel_limit_mps2, flight_problem
from secure_planner.flight.ledger import EnergyLedger
from secure_planner.flight.odometry import Odometry
from secure_planner.flight.replan import Reply, Request
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import (
    SAME_TIME_S,
    TICK_S,
    Command,
    ErrorCode,
    EstimateChange,
    RadioSetpoint,
    State,
    Status,
    VehicleState,
)
from secure_planner.flight.tracker import Tracker
from secure_planner.model.arrays import as_points
from secure_planner.model.scenario import Receiver, Scenario

_CURVED_BRAKING = 0.5  # Of the limit on acceleration; the rest is for the turns
_STATE_WORDS = {
    State.READY: "Ready to start",
    State.FLYING: "Flying",
    State.ARRIVED: "Arrived",
    State.LATE: "Arrived after the deadline",
    State.ABORTED: "Aborted; holding position",
    State.FAILED: "Gave up on the goal; holding position",
}


class Mission:
    """Times given to it are on the caller's clock; mission time counts from `start`."""

    def __init__(self, scenario: Scenario, settings: FlightSettings) -> None:
        self._scenario, self._settings = scenario, settings
        whole = flight_problem(scenario)
        self._airspace = whole.airspace
        self._estimates = Estimates(scenario)
        self._ledger = EnergyLedger(scenario.energy_budget_j)
        self._guard = RadioGuard(scenario)
        self._tracker = Tracker(whole.start_m, whole.limits.speed_mps, accel_limit_mps2(scenario))
        self._horizon = Horizon(whole, settings, self._estimates, self._ledger, self._tracker)
        self._state = State.WAITING
        self._start_s = 0.0
        self._odometry = Odometry(scenario.uav, settings)
        self._feed_fault: str | None = None
        self._solver_fault: tuple[ErrorCode, str] | None = None
        self._solver_has_answered = False
        self._asked_because = self._replan_reason = ""
        self._solve_time_s = 0.0
        self._replans = 0

    @property
    def course(self) -> Course:
        return self._horizon.course

    def observe(self, measured: VehicleState) -> None:
        # Before the start an estimator may still be settling.
        self._odometry.observe(measured, may_jump=not self._state.has_started)

    def refuse_odometry(self, cause: str) -> None:
        self._odometry.refuse(cause)

    def report_feed(self, fault: str | None) -> None:
        """The radio is silent for as long as estimates may be going unheard."""
        self._feed_fault = fault

    def update_estimates(self, now_s: float, changes: Iterable[EstimateChange]) -> RadioSetpoint:
        """Returns the setpoint that is safe now, to be sent without waiting for a tick."""
        self._estimates.apply(now_s, changes)
        return self._radio_setpoint(now_s, between_ticks=True)

    def move_receiver(self, receiver: Receiver) -> None:
        self._estimates.move_receiver(receiver)

    def start(self, now_s: float) -> str | None:
        """Begin the mission, or return why not."""
        if self._state.has_started:
            return "The mission has started already"
        if obstacle := self._obstacle_to_start(now_s):
            return obstacle
        self._state, self._start_s = State.FLYING, now_s
        return None

    def abort(self) -> str | None:
        """Silence the radio, brake and hold; or return why not."""
        if self._state is not State.FLYING:
            return "No mission is under way"
        self._end_by_braking(State.ABORTED)
        return None

    def tick(self, now_s: float) -> tuple[RadioSetpoint, Command | None]:
        """Call every TICK_S. There is no command before the start: the vehicle is not ours yet."""
        if not self._state.has_started:
            self._state = State.WAITING if self._obstacle_to_start(now_s) else State.READY
            return self._radio_setpoint(now_s), None
        if self._state is State.FLYING:
            self._follow_a_straying_vehicle(now_s)
            self._end_if_due(now_s)
        tracker = self._tracker
        tracker.advance(self._mission_time_s(now_s), self.course)
        return self._radio_setpoint(now_s), Command(
            np.append(tracker.position_m, self._scenario.uav.altitude_m),
            np.append(tracker.velocity_mps, 0.0),
            np.append(tracker.accel_mps2, 0.0),
        )

    def next_request(self, now_s: float) -> Request | None:
        """Call when the solver is free, so that it always works on the newest facts."""
        if self._state.has_ended:
            return None
        due = self._horizon.next_request(self._mission_time_s(now_s), now_s)
        if due is None:
            return None
        request, self._asked_because = due
        return request

    def adopt(self, reply: Reply, solve_time_s: float) -> None:
        if self._state.has_ended:
            return
        self._horizon.adopt(reply)
        self._solver_has_answered, self._solver_fault = True, None
        if reply.failure:
            self.report_solver(ErrorCode.SOLVER_FAILED, reply.failure)
        else:
            self._solve_time_s, self._replan_reason = solve_time_s, self._asked_because
            self._replans += self._state.has_started

    def report_solver(self, code: ErrorCode, cause: str) -> None:
        """A failed or overdue solve does not hold up the start: the course in force is safe."""
        self._solver_has_answered = True
        self._solver_fault = code, f"No new plan ({cause}); the last checked one goes on"

    def status(self, now_s: float) -> Status:
        error_code, message = self._condition(now_s)
        time_s = self._mission_time_s(now_s)
        return Status(
            state=self._state,
            error_code=error_code,
            message=message,
            mission_start_s=self._start_s,
            mission_time_s=time_s,
            expected_rate=self.course.expected_rate,
            energy_left_j=self._ledger.left_j(now_s),
            solve_time_s=self._solve_time_s,
            replans=self._replans,
            replan_reason=self._replan_reason,
        )

    def _mission_time_s(self, now_s: float) -> float:
        return round(now_s - self._start_s, 6) if self._state.has_started else 0.0

    def _obstacle_to_start(self, now_s: float) -> str | None:
        uav, measured = self._scenario.uav, self._odometry.fresh_state(now_s)
        if measured is None:
            return self._odometry.fault
        tolerance_m = self._settings.start_tolerance_m + uav.position_error_m
        if math.dist(measured.position_m, (*uav.start_m, uav.altitude_m)) > tolerance_m:
            place = f"({uav.start_m[0]:g}, {uav.start_m[1]:g}, {uav.altitude_m:g})"
            return f"Waiting for the vehicle to come within {tolerance_m:g} m of {place}"
        return None if self._solver_has_answered else "Waiting for the first plan"

    def _follow_a_straying_vehicle(self, now_s: float) -> None:
        measured, time_s = self._odometry.fresh_state(now_s), self._mission_time_s(now_s)
        if measured is None:
            return
        off_m = math.dist(measured.position_m[:2], self._tracker.coast_m(np.array([time_s]))[0])
        if off_m > self._settings.max_tracking_error_m + self._scenario.uav.position_error_m:
            self._tracker.reset(time_s, measured.position_m[:2], measured.velocity_mps[:2])
            self._horizon.prompt(["vehicle off course"])

    def _end_if_due(self, now_s: float) -> None:
        overtime_s = self._mission_time_s(now_s) - self._scenario.duration_s
        if overtime_s < -SAME_TIME_S:
            return
        measured, goal_m = self._odometry.fresh_state(now_s), self._scenario.uav.goal_m
        if (
            measured
            and math.dist(measured.position_m[:2], goal_m) <= self._settings.goal_tolerance_m
        ):
            self._state = State.ARRIVED if overtime_s <= SETPOINT_LIFE_S else State.LATE
        elif overtime_s >= self._settings.max_overtime_s:
            self._end_by_braking(State.FAILED)

    def _end_by_braking(self, state: State) -> None:
        self._state = state
        course = self._tracker.braking_course()
        if self._airspace and self._airspace.offence(as_points(course.xy_m[[1, -1]])):
            braking_mps2 = _CURVED_BRAKING * accel_limit_mps2(self._scenario)
            course = self.course.braked(course.times_s[1], braking_mps2)
        self._horizon.course = course

    def _radio_setpoint(self, now_s: float, between_ticks: bool = False) -> RadioSetpoint:
        setpoint = RadioSetpoint(now_s, SETPOINT_LIFE_S)
        time_left_s = self._scenario.duration_s - self._mission_time_s(now_s)
        measured = self._odometry.fresh_state(now_s)
        # Not for part of a tick: a radio may finish the tick, and so overspend.
        may_send = self._state is State.FLYING and time_left_s > TICK_S - SAME_TIME_S
        if may_send and measured and not (self._estimates.refused or self._feed_fault):
            setpoint = self._guard.setpoint(
                RadioSetpoint(now_s, min(SETPOINT_LIFE_S, time_left_s)),
                self._estimates.latest.channel(self._start_s),
                now_s - self._start_s,
                measured,
                math.hypot(*self._tracker.velocity_mps),
                self.course.energy_price,
                self._ledger.left_j(now_s),
            )
        self._ledger.record(setpoint, between_ticks)
        return setpoint

    def _condition(self, now_s: float) -> tuple[ErrorCode, str]:
        """The most serious thing that is wrong, or else the state in words."""
        if self._state.has_ended:
            return ErrorCode.NONE, _STATE_WORDS[self._state]
        if self._odometry.fresh_state(now_s) is None:
            return ErrorCode.NO_ODOMETRY, f"{self._odometry.fault}; the radio is silent"
        if self._feed_fault:
            return ErrorCode.BAD_ESTIMATE, f"{self._feed_fault}; the radio is silent"
        for name, cause in self._estimates.refused.items():
            return ErrorCode.BAD_ESTIMATE, (
                f"Refused the estimate of {name!r} ({cause}); the radio is silent"
                " until a sound one arrives or that id is removed"
            )
        if self._solver_fault:
            return self._solver_fault
        if self.course.is_late:
            return (
                ErrorCode.GOAL_OUT_OF_REACH,
                "Cannot meet the deadline; flying the shortest way to the goal",
            )
        if self._state is State.WAITING:
            return ErrorCode.NONE, self._obstacle_to_start(now_s) or _STATE_WORDS[State.READY]
        return ErrorCode.NONE, _STATE_WORDS[self._state]
