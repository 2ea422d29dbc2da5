"""Handing the vehicle to its autopilot, and taking it again for the next mission."""

import math

from secure_planner.autopilot import ramps
from secure_planner.autopilot.clocks import NEVER, Moment
from secure_planner.autopilot.mode_change import ModeChange
from secure_planner.autopilot.phases import Phase, Stage
from secure_planner.autopilot.steering import AT_REST_MPS, Steering
from secure_planner.autopilot.transport import Condition, Mode, Transport
from secure_planner.common.arrays import Floats
from secure_planner.flight.signals import VehicleState

_REPORT_PERIOD_S = 0.1
_STILL_M = 5.0  # A vehicle that holds is taken to keep within this


class Handover:
    """It takes the vehicle only from the Hold that it asked for, and only if nobody has had the
    vehicle since."""

    def __init__(
        self, stage: Stage, transport: Transport, steering: Steering, mode: Mode, cause: str
    ) -> None:
        self._stage, self._transport, self._steering = stage, transport, steering
        self._name, self._cause = transport.name, cause
        self._change = ModeChange(transport, mode, stage.now)
        self._hold: Condition | None = None
        self._held_at_m: Floats | None = None
        self._watched = NEVER
        self.is_wanted = False  # Whether the planner needs the vehicle again
        steering.brake(stage.now)
        stage.enter(Phase.HANDING_BACK, f"{cause}; asking {self._name} for {mode}")

    def ask(self, condition: Condition, now: Moment) -> None:
        """Call after each poll."""
        phase, steering = self._stage.phase, self._steering
        if phase is Phase.HANDING_BACK and condition.is_ours and not self._is_called_off:
            # PX4 would brake in a straight line, so among zones it gets a vehicle at rest.
            if steering.is_sky_clear or steering.route_left_s(self._stage.now) <= 0:
                self._change.press(now)
        elif phase is Phase.RETAKING and condition == self._hold and not self._stage.fault:
            self._change.press(now)
        elif phase is Phase.HOLDING and now.since(self._watched) >= _REPORT_PERIOD_S:
            self._watched = now  # A pilot may leave Hold and come back between the usual reports
            self._transport.request_condition()

    def on_estimate(self, condition: Condition, state: VehicleState | None) -> bool:
        """Returns whether the vehicle is ours again."""
        if self._stage.phase is Phase.RETAKING:
            return self._retake(condition, state)
        if self._stage.phase is Phase.HOLDING:
            self._wait(condition, state)
        elif not condition.is_ours:
            self._let_go(condition)
        elif self._is_called_off and not self._change.is_pending(self._stage.now):
            return True
        else:
            self._steering.come_to_rest(self._stage.now, may_move=state is not None)
        return False

    @property
    def _is_called_off(self) -> bool:
        return self.is_wanted and not self._stage.fault

    def _let_go(self, condition: Condition) -> None:
        stage, is_asked = self._stage, self._change.explains(condition)
        if is_asked and condition.mode is Mode.HOLD and not stage.fault:
            self._hold = condition
        end = f"{self._name} {condition}" if is_asked else taken_words(self._name, condition)
        causes = dict.fromkeys([self._cause, stage.fault or self._cause])
        words = "; ".join([*causes, *self._change.refusals, end])
        stage.enter(Phase.HOLDING if self._hold else Phase.RELEASED, words)

    def _wait(self, condition: Condition, state: VehicleState | None) -> None:
        if state:
            self._steering.reference = ramps.at_rest(state.position_m)
            if self._held_at_m is None and math.hypot(*state.velocity_mps) < AT_REST_MPS:
                self._held_at_m = state.position_m
        if intrusion := self._intrusion(condition, state):
            self._stage.enter(Phase.RELEASED, intrusion)  # Between missions that is no fault
        elif self.is_wanted:
            self._change = ModeChange(self._transport, Mode.OFFBOARD, self._stage.now)
            self._stage.enter(Phase.RETAKING, f"Asking {self._name} for Offboard again")

    def _retake(self, condition: Condition, state: VehicleState | None) -> bool:
        """After a fault it goes on while a request may take effect, so that PX4 is never in
        Offboard without setpoints."""
        stage = self._stage
        if not (condition.is_ours and self._change.explains(condition)):
            stage.fault = stage.fault or self._intrusion(condition, state)
        if stage.fault and not (condition.is_ours or self._change.is_pending(stage.now)):
            stage.release(stage.fault)
        return condition.is_ours

    def _intrusion(self, condition: Condition, state: VehicleState | None) -> str | None:
        if condition != self._hold:
            is_back = self._hold is not None and condition.is_like(self._hold)
            return taken_words(self._name, condition) + " again" * is_back
        # A ground station's "go to" moves the vehicle without a change of mode.
        held_at_m = self._held_at_m
        if state and held_at_m is not None and math.dist(state.position_m, held_at_m) > _STILL_M:
            return f"Control was taken from us: the vehicle has been moved in {Mode.HOLD}"
        return None


def taken_words(name: str, condition: Condition) -> str:
    why = " by a failsafe" if condition.in_failsafe else ""
    return f"Control was taken from us{why}: {name} {condition}"
