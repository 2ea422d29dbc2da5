"""The mission: its states, and the wiring of replanning, guidance, the lookout and the radio."""

import math
import secrets
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from secure_planner.common.arrays import Floats, lengths
from secure_planner.flight.avoidance.lookout import Lookout
from secure_planner.flight.briefing import Briefing
from secure_planner.flight.deadline import Deadline
from secure_planner.flight.dispatch import Dispatch
from secure_planner.flight.guidance import Guidance
from secure_planner.flight.radio_guard import SETPOINT_LIFE_S
from secure_planner.flight.receding_horizon import ReplanScheduler
from secure_planner.flight.reference import Reference
from secure_planner.flight.replan import ReplanRequest, Reply
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import (
    BECAUSE,
    ORDER_LIFE_S,
    SAME_TIME_S,
    TICK_S,
    Command,
    ErrorCode,
    EstimateChange,
    Fault,
    FileOrder,
    MissionInfo,
    Progress,
    RadioSetpoint,
    State,
    Status,
)
from secure_planner.flight.transmitter import Occasion, Transmitter
from secure_planner.flight.world import World

_STATE_WORDS = {
    State.READY: "Ready to start",
    State.FLYING: "Flying",
    State.ARRIVED: "Arrived",
    State.LATE: "Arrived after the deadline",
    State.ABORTED: "Aborted; holding position",
    State.FAILED: "Gave up on the goal; holding position",
}
_CLOCK_DOUBT_S = 0.5
_NO_LISTENER = Fault(
    ErrorCode.BAD_ESTIMATE, "No eavesdropper and no secured area is known; the radio is silent"
)
_FOLLOWING_M = 3.0
_SETTLED_M = 0.5  # A mission ends early only once its reference stays this near the goal


class Mission:
    """One flight to a goal. It is given the caller's time; mission time counts from `start`."""

    def __init__(
        self,
        world: World,
        settings: FlightSettings,
        file: Path | None = None,
        briefing: Briefing | None = None,
    ) -> None:
        """Without a briefing it is the scenario's own, and raises InputError if that cannot be
        flown. A goal's mission comes from `successor`."""
        self.world, self.settings, self._is_goal = world, settings, briefing is not None
        briefing = briefing or Briefing.of_scenario(world.scenario, file, world.zones.first)
        self.scenario = scenario = briefing.scenario
        self._id, self._file = 1 + secrets.randbelow(2**32 - 1), briefing.file
        self.dispatch = Dispatch(scenario, self._file, self._id) if self._file else None
        self.outside_fault: Fault | None = None  # Set by the caller. It silences the radio
        self.state = State.WAITING
        self._transmitter = Transmitter(briefing, world)
        self._ledger = self._transmitter.ledger
        self._deadline = Deadline(scenario.duration_s)
        self._guidance = Guidance(scenario, briefing.whole, settings, world.odometry)
        self._lookout = Lookout(briefing, mpc := self._guidance.mpc)
        self._scheduler = ReplanScheduler(briefing, settings, world, self._ledger, mpc)
        if not self._is_goal:
            self._scheduler.fall_back(0.0, max(world.now_s, 0.0))
        self._start_m = scenario.uav.start_xyz_m
        self._quiet_until_s = -math.inf  # The sender may still be on the last mission's order
        self._start_s, self._clock_shift_s = 0.0, world.clock_shift_s
        self._has_reacted = False  # Whether an estimate has had its own setpoint since the tick
        self._solver_fault: Fault | None = None
        self._solver_has_answered = False
        self._asked_because = self._replan_reason = ""
        self._solve_time_s = 0.0
        self._replans = 0

    @property
    def reference(self) -> Reference:
        return self._guidance.hold or self._scheduler.reference

    @property
    def info(self) -> MissionInfo:
        (x_m, y_m, z_m), uav = self._start_m.tolist(), self.scenario.uav
        ends_m = (x_m, y_m, z_m), (*uav.goal_m, uav.altitude_m)
        task = self.scenario.duration_s, str(self._file or "")
        return MissionInfo(self._id, self._is_goal, self._start_s, *ends_m, *task)

    @property
    def ending(self) -> str:
        """How it has ended, in words."""
        words = _STATE_WORDS[self.state]
        if self._deadline.is_shortened:
            words += ". The mission was shortened for the battery"
        if cause := self._transmitter.why_nothing_was_sent:
            words += f". Nothing was sent{BECAUSE}{cause}"
        return words

    def time_s(self, now_s: float) -> float:
        """Mission time."""
        return round(now_s - self._start_s, 6) if self.state.has_started else 0.0

    def time_left_s(self, now_s: float) -> float:
        """Until the vehicle is expected at the goal."""
        arrival_s = max(self._scheduler.end_s, float(self.reference.times_s[-1]))
        return max(arrival_s - self.time_s(now_s), 0.0)

    def is_followed(self, now_s: float) -> bool:
        """Whether the vehicle obeys its commands. After the end, the autopilot may have it."""
        if not self.state.has_started or self._guidance.has_command_gap(self.time_s(now_s)):
            return False
        is_near = self._guidance.lag_m(now_s) <= _FOLLOWING_M
        return is_near or self.state is State.FLYING

    def way_to_rest(self, now_s: float) -> Reference:
        """For the next mission to begin on, with its time 0 now. It needs fresh odometry."""
        self._follow_clock()
        mpc, time_s, stop = self._guidance.mpc, self.time_s(now_s), self.reference
        if not self.is_followed(now_s):
            measured = self.world.odometry.last_sound
            assert measured is not None
            return mpc.stop_from(measured)
        if not (self._guidance.hold or self._scheduler.is_diverted):
            stop = stop.braked(time_s, mpc.curved_braking_mps2)
        return Reference(stop.first_s - time_s, stop.slot_s, stop.xyz_m)

    def successor(self, now_s: float, briefing: Briefing) -> "Mission":
        """The mission that takes over now, with no jolt. It needs fresh odometry."""
        after, stop = Mission(self.world, self.settings, briefing=briefing), self.way_to_rest(now_s)
        mpc, time_s = after._guidance.mpc, self.time_s(now_s)
        if self.is_followed(now_s):
            mpc.go_on_from(self._guidance.mpc, time_s)
        else:
            mpc.reset(0.0, *(of(np.zeros(1))[0] for of in (stop.positions_m, stop.velocities_mps)))
        # Setpoints and orders travel apart, so a sender must never hold one of each mission.
        quiet_s = (
            ORDER_LIFE_S if self.dispatch else SETPOINT_LIFE_S if after.dispatch else -math.inf
        )
        after._quiet_until_s = max(quiet_s, self._quiet_until_s - time_s)
        after._start_m = mpc.position_m
        after._begin(now_s)
        after._scheduler.divert(replace(stop, energy_price=self._scheduler.reference.energy_price))
        after._scheduler.head_straight(0.0, now_s)
        return after

    def retune(self, settings: FlightSettings) -> None:
        self.settings = settings
        self._guidance.retune(settings)
        self._scheduler.retune(settings)

    def update_estimates(
        self, now_s: float, changes: Iterable[EstimateChange]
    ) -> RadioSetpoint | None:
        """Pass the changes to the world, and return a setpoint that is safe now, to send at once.
        Only the first call after each tick returns one, so that a flood cannot delay the ticks."""
        self.world.hear_estimates(now_s, changes)
        self._follow_clock()
        has_reacted, self._has_reacted = self._has_reacted, True
        return None if has_reacted else self._radio_setpoint(now_s, between_ticks=True)

    def start(self, now_s: float) -> str | None:
        """Begin the mission, or return why not."""
        if self.state.has_started:
            return "The mission has started already"
        if cause := self._why_not_start(now_s):
            return cause
        self._begin(now_s)
        return None

    def progress(self, now_s: float) -> Progress:
        """For a checkpoint. It counts the current setpoint as spent, so save it before sending."""
        self._follow_clock()
        x_m, y_m, z_m = self._guidance.mpc.position_m.tolist()
        start_s, is_over = self.world.first_start_s or 0.0, self._is_goal or self.state.has_ended
        spent = self._ledger.left_j(math.inf), self._replans
        parts_used = self.dispatch.parts_used if self.dispatch else 0
        return Progress(start_s, now_s, *spent, x_m, y_m, z_m, self._id, parts_used, is_over)

    def due_order(self, now_s: float) -> FileOrder | None:
        """For the sender, twice a second while there is a file."""
        if self.dispatch is None or self.state.has_ended or not self.dispatch.is_due(now_s):
            return None
        self._follow_clock()
        if self.time_s(now_s) < min(self._quiet_until_s, SETPOINT_LIFE_S) - SAME_TIME_S:
            return None
        return self.dispatch.order(self._scheduler.forecast(self.time_s(now_s), now_s))

    def resume(self, now_s: float, progress: Progress) -> None:
        """Go on with a mission that another planner began, from where the vehicle is."""
        self._begin(progress.start_s)
        self._replans = progress.replans
        self._id = progress.mission_id or self._id
        if self.dispatch:
            self.dispatch.order_id, self.dispatch.parts_used = self._id, progress.parts_used
        self._ledger.reopen(progress.energy_left_j)
        self._take_over(now_s, np.array([progress.x_m, progress.y_m, progress.z_m]), "resumed")

    def abort(self) -> str | None:
        """Silence the radio, brake and hold; or return why not."""
        if self.state is not State.FLYING:
            return "No mission is under way"
        self._end_by_braking(State.ABORTED)
        return None

    def tick(self, now_s: float) -> tuple[RadioSetpoint, Command | None]:
        """Call every TICK_S. The command is None while the autopilot has the vehicle: before the
        start, and after a gap in the commands until there is odometry again."""
        self.world.notice_clock(now_s)
        self._follow_clock()
        self._has_reacted = False
        if not self.state.has_started:
            self.state = State.WAITING if self._why_not_start(now_s) else State.READY
            return self._radio_setpoint(now_s), None
        guidance, time_s = self._guidance, self.time_s(now_s)
        if guidance.has_command_gap(time_s):
            self._take_over(now_s, guidance.mpc.position_m, "back after a gap")
            if guidance.has_command_gap(time_s):
                return self._radio_setpoint(now_s), None
        if self.state is State.FLYING:
            if reason := guidance.supervise(time_s, now_s, self._scheduler.reference):
                self._scheduler.rejoin(time_s, now_s, reason)
            self._mind_the_time(now_s)
            if self._solver_fault and not guidance.hold and time_s >= self._lookout.exposed_until_s:
                self._scheduler.fall_back(time_s, now_s)
            self._end_if_due(now_s)
        self._mind_the_zones(now_s)
        command = guidance.command(time_s, self._scheduler.reference)
        return self._radio_setpoint(now_s), command

    def next_request(self, now_s: float) -> ReplanRequest | None:
        """Call when the solver is free, so that it always works on the newest facts."""
        if self.state.has_ended or self._guidance.hold:
            return None
        self._follow_clock()
        if self.time_s(now_s) < self._lookout.exposed_until_s:
            return None
        due = self._scheduler.next_request(self.time_s(now_s), now_s)
        if due is None:
            return None
        request, self._asked_because = due
        return request

    def adopt(self, reply: Reply, solve_time_s: float) -> None:
        is_adopted = not self.state.has_ended and self._scheduler.adopt(reply)
        self._guidance.airspace = self._scheduler.airspace
        self.world.allowance.keeps_headroom = not self._scheduler.barred
        if not is_adopted:
            return
        self._solver_has_answered, self._solver_fault = True, None
        if reply.failure:
            self.report_solver(ErrorCode.SOLVER_FAILED, reply.failure)
        else:
            self._solve_time_s, self._replan_reason = solve_time_s, self._asked_because
            self._replans += self.state.has_started

    def report_solver(self, code: ErrorCode, cause: str) -> None:
        """Note a failed or overdue solve. The mission may still start, on the fallback path."""
        self._solver_has_answered = True
        self._solver_fault = Fault(code, f"No new plan ({cause}); the last checked one goes on")

    def status(self, now_s: float) -> Status:
        self._follow_clock()
        error_code, message = self._condition(now_s)
        return Status(
            state=self.state,
            error_code=error_code,
            message=message,
            mission_start_s=self._start_s,
            mission_time_s=self.time_s(now_s),
            expected_rate=self.reference.expected_rate,
            energy_left_j=self._ledger.left_j(now_s),
            solve_time_s=self._solve_time_s,
            replans=self._replans,
            replan_reason=self._replan_reason,
        )

    @property
    def _is_file_over(self) -> bool:
        return self.dispatch is not None and self.dispatch.has_ended

    def _follow_clock(self) -> None:
        """Move the start with any jump of the world's clock, so that mission time runs on."""
        if by_s := self.world.clock_shift_s - self._clock_shift_s:
            self._clock_shift_s = self.world.clock_shift_s
            self._start_s += by_s * self.state.has_started
            self._ledger.settle()

    def _begin(self, start_s: float) -> None:
        self._follow_clock()
        self.state, self._start_s = State.FLYING, start_s
        self.world.begin_mission(start_s, self.scenario.duration_s)

    def _why_not_start(self, now_s: float) -> str | None:
        uav, measured = self.scenario.uav, self.world.vehicle(now_s)
        if self.outside_fault:
            return self.outside_fault.words
        if measured is None:
            return self.world.odometry.fault
        tolerance_m = self.settings.start_tolerance_m + self.scenario.position_error_m
        if math.dist(measured.position_m, uav.start_xyz_m) > tolerance_m:
            place = f"({uav.start_m[0]:g}, {uav.start_m[1]:g}, {uav.altitude_m:g})"
            return f"Waiting for the vehicle to come within {tolerance_m:g} m of {place}"
        if fault := self._barred():
            return fault.words
        is_planned = self._solver_has_answered and self._scheduler.is_fitted
        return None if is_planned else "Waiting for the first plan"

    def _barred(self) -> Fault | None:
        if doubt := self.world.zones.doubt:
            return Fault(ErrorCode.BAD_ZONE, doubt)
        cause = self._scheduler.barred
        return Fault(ErrorCode.GOAL_OUT_OF_REACH, cause) if cause else None

    def _mind_the_time(self, now_s: float) -> None:
        lasts_s = self.world.battery.lasts_s(now_s, self.settings.battery_reserve)
        self._deadline.follow(time_s := self.time_s(now_s), lasts_s)
        if self._is_file_over:
            self._scheduler.end_at(time_s, now_s, 0.0, "the transfer has ended")
        else:
            self._scheduler.end_at(time_s, now_s, self._deadline.end_s, "the deadline moved")

    def _mind_the_zones(self, now_s: float) -> None:
        guidance, scheduler = self._guidance, self._scheduler
        if self.state is State.FLYING:
            if self.world.zones.doubt and not guidance.hold:
                scheduler.halt()
        elif math.inf > guidance.lag_m(now_s) > self.settings.max_tracking_error_m:
            return  # Someone else is flying it
        if manoeuvre := self._lookout.manoeuvre(self.time_s(now_s), self.reference, self.world.fit):
            if guidance.hold:
                guidance.hold = manoeuvre
            else:
                scheduler.divert(manoeuvre)

    def _take_over(self, now_s: float, left_m: Floats, reason: str) -> None:
        """Steer from where the vehicle is, if that is known."""
        if (measured := self.world.vehicle(now_s)) is not None:
            self._guidance.take_over(time_s := self.time_s(now_s), measured, left_m)
            self._scheduler.rejoin(time_s, now_s, reason)
            if self.state.has_ended:
                self._guidance.brake(self._scheduler.reference)

    def _end_if_due(self, now_s: float) -> None:
        overtime_s = self.time_s(now_s) - self.scenario.duration_s
        if overtime_s < -SAME_TIME_S and not self._may_end_early(self.time_s(now_s)):
            return
        measured, to_go_m = self.world.vehicle(now_s), math.inf
        if measured:
            here_m = self._guidance.mpc.within_heights_m(measured.position_m)
            to_go_m = math.dist(here_m, self.scenario.uav.goal_xyz_m)
        if to_go_m <= self.settings.goal_tolerance_m:
            self.state = State.ARRIVED if overtime_s <= SETPOINT_LIFE_S else State.LATE
        elif overtime_s >= self.settings.max_overtime_s:
            self._end_by_braking(State.FAILED)

    def _may_end_early(self, time_s: float) -> bool:
        """The scenario's own mission keeps its length when its file is through."""
        if not (self._deadline.is_shortened or (self._is_goal and self._is_file_over)):
            return False
        ahead_m = self.reference.ahead(time_s)[1] - self.scenario.uav.goal_xyz_m
        return time_s >= self._scheduler.end_s - SAME_TIME_S and bool(
            lengths(ahead_m).max() <= _SETTLED_M
        )

    def _end_by_braking(self, state: State) -> None:
        self.state = state
        self._guidance.brake(self._scheduler.reference)

    def _radio_setpoint(self, now_s: float, between_ticks: bool = False) -> RadioSetpoint:
        time_s, occasion = self.time_s(now_s), None
        # Send only if a whole tick is left, since a radio may finish the tick and overspend.
        is_in_time = self.scenario.duration_s - time_s > TICK_S - SAME_TIME_S
        is_in_time &= time_s > self._quiet_until_s + SAME_TIME_S
        if self.state is State.FLYING and is_in_time and not self._is_file_over:
            fault, command = self._silencing_fault(now_s), self._guidance.mpc.command
            plan = self._scheduler.reference.energy_price, self.reference.why_silent
            occasion = Occasion(self._start_s, time_s, fault, command, *plan)
        return self._transmitter.setpoint(now_s, occasion, between_ticks)

    def _silencing_fault(self, now_s: float) -> Fault | None:
        if self.outside_fault:
            return self.outside_fault
        if now_s < self.world.clock_jumped_s + _CLOCK_DOUBT_S:
            return Fault(ErrorCode.CLOCK, "The clock has jumped; the radio is silent")
        if words := self._guidance.fault(self.time_s(now_s), now_s):
            return Fault(ErrorCode.NO_ODOMETRY, words)
        if threat := self.world.feed.threat(now_s, self.settings.estimate_timeout_s):
            return Fault(ErrorCode.BAD_ESTIMATE, threat)
        has_listener = self.scenario.secured_area or self.world.estimates.ids
        return None if has_listener or self.world.is_simulated else _NO_LISTENER

    def _condition(self, now_s: float) -> tuple[ErrorCode, str]:
        """The most serious thing that is wrong, or else the state in words."""
        words = _STATE_WORDS.get(self.state, _STATE_WORDS[State.READY])
        time_s = self.time_s(now_s)
        if fault := self._lookout.fault(time_s):
            return fault
        if self.state.has_ended:
            doubt = self.world.zones.doubt
            return (ErrorCode.BAD_ZONE, doubt) if doubt else (ErrorCode.NONE, self.ending)
        if fault := self._silencing_fault(now_s) or self._barred() or self._solver_fault:
            return fault
        if fault := self._transmitter.fault(time_s) or self._deadline.fault(self.reference.is_late):
            return fault
        if self.reference.is_late and self.reference.times_s[-1] > self.scenario.duration_s:
            late = "Cannot meet the deadline; flying the shortest route to the goal"
            return ErrorCode.GOAL_OUT_OF_REACH, late
        if complaint := self.world.feed.complaint(now_s):
            return ErrorCode.BAD_ESTIMATE, complaint
        if complaint := self.world.zones.complaint:
            return ErrorCode.BAD_ZONE, complaint
        if self.state is State.WAITING:
            return ErrorCode.NONE, self._why_not_start(now_s) or words
        if self._is_file_over:
            return ErrorCode.NONE, f"{words}; the transfer has ended, and the radio is silent"
        is_flying = self.state is State.FLYING
        outlook = self._transmitter.outlook(now_s, is_flying, self.reference.why_silent)
        return ErrorCode.NONE, f"{words}; {outlook}" if outlook else words
