"""The offboard sequence, from a vehicle on the ground to handing it back to its autopilot.

It is handed the time, and steers only when a new estimate has come. So its setpoints stop with the
telemetry, and it runs as fast or as slowly as a simulator does.
"""

import math
from enum import Enum, auto

import numpy as np

from secure_planner.autopilot import ramps
from secure_planner.autopilot.clocks import Moment
from secure_planner.autopilot.handover import Handover
from secure_planner.autopilot.locator import Locator
from secure_planner.autopilot.routes import AutopilotRoutes
from secure_planner.autopilot.settings import SequenceSettings
from secure_planner.autopilot.transport import (
    Condition,
    Estimate,
    Mode,
    Pilot,
    Transport,
    TransportError,
)
from secure_planner.common.arrays import Floats
from secure_planner.flight.position_error import ErrorBound
from secure_planner.flight.signals import Command, VehicleState
from secure_planner.scenario.models import Scenario

_LEAD_IN_S = 1.0  # Of setpoints, before PX4 is asked for Offboard
_COMMAND_LIFE_S = 0.5
_OLDEST_COMMAND_S = 5.0  # On a fast simulator's clock
_FARTHEST_COMMAND_M = 25.0  # From both the vehicle and the command before
_LONGEST_GAP_S = 0.9  # PX4 leaves Offboard after 1 s without a setpoint
_SETTLED_M, _SETTLED_MPS = 1.0, 0.4
_PATIENCE_S = 60.0  # For the vehicle to settle at the start, and the mission to begin


class Phase(Enum):
    WAITING = auto()  # Nothing is sent
    STREAMING = auto()  # Setpoints of where it is, until PX4 is armed and in Offboard
    CLIMBING = auto()
    AT_START = auto()
    FOLLOWING = auto()
    RETURNING = auto()  # Home, round the zones
    HANDING_BACK = auto()  # Braking, until PX4 shows the mode that was asked for
    RELEASED = auto()  # Nothing is sent, ever again


_NEVER = Moment(-math.inf, -math.inf)
_IN_CONTROL = (Phase.CLIMBING, Phase.AT_START, Phase.FOLLOWING, Phase.RETURNING)
_MISSION_OVER = "The mission is over"


class OffboardSequence:
    """Without a `pilot` it never switches to Offboard or arms: it waits for a person to."""

    def __init__(
        self,
        scenario: Scenario,
        settings: SequenceSettings,
        transport: Transport,
        pilot: Pilot | None,
        is_flat: bool = False,
    ) -> None:
        self._scenario, self._settings, self._pilot = scenario, settings, pilot
        self._transport, self._name = transport, transport.name
        self._polled = dict.fromkeys([transport, pilot.transport] if pilot else [transport])
        self._start_m = scenario.uav.start_xyz_m
        self._locator = Locator(scenario, transport, settings.max_transit_m, bool(pilot), is_flat)
        self._routes = AutopilotRoutes(scenario, may_return=settings.at_end == "return")
        self.phase, self.words = Phase.WAITING, transport.silence()
        self.fault: str | None = None
        self.has_flown = False
        self.planner_obstacle: str | None = "Waiting for the planner"
        self._estimate: Estimate | None = None
        self.now = self.entered = self._commanded = self._attended = _NEVER
        self._reference = self._command = ramps.at_rest(self._start_m)
        self._maneuver: ramps.Ramp | ramps.Along = ramps.Ramp(self._reference)

    @property
    def state(self) -> VehicleState | None:
        return self._locator.state

    @property
    def is_in_control(self) -> bool:
        return self.phase in _IN_CONTROL

    @property
    def awaits_take_off(self) -> bool:
        condition = self._transport.condition
        return condition is not None and not (self.has_flown or condition.is_armed)

    def step(self, wall_s: float) -> bool:
        """Call often, with a monotonic time. Returns whether there was a new estimate."""
        for transport in self._polled:
            try:
                transport.poll(wall_s)
            except TransportError as error:  # While estimates come, it can still brake
                self.stop(str(error))
        try:
            estimate = self._transport.estimate
            flight_s = estimate.stamp_s if self._pilot and estimate else wall_s
            self._mind_the_gap(now := Moment(flight_s, wall_s))
            if estimate and (condition := self._transport.condition):
                if is_new := estimate is not self._estimate:
                    self._on_estimate(estimate, condition, now)
                if self.phase is Phase.HANDING_BACK and _is_ours(condition):
                    self._ask_for_mode(now)
                return is_new
            if self.phase is Phase.WAITING:
                self.words = self._transport.silence()
        except TransportError as error:
            self.release(str(error))
        return False

    def follow(self, command: Command, age_s: float) -> None:
        """The planner's newest command. One that is out of time or out of place counts as none."""
        vectors = command.position_m, command.velocity_mps, command.accel_mps2
        known = [each.position_m for each in (self._reference, self.state) if each]
        is_near = any(math.dist(command.position_m, each) < _FARTHEST_COMMAND_M for each in known)
        is_timely = -_COMMAND_LIFE_S < age_s < _OLDEST_COMMAND_S
        is_wanted = self.is_in_control and self.phase is not Phase.RETURNING
        if is_wanted and is_timely and is_near and np.isfinite(vectors).all():
            self._command = command
            self._commanded = Moment(self.now.flight_s - age_s, self.now.wall_s)
            if self.phase is not Phase.FOLLOWING:
                self._enter(Phase.FOLLOWING, "Flying the mission")

    def note_plan(self, ahead_s: Floats, xyz_m: Floats) -> None:
        """The planner's path, and in how long it is at each point. A stop may have to follow it."""
        is_sound = len(ahead_s) and np.isfinite(xyz_m).all() and (np.diff(ahead_s) >= 0).all()
        if is_sound and self.phase in (Phase.AT_START, Phase.FOLLOWING):
            self._routes.follow(self.now.flight_s + ahead_s, xyz_m)

    def finish(self) -> None:
        """The goal is reached."""
        mode = Mode[self._settings.at_end.upper()]
        if self.phase is Phase.RETURNING:
            return
        here_m = self._reference.position_m
        if mode is Mode.LAND and (offence := self._routes.landing_offence(here_m)):
            self._hand_back(Mode.HOLD, f"{_MISSION_OVER}, and the descent {offence}")
            return
        if not (mode is Mode.RETURN and self._routes.has_obstacles and self.is_in_control):
            self._hand_back(mode, _MISSION_OVER)
            return
        home_m = self._locator.alignment.take_off_m
        error_m = ErrorBound.of(self._scenario).radius_m(self.state) if self.state else 0.0
        if error_m > self._routes.margin_m:
            self._hand_back(Mode.HOLD, f"{_MISSION_OVER}, and the fix is too poor to fly home")
        elif path := self._routes.home(self._reference, home_m, self.now.flight_s):
            self._maneuver = path
            words = f"{_MISSION_OVER}; flying home round the zones, for {path.duration_s:.0f} s"
            self._enter(Phase.RETURNING, words)
        else:
            self._hand_back(Mode.HOLD, f"{_MISSION_OVER}, and the airspace bars the route home")

    def stop(self, cause: str) -> None:
        """Brake and ask for Hold; or, if the vehicle is not ours yet, leave it alone."""
        if self.phase not in (Phase.HANDING_BACK, Phase.RELEASED):
            self.fault = cause
            self._hand_back(Mode.HOLD, cause)

    def release(self, cause: str) -> None:
        if self.phase is not Phase.RELEASED:
            self.fault = cause if self.fault in (None, cause) else f"{self.fault}; {cause}"
            self._enter(Phase.RELEASED, self.fault)

    def _enter(self, phase: Phase, words: str) -> None:
        self.phase, self.words, self.entered = phase, words, self.now

    def _hand_back(self, mode: Mode, cause: str) -> None:
        if self.is_in_control:
            self._handover, self._cause = Handover(self._transport, mode, self.now), cause
            self._maneuver = self._routes.stop(self._reference, self.now.flight_s)
            self._enter(Phase.HANDING_BACK, f"{cause}; asking {self._name} for {mode}")
        elif self.phase is not Phase.HANDING_BACK:
            self.release(cause)

    def _ask_for_mode(self, now: Moment) -> None:
        """PX4 would brake in a straight line, so among zones it gets a vehicle at rest."""
        if not self._routes.has_obstacles or self._elapsed_s >= self._maneuver.duration_s:
            self._handover.press(now)

    def _mind_the_gap(self, now: Moment) -> None:
        """After a gap PX4 has left Offboard, and would go back to it unasked if setpoints came."""
        if self.phase is Phase.RELEASED or self._attended is _NEVER:
            return
        went_back = now.flight_s < self._attended.flight_s - 1
        if not went_back and now.since(self._attended) <= _LONGEST_GAP_S:
            return
        if self.has_flown:
            cause = f"The connection to {self._name} was lost in flight"
            cause = f"{self._name} may have rebooted" if went_back else cause
            raise TransportError(f"{cause}, so its failsafe has the vehicle")
        self._transport.condition, self._attended = None, _NEVER  # What was known is out of date
        self._enter(Phase.WAITING, self._transport.silence())

    def _on_estimate(self, estimate: Estimate, condition: Condition, now: Moment) -> None:
        before, self.now, self._estimate = self.now, now, estimate
        self._locator.observe(estimate, self.awaits_take_off)
        # After a wait, this may be from a backlog. The next tells a paused simulator from that.
        if now.wall_s - before.wall_s > _LONGEST_GAP_S and before == self._attended:
            return
        self._attended = now
        if self.phase is Phase.RELEASED:
            return
        if self.phase is Phase.WAITING:
            self._wait(condition)
        elif self.phase is Phase.STREAMING:
            self._stream(condition)
        elif not _is_ours(condition):
            self._note_takeover(condition)
        else:
            self._reference = self._steer()
            self._send(self._reference, in_offboard=True)

    def _send(self, command: Command, in_offboard: bool) -> None:
        self._transport.send_setpoint(self._locator.alignment.setpoint(command), in_offboard)

    def _obstacle(self) -> str | None:
        unprepared = self._pilot.prepare(self.now.wall_s) if self._pilot else None
        misplaced = self._locator.obstacle or self._transit_obstacle()
        return unprepared or misplaced or self.planner_obstacle

    def _transit_obstacle(self) -> str | None:
        """It brakes, climbs and flies straight to the start, so the airspace must allow that."""
        if self.state is None:
            return None
        offence = self._routes.transit_offence(*self._transit(self.state).corners_m)
        return offence and f"The straight route to the start point {offence}; move the vehicle"

    def _transit(self, state: VehicleState) -> ramps.Ramp:
        begin = Command(state.position_m, state.velocity_mps, np.zeros(3))
        return ramps.transit(begin, self._start_m, self._scenario.uav.max_speed_mps)

    def _wait(self, condition: Condition) -> None:
        if obstacle := self._obstacle():
            self.words = obstacle
        elif self._pilot:
            self._enter(Phase.STREAMING, "Switching to Offboard, and arming")
        elif condition.is_armed and (condition.in_failsafe or condition.mode is Mode.OFFBOARD):
            self.words = "Waiting for the pilot to pick a mode: setpoints now could take control"
        else:
            self._enter(Phase.STREAMING, "Ready: waiting for the pilot to arm and select Offboard")

    def _stream(self, condition: Condition) -> None:
        if (obstacle := self._obstacle()) or self.state is None:
            self._enter(Phase.WAITING, obstacle or self.words)
            return
        self._reference = Command(self.state.position_m, self.state.velocity_mps, np.zeros(3))
        self._send(ramps.at_rest(self.state.position_m), condition.mode is Mode.OFFBOARD)
        if _is_ours(condition):
            self.has_flown, self._maneuver = True, self._transit(self.state)
            words = f"Climbing to the start, for {self._maneuver.duration_s:.0f} s"
            self._enter(Phase.CLIMBING, words)
        elif self._pilot and self.now.since(self.entered) > _LEAD_IN_S:
            self._pilot.engage(self.now.wall_s)

    def _note_takeover(self, condition: Condition) -> None:
        now = f"is in {condition.mode}" if condition.is_armed else "has disarmed"
        if self.phase is Phase.HANDING_BACK:
            words = "; ".join([self._cause, *self._handover.refusals, f"{self._name} {now}"])
            self._enter(Phase.RELEASED, words)
        else:
            why = " by a failsafe" if condition.in_failsafe else ""
            self.release(f"Control was taken from us{why}: {self._name} {now}")

    def _steer(self) -> Command:
        if self.phase is Phase.FOLLOWING:
            age_s = self.now.flight_s - self._commanded.flight_s
            self._reference = ramps.coasted(self._command, age_s)
            if self.now.since(self._commanded) <= _COMMAND_LIFE_S:
                return self._reference
            self.stop("The planner has fallen silent")
        elif self.phase is Phase.RETURNING:
            if self._elapsed_s >= self._maneuver.duration_s:
                self._hand_back(Mode.LAND, "Back above the take-off point")
        elif self.phase is not Phase.HANDING_BACK:
            self._approach()
        return self._maneuver.at(math.inf if self.phase is Phase.AT_START else self._elapsed_s)

    @property
    def _elapsed_s(self) -> float:
        """In this phase."""
        return self.now.flight_s - self.entered.flight_s

    def _approach(self) -> None:
        waited_s = self._elapsed_s
        if self.phase is Phase.CLIMBING:
            waited_s -= self._maneuver.duration_s
        if self.planner_obstacle:
            self.stop(self.planner_obstacle)
        elif waited_s > _PATIENCE_S:
            late = "settle at the start" if self.phase is Phase.CLIMBING else "get a mission to fly"
            self.stop(f"The vehicle did not {late} within {_PATIENCE_S:g} s")
        elif self.phase is Phase.CLIMBING and waited_s >= 0 and self._is_settled():
            self._enter(Phase.AT_START, "At the start point")

    def _is_settled(self) -> bool:
        return (
            self.state is not None
            and math.dist(self.state.position_m, self._start_m) < _SETTLED_M
            and math.hypot(*self.state.velocity_mps) < _SETTLED_MPS
        )


def _is_ours(condition: Condition) -> bool:
    return condition.mode is Mode.OFFBOARD and condition.is_armed
