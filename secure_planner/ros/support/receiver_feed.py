"""Follows the receiver's position."""

from collections.abc import Callable

from secure_planner.common.errors import InputError
from secure_planner.flight.signals import TICK_S
from secure_planner.ros.support import estimate_messages, topics
from secure_planner.ros.support.frames import Input, MapFrame, TransformQueue
from secure_planner.ros.support.inbox import Inbox
from secure_planner.ros.support.process import steady_timer
from secure_planner.scenario.models import Receiver


class ReceiverFeed:
    """A position that makes no sense is left out. That risks an outage, and never a leak."""

    def __init__(
        self, frame: MapFrame, altitude_m: float, on_move: Callable[[Receiver], None]
    ) -> None:
        self._frame, self._altitude_m, self._on_move = frame, altitude_m, on_move
        self._inbox = Inbox(frame, topics.RECEIVER)
        self._queue = TransformQueue(frame, self._on_input)
        self._sent_ns = 0
        steady_timer(frame.node, TICK_S, self.poll)

    def poll(self) -> None:
        self._inbox.survey_publishers()
        for sample in self._inbox.take():
            if not sample.is_history or sample.sent_ns > self._sent_ns:
                self._sent_ns = sample.sent_ns
                self._queue.put(sample.message(self._frame.now_s()))

    def _on_input(self, heard: Input) -> None:
        try:
            self._on_move(estimate_messages.receiver(heard, self._altitude_m))
        except InputError as error:
            words = f"Refused the receiver's position ({error}); the last one stays"
            self._frame.node.get_logger().warning(words, throttle_duration_sec=1.0)
