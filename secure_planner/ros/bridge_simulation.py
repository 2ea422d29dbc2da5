"""What the bridge does besides in a simulation: it passes on PX4's clock, and ends the run."""

import math
import time

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from secure_planner.flight.signals import TICK_S, VehicleState
from secure_planner.px4.clocks import Moment, Ticks
from secure_planner.px4.link import Link, Mode
from secure_planner.px4.sequence import OffboardSequence, Phase
from secure_planner.ros import conversions, topics
from secure_planner.ros.nodes import RADIO, SOURCE

_PATIENCE_S = 60.0  # For PX4 to be ready, and for a paused one to go on
_LEAST_WATCH_S, _MOST_WATCH_S, _MOST_LANDING_S = 2.0, 20.0, 900.0  # After it is handed back
_AT_REST_MPS = 0.3


class BridgeSimulation:
    def __init__(self, node: Node, sequence: OffboardSequence, link: Link) -> None:
        self._sequence, self._link = sequence, link
        self._began_s, self._first_flight_s = time.monotonic(), math.inf
        self._ticks, self._tick = Ticks(), 0
        self._passed: list[VehicleState] = []
        self._answered: set[str] = set()
        self._clock, self._truth = topics.CLOCK.publisher(node), topics.TRUTH.publisher(node)
        topics.TICK_DONE.subscribe(node, lambda message: self._answered.add(message.frame_id))

    @property
    def is_ready(self) -> bool:
        """Whether a mission that began now would be recorded, and its events heard."""
        return {RADIO, SOURCE} <= self._answered

    def next_tick(self) -> VehicleState | None:
        """The state at the newest tick, if PX4 has passed one."""
        state = self._sequence.state
        self._passed = self._ticks.passed(state) if state else []
        return self._passed[-1] if self._passed else None

    def publish_clock(self) -> None:
        """PX4's estimate stands for the truth, which no link carries."""
        self._first_flight_s = min(self._first_flight_s, self._sequence.now.flight_s)
        if (tick := math.floor(self._sequence.now.flight_s / TICK_S)) > self._tick:
            self._tick = tick
            self._clock.publish(Clock(clock=conversions.time_message(tick * TICK_S)))
        for state in self._passed:
            self._truth.publish(conversions.odometry_message(state))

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
        return sequence.phase is Phase.RELEASED and self._has_come_to_rest()

    def _has_come_to_rest(self) -> bool:
        sequence, condition = self._sequence, self._link.condition
        if not (sequence.has_flown and condition and sequence.state):
            return True
        watched_s = abs(sequence.now.flight_s - sequence.entered.flight_s)
        if watched_s < _LEAST_WATCH_S:
            return False
        if condition.mode in (Mode.LAND, Mode.RETURN):
            return not condition.is_armed or watched_s > _MOST_LANDING_S
        return math.hypot(*sequence.state.velocity_mps) < _AT_REST_MPS or watched_s > _MOST_WATCH_S
