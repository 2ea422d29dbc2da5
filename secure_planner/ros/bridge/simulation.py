"""What the bridge does besides in a simulation: it passes on PX4's clock and the truth, and ends
the run."""

import math
import time

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from secure_planner.autopilot.clocks import Moment, Ticks
from secure_planner.autopilot.phases import Phase
from secure_planner.autopilot.px4.truth import GroundTruth
from secure_planner.autopilot.sequence import OffboardSequence
from secure_planner.autopilot.transport import Mode, Transport
from secure_planner.flight.signals import TICK_S, VehicleState
from secure_planner.ros.support import conversions, topics
from secure_planner.ros.support.nodes import RADIO, SOURCE, BridgeParameters

_PATIENCE_S = 60.0  # For PX4 to be ready, and for a paused one to go on
_LEAST_WATCH_S, _MOST_WATCH_S, _MOST_LANDING_S = 2.0, 20.0, 900.0  # After it is handed back
_AT_REST_MPS = 0.3


class BridgeSimulation:
    def __init__(
        self,
        node: Node,
        sequence: OffboardSequence,
        transport: Transport,
        truth: GroundTruth,
        parameters: BridgeParameters,
    ) -> None:
        self._sequence, self._transport = sequence, transport
        self._truth, self._frame, self._waits = truth, parameters.map_frame, parameters.wait
        self._began_s, self._first_flight_s = time.monotonic(), math.inf
        self._estimated, self._recorded, self._tick = Ticks(), Ticks(), 0
        self._answered: set[str] = set()
        self._clock, self._record = topics.CLOCK.publisher(node), topics.TRUTH.publisher(node)
        topics.TICK_DONE.subscribe(node, lambda message: self._answered.add(message.frame_id))

    def next_tick(self) -> VehicleState | None:
        """The estimate at the newest tick, if PX4 has passed one. No mission begins without
        odometry, so there is none until a mission would be recorded, and its events heard."""
        state = self._sequence.state
        passed = self._estimated.passed(state) if state else []
        return passed[-1] if passed and {RADIO, SOURCE} <= self._answered else None

    def publish_clock_and_truth(self) -> None:
        """Where the simulator gives no truth, the estimate stands in. A position that rests on the
        estimate, wholly or for the height of the ground, is marked as such."""
        now_s, estimate = self._sequence.now.flight_s, self._sequence.state
        self._first_flight_s = min(self._first_flight_s, now_s)
        if (tick := math.floor(now_s / TICK_S)) > self._tick:
            self._tick = tick
            self._clock.publish(Clock(clock=conversions.time_message(tick * TICK_S)))
        if estimate:
            self._truth.align(estimate.position_m, self._sequence.awaits_take_off)
        is_absent = self._truth.is_absent(now_s)
        state = estimate if is_absent else self._truth.state(now_s)
        is_truth = self._truth.knows_the_ground and not is_absent
        body = topics.BODY_FRAME if is_truth else topics.ESTIMATED_BODY_FRAME
        for each in self._recorded.passed(state) if state else ():
            self._record.publish(conversions.odometry_message(each, self._frame, body))

    def is_over(self) -> bool:
        """It gives up on a PX4 that is not coming, and watches one that it has handed back."""
        sequence, wall_s = self._sequence, time.monotonic()
        if wall_s > max(sequence.now.wall_s, self._began_s) + _PATIENCE_S:
            has_spoken = sequence.now.wall_s > self._began_s
            cause = "PX4 has fallen silent" if has_spoken else sequence.words
            sequence.release(f"Gave up after {_PATIENCE_S:g} s: {cause}")
            return True
        waited_s = sequence.now.since(Moment(self._first_flight_s, self._began_s))
        if sequence.phase is Phase.WAITING and waited_s > _PATIENCE_S:
            sequence.release(f"Gave up after {_PATIENCE_S:g} s: {sequence.words}")
        if self._waits and not sequence.fault:
            return False
        return sequence.phase in (Phase.HOLDING, Phase.RELEASED) and self._has_come_to_rest()

    def _has_come_to_rest(self) -> bool:
        sequence, condition = self._sequence, self._transport.condition
        if not (sequence.has_flown and condition and sequence.state):
            return True
        watched_s = abs(sequence.now.flight_s - sequence.entered.flight_s)
        if watched_s < _LEAST_WATCH_S:
            return False
        if condition.mode in (Mode.LAND, Mode.RETURN):
            return not condition.is_armed or watched_s > _MOST_LANDING_S
        return math.hypot(*sequence.state.velocity_mps) < _AT_REST_MPS or watched_s > _MOST_WATCH_S
