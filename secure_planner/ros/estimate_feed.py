"""Reads `eve_estimates` so that the listener is never behind it, nor fooled by an old message."""

from collections.abc import Callable

from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy

from secure_planner.flight.signals import EstimateChange, Refused, Withdrawn
from secure_planner.msg import EveEstimateArray
from secure_planner.ros import conversions, topics


class EstimateFeed:
    def __init__(self, node: Node, on_changes: Callable[[list[EstimateChange]], None]) -> None:
        self._node, self._on_changes = node, on_changes
        self._newest_s: dict[str, float] = {}  # Stamp by id
        self._subscription = topics.ESTIMATES.subscribe(node, self._on_message)

    def fault(self) -> str | None:
        """Why estimates may be going unheard. DDS would only log a warning."""
        for publisher in self._node.get_publishers_info_by_topic(self._subscription.topic_name):
            if publisher.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT:
                return f"Cannot hear {publisher.node_name!r}: it must publish estimates reliably"
        return None

    def _on_message(self, message: EveEstimateArray) -> None:
        messages = [message, *self._take_waiting()]
        self._on_changes([change for each in messages for change in self._changes(each)])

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
        return [self._in_order(change, stamp_s) for change in conversions.estimate_changes(message)]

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
