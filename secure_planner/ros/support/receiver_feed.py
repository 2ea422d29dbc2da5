"""Follows the receiver's position."""

from collections.abc import Callable

from rclpy.clock import Clock, ClockType

from secure_planner.common.errors import InputError
from secure_planner.flight.signals import TICK_S
from secure_planner.ros.support import estimate_messages, topics
from secure_planner.ros.support.frames import Input, MapFrame, TransformQueue
from secure_planner.ros.support.inbox import Inbox
from secure_planner.scenario.models import Receiver


class ReceiverFeed:
    """A position that makes no sense is left out. That risks an outage, and never a leak."""

    def __init__(
        self, frame: MapFrame, altitude_m: float, on_move: Callable[[Receiver], None]
    ) -> None:
        self._frame, self._altitude_m, self._on_move = frame, altitude_m, on_move
        self._inbox = Inbox(frame.node, topics.RECEIVER, frame.now_s)
        self._queue = TransformQueue(frame, self._on_input)
        self._sent_ns = 0
        clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = frame.node.create_timer(TICK_S, self.poll, clock=clock)

    def poll(self) -> None:
        self._inbox.survey_publishers()
        for sample in self._inbox.take():
            if not sample.is_history or sample.sent_ns > self._sent_ns:
                self._sent_ns = sample.sent_ns
                self._queue.put(sample.message(self._frame.now_s()))

    def close(self) -> None:
        self._frame.node.destroy_timer(self._timer)
        self._queue.close()
        self._inbox.close()

    def _on_input(self, heard: Input) -> None:
        try:
            self._on_move(estimate_messages.receiver(heard, self._altitude_m))
        except InputError as error:
            words = f"Refused the receiver's position ({error}); the last one stays"
            self._frame.node.get_logger().warning(words, throttle_duration_sec=1.0)
