"""Reads all estimates, so that the listener is never behind them, nor fooled by an old message."""

from collections.abc import Callable
from functools import partial

from geometry_msgs.msg import PointStamped, PoseWithCovarianceStamped
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy

from secure_planner.flight.signals import EstimateChange, Refused, Withdrawn
from secure_planner.model.errors import InputError
from secure_planner.model.scenario import Receiver
from secure_planner.msg import EveEstimateArray
from secure_planner.ros import conversions, estimate_messages, topics
from secure_planner.ros.nodes import TrackerParameters


class EstimateFeed:
    def __init__(
        self,
        node: Node,
        trackers: TrackerParameters,
        on_changes: Callable[[list[EstimateChange]], None],
    ) -> None:
        self._node, self._trackers, self._on_changes = node, trackers, on_changes
        self._newest_s: dict[str, float] = {}  # Stamp by id
        self._subscription = topics.ESTIMATES.subscribe(node, self._on_message)
        for name in dict.fromkeys(trackers.tracker_topics):
            try:
                topics.tracker(name).subscribe(node, partial(self._on_pose, name))
            except InvalidTopicNameException as error:
                cause = str(error).splitlines()[0].rstrip(":")
                raise InputError(f"parameter tracker_topics: {name!r}: {cause}") from None

    def fault(self) -> str | None:
        """Why estimates may be going unheard. DDS would only log a warning."""
        for publisher in self._node.get_publishers_info_by_topic(self._subscription.topic_name):
            if publisher.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT:
                return f"Cannot hear {publisher.node_name!r}: it must publish estimates reliably"
        return None

    def _on_message(self, message: EveEstimateArray) -> None:
        messages = [message, *self._take_waiting()]
        self._on_changes([change for each in messages for change in self._changes(each)])

    def _on_pose(self, name: str, message: PoseWithCovarianceStamped) -> None:
        change = estimate_messages.tracked_change(name, message, self._trackers)
        self._on_changes([self._in_order(change, conversions.seconds(message.header.stamp))])

    def _take_waiting(self) -> list[EveEstimateArray]:
        """The executor hands over one message a turn, which a busy tracker outruns."""
        waiting: list[EveEstimateArray] = []
        handle = self._subscription.handle
        with handle:
            while len(waiting) < topics.ESTIMATES.qos.depth:
                taken = handle.take_message(EveEstimateArray, False)
                if taken is None:
                    break
                waiting.append(taken[0])
        return waiting

    def _changes(self, message: EveEstimateArray) -> list[EstimateChange]:
        stamp_s = conversions.seconds(message.header.stamp)
        changes = estimate_messages.estimate_changes(message)
        return [self._in_order(change, stamp_s) for change in changes]

    def _in_order(self, change: EstimateChange, stamp_s: float) -> EstimateChange:
        """A zero stamp means now. An older one may come from a tracker whose clock is behind, so
        it can be neither trusted nor dropped."""
        if 0 < stamp_s < self._newest_s.get(change.id, 0.0):
            return Refused(change.id, "its stamp is older than that of the one held")
        if isinstance(change, Withdrawn):
            self._newest_s.pop(change.id, None)
        elif stamp_s and not isinstance(change, Refused):
            self._newest_s[change.id] = stamp_s
        return change


def follow_receiver(node: Node, altitude_m: float, on_move: Callable[[Receiver], None]) -> None:
    """A position that makes no sense is left out. That risks an outage, and never a leak."""

    def on_message(message: PointStamped) -> None:
        try:
            on_move(estimate_messages.receiver(message, altitude_m))
        except InputError as error:
            words = f"Refused the receiver's position ({error}); the last one stays"
            node.get_logger().warning(words, throttle_duration_sec=1.0)

    topics.RECEIVER.subscribe(node, on_message)
