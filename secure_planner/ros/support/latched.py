"""Hearing what a latched publisher sent before we were there.

No one reader can hear both kinds of publisher in full. A plain reader hears both, but only from
now on. A latched reader gets the past too, but nothing from a plain publisher.
"""

import math
import time
from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.subscription import Subscription, SubscriptionEventCallbacks

from secure_planner.ros.support import conversions
from secure_planner.ros.support.frames import Input, MapFrame, TransformQueue
from secure_planner.ros.support.topics import Topic

_PERIOD_S = 0.1
_LONGEST_TURN_S = 0.01
_DELIVERY_S = 0.5  # After this, a latched publisher is taken to have had nothing to say
_LATCHED = DurabilityPolicy.TRANSIENT_LOCAL


class _NeverRun(ReentrantCallbackGroup):
    """The executor would take each message, and on Humble drop the time at which it was sent."""

    def can_execute(self, _entity: object) -> bool:
        return False


class History:
    """The latched reader beside a plain one. It gets each live message of a latched publisher too,
    so `on_messages` is told when each was sent, on the system clock.

    It exists only once a latched publisher does, as DDS warns every plain one of a mismatch.
    """

    def __init__(
        self, node: Node, topic: Topic, on_messages: Callable[[list[tuple[Any, int]]], None]
    ) -> None:
        self._node, self._topic, self._on_messages = node, topic, on_messages
        self._name = node.resolve_topic_name(topic.name)
        self._reader: Subscription | None = None
        self._awaited_until_s = -math.inf
        clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = node.create_timer(_PERIOD_S, self._poll, clock=clock)

    def is_awaited(self) -> bool:
        """Whether a latched publisher has been found, and its past may be on the way."""
        self._poll()
        return time.monotonic() < self._awaited_until_s

    def close(self) -> None:
        self._node.destroy_timer(self._timer)
        if self._reader:
            self._node.destroy_subscription(self._reader)

    def _poll(self) -> None:
        if self._reader is None:
            publishers = self._node.get_publishers_info_by_topic(self._name)
            if any(each.qos_profile.durability == _LATCHED for each in publishers):
                self._reader = self._subscribe()
                self._awaited_until_s = time.monotonic() + _DELIVERY_S
        elif messages := self._take(self._reader):
            self._awaited_until_s = -math.inf
            self._on_messages(messages)

    def _subscribe(self) -> Subscription:
        return self._node.create_subscription(
            self._topic.message_type,
            self._topic.name,
            lambda _: None,
            QoSProfile(depth=self._topic.reading.depth, durability=_LATCHED),
            callback_group=_NeverRun(),
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
        )

    def _take(self, reader: Subscription) -> list[tuple[Any, int]]:
        messages, end_s = [], time.monotonic() + _LONGEST_TURN_S
        is_on_system_time = not self._node.get_parameter("use_sim_time").value
        with (handle := reader.handle):
            while time.monotonic() < end_s and (
                taken := handle.take_message(reader.msg_type, False)
            ):
                message, sent_ns = taken[0], taken[1]["source_timestamp"]
                # A zero stamp means now, and for this message that may be long ago.
                if is_on_system_time and not conversions.seconds(message.header.stamp):
                    message.header.stamp = conversions.time_message(sent_ns / 1e9)
                messages.append((message, sent_ns))
        return messages


class NewestMessage:
    """For a topic on which each message replaces the one before, from either kind of publisher."""

    def __init__(self, frame: MapFrame, topic: Topic, on_input: Callable[[Input], None]) -> None:
        self._node, self.queue = frame.node, TransformQueue(frame, on_input)
        self._heard_ns = 0
        self._reader = topic.subscribe(frame.node, self._on_live)
        self._history = History(frame.node, topic, self._on_history)

    def is_awaited(self) -> bool:
        return not self._heard_ns and self._history.is_awaited()

    def close(self) -> None:
        self._history.close()
        self.queue.close()
        self._node.destroy_subscription(self._reader)

    def _on_live(self, message: Any) -> None:
        self._heard_ns = time.time_ns()
        self.queue.put(message)

    def _on_history(self, messages: list[tuple[Any, int]]) -> None:
        message, sent_ns = max(messages, key=lambda each: each[1])
        if sent_ns > self._heard_ns:
            self._heard_ns = sent_ns
            self.queue.put(message)
