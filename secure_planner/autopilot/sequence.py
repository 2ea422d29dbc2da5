"""The offboard sequence: from a vehicle on the ground, through its missions, to handing it back.

It is handed the time, and steers only when a new estimate has come. So its setpoints stop with the
telemetry, and it runs as fast or as slowly as a simulator does.
"""

import math

import numpy as np

from secure_planner.autopilot.clocks import Moment
from secure_planner.autopilot.contact import Contact
from secure_planner.autopilot.departure import Departure
from secure_planner.autopilot.handover import Handover, taken_words
from secure_planner.autopilot.locator import Locator
from secure_planner.autopilot.phases import APPROACHING, CHANGING_HANDS, IN_CONTROL, Phase, Stage
from secure_planner.autopilot.routes import AutopilotRoutes
from secure_planner.autopilot.settings import SequenceSettings
from secure_planner.autopilot.steering import AT_REST_MPS, Steering
from secure_planner.autopilot.transport import (
    Condition,
    Estimate,
    Mode,
    Pilot,
    Transport,
    TransportError,
)
from secure_planner.common.arrays import Floats
from secure_planner.flight.signals import Command, VehicleState
from secure_planner.scenario.models import Scenario

MISSION_OVER = "The mission is over"


class OffboardSequence(Stage):
    """Without a `pilot` it neither arms nor begins Offboard: it waits for a person to."""

    def __init__(
        self,
        scenario: Scenario,
        settings: SequenceSettings,
        transport: Transport,
        pilot: Pilot | None,
        is_flat: bool = False,
    ) -> None:
        super().__init__(transport.silence())
        self._at_end, self._pilot = Mode[settings.at_end.upper()], pilot
        self._polled = dict.fromkeys([transport, pilot.transport] if pilot else [transport])
        self._transport, self._contact = transport, Contact(transport.name)
        self._locator = Locator(scenario, transport, settings.max_transit_m, bool(pilot), is_flat)
        self._steering = Steering(scenario, AutopilotRoutes(scenario, settings.may_return))
        self._departure = Departure(self, self._locator, self._steering, pilot)
        self._estimate: Estimate | None = None
        self._handover: Handover | None = None  # While the vehicle changes hands
        self.planner_obstacle: str | None = "Waiting for the planner"

    @property
    def state(self) -> VehicleState | None:
        return self._locator.state

    @property
    def is_in_control(self) -> bool:
        return self.phase in IN_CONTROL

    @property
    def can_follow(self) -> bool:
        """Whether it has the vehicle, or may take it again."""
        return self.is_in_control or (self.phase in CHANGING_HANDS and not self.fault)

    @property
    def has_command(self) -> bool:
        return self._steering.has_command(self.now)

    @property
    def is_at_rest(self) -> bool:
        """Both the setpoint and the vehicle."""
        moving = (each.velocity_mps for each in (self._steering.reference, self.state) if each)
        return all(math.hypot(*each) < AT_REST_MPS for each in moving)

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
                if self._handover:
                    self._handover.ask(condition, now)
                return is_new
            if self.phase is Phase.WAITING:
                self.words = self._transport.silence()
        except TransportError as error:
            self.release(str(error))
        return False

    def follow(self, command: Command, age_s: float) -> None:
        """The planner's newest command. The first one ends the approach to the start."""
        if self._steering.hear(command, age_s, self.now, self.state) and self.phase in APPROACHING:
            self._begin_following()

    def resume(self) -> None:
        """Follow the planner again after `finish`, if that is allowed."""
        if self.phase is Phase.RETURNING:
            self._begin_following()
        elif self._handover:
            self._handover.is_wanted = True

    def note_plan(self, ahead_s: Floats, xyz_m: Floats) -> None:
        """The planner's path, and in how long it is at each point. A stop may have to follow it."""
        is_sound = len(ahead_s) and np.isfinite(xyz_m).all() and (np.diff(ahead_s) >= 0).all()
        if is_sound and self.phase in (Phase.AT_START, Phase.FOLLOWING, *CHANGING_HANDS):
            self._steering.path = self.now.flight_s + ahead_s, xyz_m

    def note_zones(self, routes: AutopilotRoutes | None, has_doubt: bool = False) -> None:
        """The routes, if the zones have changed; and whether one may be where none is known."""
        steering = self._steering
        if routes is None and has_doubt == steering.has_doubt:
            return
        steering.routes, steering.has_doubt = routes or steering.routes, has_doubt
        if self.phase in APPROACHING:
            self._departure.mind_the_zones()
        elif self.phase is Phase.RETURNING and (obstacle := steering.obstacle_ahead(self.now)):
            self.pause(f"{MISSION_OVER}, and the route home {obstacle}")

    def finish(self) -> None:
        """The scenario's own goal is reached, so `at_end` applies."""
        mode, steering = self._at_end, self._steering
        if not self.is_in_control or self.phase is Phase.RETURNING:
            return
        if mode is Mode.LAND:
            self._land(MISSION_OVER)
        elif mode is Mode.HOLD or steering.is_sky_clear:
            self._hand_back(mode, MISSION_OVER)
        elif obstacle := steering.go_home(self._locator.alignment.take_off_m, self.now, self.state):
            self.pause(f"{MISSION_OVER}, and {obstacle}")
        else:
            how = f"flying home round the zones, for {steering.route.duration_s:.0f} s"
            self.enter(Phase.RETURNING, f"{MISSION_OVER}; {how}")

    def pause(self, cause: str) -> None:
        """Brake and ask for Hold, from which `resume` may take the vehicle again."""
        if self.is_in_control:
            self._hand_back(Mode.HOLD, cause)

    def stop(self, cause: str) -> None:
        """The same for good; or, if the vehicle is not ours, leave it alone."""
        if self.phase in (Phase.WAITING, Phase.STREAMING, Phase.HOLDING):
            self.release(cause)
        elif self.phase is not Phase.RELEASED:
            self.fault = self.fault or cause
            self.pause(cause)

    def _hand_back(self, mode: Mode, cause: str) -> None:
        self._handover = Handover(self, self._transport, self._steering, mode, cause)

    def _land(self, cause: str) -> None:
        if obstacle := self._steering.landing_obstacle():
            self.pause(f"{cause}, and {obstacle}")
        else:
            self._hand_back(Mode.LAND, cause)

    def _begin_following(self) -> None:
        self._handover = None
        self._steering.await_command(self.now)
        self.enter(Phase.FOLLOWING, "Flying the mission")

    def _mind_the_gap(self, now: Moment) -> None:
        """After a gap PX4 has left Offboard, and would go back to it unasked if setpoints came."""
        if self.phase is Phase.RELEASED or not (cause := self._contact.broken(now)):
            return
        if self.phase is Phase.HOLDING:
            raise TransportError(f"{cause}, so a pilot may have the vehicle")
        if self.has_flown:
            raise TransportError(f"{cause}, so its failsafe has the vehicle")
        self._transport.condition = None  # What was known is out of date
        self.enter(Phase.WAITING, self._transport.silence())

    def _on_estimate(self, estimate: Estimate, condition: Condition, now: Moment) -> None:
        before, self.now, self._estimate = self.now, now, estimate
        self._locator.observe(estimate, self.awaits_take_off)
        if not self._contact.attend(before, now) or self.phase is Phase.RELEASED:
            return
        if not self.has_flown:
            self._departure.get_ready(condition, self.planner_obstacle)
        elif self._handover and self._handover.on_estimate(condition, self.state):
            self._begin_following()
            if self.fault:
                self.pause(self.fault)
        elif self.is_in_control and not condition.is_ours:
            self.release(taken_words(self._transport.name, condition))
        elif self.is_in_control:
            self._steer()
        if self.phase not in (Phase.WAITING, Phase.HOLDING, Phase.RELEASED):
            setpoint = self._locator.alignment.setpoint(self._steering.reference)
            self._transport.send_setpoint(setpoint, condition.mode is Mode.OFFBOARD)

    def _steer(self) -> None:
        if self.phase is Phase.FOLLOWING:
            self._steering.follow_command(self.now)
            if not self.has_command:
                self.stop("The planner has fallen silent")
        elif self.phase is Phase.RETURNING:
            self._steering.follow_route(self.now)
            if self._steering.route_left_s(self.now) <= 0:
                self._land("Back above the take-off point")
        elif cause := self.planner_obstacle or self._departure.approach():
            self.stop(cause)
