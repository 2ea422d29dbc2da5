"""Reads all estimates, and knows when the listener is behind them."""

import math
import time
from collections.abc import Callable

from rclpy.exceptions import InvalidTopicNameException
from rclpy.qos import ReliabilityPolicy

from secure_planner.common.errors import InputError
from secure_planner.flight.signals import EstimateChange
from secure_planner.msg import EveEstimateArray
from secure_planner.ros.support import estimate_messages, topics
from secure_planner.ros.support.frames import Input, MapFrame, TransformQueue
from secure_planner.ros.support.latched import History, NewestMessage
from secure_planner.ros.support.nodes import TrackerParameters
from secure_planner.scenario.models import Receiver

_LONGEST_TURN_S = 0.02  # Of reading, before the node's other work gets its turn
_MOST_LAG_S = 0.1
_OVERFLOW_SILENCE_S = 5.0  # For trackers to repeat what the queue dropped
_MOST_IDS_TIMED = 20_000


class EstimateFeed:
    def __init__(
        self,
        frame: MapFrame,
        trackers: TrackerParameters,
        on_changes: Callable[[list[EstimateChange]], None],
    ) -> None:
        self._frame, self.trackers, self._on_changes = frame, trackers, on_changes
        self._node = node = frame.node
        self._queue = TransformQueue(frame, self._on_transformed, newest_only=False)
        self._behind_since_s, self._overflowed_s = math.inf, -math.inf
        self._backlog = 0  # Messages read since the queue was last empty
        self._heard_ns: dict[str, int] = {}  # When each id last came live, on the system clock
        self._subscription = topics.ESTIMATES.subscribe(node, self._on_message)
        self._history = History(node, topics.ESTIMATES, self._on_history)
        self._poses: list[NewestMessage] = []
        for name in dict.fromkeys(trackers.tracker_topics):
            self._poses.append(self._follow_tracker(name))

    def fault(self) -> str | None:
        """Why estimates may be going unheard. DDS would only log a warning, or nothing."""
        for publisher in self._node.get_publishers_info_by_topic(self._subscription.topic_name):
            if publisher.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT:
                return f"Cannot hear {publisher.node_name!r}: it must publish estimates reliably"
        if self._backlog and (changes := self._take_waiting()):
            self._on_changes(changes)
        if self._history.is_awaited() or any(pose.is_awaited() for pose in self._poses):
            return "Waiting for what a latched publisher has sent of the eavesdroppers"
        for queue in (self._queue, *(pose.queue for pose in self._poses)):
            queue.release()
            if frame := queue.awaited_frame:
                return f"An estimate waits for the transform from {frame!r}"
        if time.monotonic() < self._overflowed_s + _OVERFLOW_SILENCE_S:
            return "Estimates came faster than they could be read, and some may be lost"
        if time.monotonic() > self._behind_since_s + _MOST_LAG_S:
            return "Estimates are coming faster than they can be read"
        return None

    def close(self) -> None:
        self._node.destroy_subscription(self._subscription)
        self._history.close()
        self._queue.close()
        for pose in self._poses:
            pose.close()

    def _follow_tracker(self, name: str) -> NewestMessage:
        def on_pose(heard: Input) -> None:
            self._on_changes([estimate_messages.tracked_change(name, heard, self.trackers)])

        try:
            return NewestMessage(self._frame, topics.tracker(name), on_pose)
        except (InvalidTopicNameException, RuntimeError) as error:  # Or a topic of another type
            self.close()
            cause = str(error).splitlines()[0].rstrip(":")
            raise InputError(f"parameter tracker_topics: {name!r}: {cause}") from None

    def _on_message(self, message: EveEstimateArray) -> None:
        changes = self._hear(message) + self._take_waiting()
        if changes or not self._queue.awaited_frame:  # An empty message is a sign of life
            self._on_changes(changes)

    def _on_transformed(self, heard: Input) -> None:
        self._on_changes(estimate_messages.estimate_changes(heard))

    def _changes(self, message: EveEstimateArray) -> list[EstimateChange]:
        ready = self._queue.exchange(message)
        return [change for heard in ready for change in estimate_messages.estimate_changes(heard)]

    def _hear(self, message: EveEstimateArray) -> list[EstimateChange]:
        self._backlog += 1
        for entry in message.estimates:
            self._heard_ns[entry.id] = time.time_ns()
        while len(self._heard_ns) > _MOST_IDS_TIMED:
            del self._heard_ns[next(iter(self._heard_ns))]
        return self._changes(message)

    def _on_history(self, messages: list[tuple[EveEstimateArray, int]]) -> None:
        """An entry is left out if its id has come live since: it is a copy, or out of date."""
        changes = self._take_waiting()
        for message, sent_ns in messages:
            message.estimates = [
                entry for entry in message.estimates if sent_ns > self._heard_ns.get(entry.id, 0)
            ]
            changes += self._changes(message)
        if changes:
            self._on_changes(changes)

    def _take_waiting(self) -> list[EstimateChange]:
        """The executor hands over one message a turn, which a busy tracker outruns."""
        changes: list[EstimateChange] = []
        began_s, handle = time.monotonic(), self._subscription.handle
        self._behind_since_s = min(self._behind_since_s, began_s)
        with handle:
            while time.monotonic() < began_s + _LONGEST_TURN_S:
                if self._backlog >= topics.ESTIMATES.qos.depth:
                    self._overflowed_s = began_s
                if (taken := handle.take_message(EveEstimateArray, False)) is None:
                    self._behind_since_s, self._backlog = math.inf, 0
                    break
                changes += self._hear(taken[0])
        return changes


def follow_receiver(
    frame: MapFrame, altitude_m: float, on_move: Callable[[Receiver], None]
) -> NewestMessage:
    """A position that makes no sense is left out. That risks an outage, and never a leak."""

    def on_input(heard: Input) -> None:
        try:
            on_move(estimate_messages.receiver(heard, altitude_m))
        except InputError as error:
            words = f"Refused the receiver's position ({error}); the last one stays"
            frame.node.get_logger().warning(words, throttle_duration_sec=1.0)

    return NewestMessage(frame, topics.RECEIVER, on_input)
