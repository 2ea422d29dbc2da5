"""Taking a topic's messages unread, with what a latched publisher sent before we were there.

No one reader can hear both kinds of publisher in full. A plain reader hears both, but only from
now on. A latched reader gets the past too, but nothing from a plain publisher.
"""

import math
import time
from typing import Any, NamedTuple

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.subscription import SubscriptionEventCallbacks

from secure_planner.ros.support import conversions
from secure_planner.ros.support.estimates.unpacking import unpacked
from secure_planner.ros.support.frames import MapFrame
from secure_planner.ros.support.topics import ESTIMATES, Topic

_LONGEST_TURN_S = 0.01  # Of taking, before the node's other work gets its turn
_DELIVERY_S = 0.5  # After this, a latched publisher is taken to have had nothing to say
_AHEAD_NS = 10**9
_LATCHED = DurabilityPolicy.TRANSIENT_LOCAL


class Sample(NamedTuple):
    topic: Topic
    serialized: bytes
    sent_ns: int  # On the sender's system clock
    heard_s: float  # The earliest that it may have come, on the node's clock
    is_history: bool = False  # Only the latched reader got it
    is_old: bool = False  # It may have been sent before the inbox was there

    def message(self, now_s: float) -> Any:
        message: Any = unpacked(self.serialized) if self.topic is ESTIMATES else None
        message = message or deserialize_message(self.serialized, self.topic.message_type)
        # A zero stamp means now, and for a latched message that may be long ago.
        if self.is_history and not conversions.seconds(message.header.stamp):
            age_s = max(time.time() - self.sent_ns / 1e9, 0.0)
            message.header.stamp = conversions.time_message(now_s - age_s)
        return message


class _NeverRun(ReentrantCallbackGroup):
    """The executor would take one message a turn, and on Humble drop the time of sending."""

    def can_execute(self, _entity: object) -> bool:
        return False


class _Reader:
    def __init__(self, node: Node, topic: Topic, qos: QoSProfile, now_s: float) -> None:
        self._topic = topic
        self.subscription = node.create_subscription(
            topic.message_type,
            topic.name,
            lambda _: None,
            qos,
            callback_group=_NeverRun(),
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
        )
        self.emptied_s = now_s  # When its queue was last seen empty
        self.backlog = 0  # Messages taken since then
        self.was_full = False  # In the last turn. The queue may then have dropped some

    def take(self, now_s: float) -> list[Sample]:
        samples, end_s = [], time.monotonic() + _LONGEST_TURN_S
        topic, heard_s = self._topic, min(self.emptied_s or now_s, now_s)
        with (handle := self.subscription.handle):
            while taken := handle.take_message(topic.message_type, True):
                samples.append(Sample(topic, taken[0], taken[1]["source_timestamp"], heard_s))
                if time.monotonic() > end_s:
                    break
        self.backlog += len(samples)
        self.was_full = self.backlog >= topic.reading.depth
        if not taken:
            self.emptied_s, self.backlog = now_s, 0
        return samples


class Inbox:
    """The latched reader exists only once a latched publisher does, as DDS warns every plain one
    of a mismatch."""

    def __init__(self, frame: MapFrame, topic: Topic) -> None:
        self._node, self.topic, self._now_s = frame.node, topic, frame.now_s
        self._opened_ns = time.time_ns()
        self._plain = _Reader(frame.node, topic, topic.reading, frame.now_s())
        self._latched: _Reader | None = None
        self._live_ns: dict[int, None] = {}  # When the plain reader's last messages were sent
        self._awaited_until_s = -math.inf
        self.unheard: str | None = None  # A node that publishes in a way that no reader matches

    @property
    def is_awaited(self) -> bool:
        """Whether a latched publisher has been found, and its past may be on the way."""
        return time.monotonic() < self._awaited_until_s

    @property
    def was_full(self) -> bool:
        return self._plain.was_full

    @property
    def unread_since_s(self) -> float:
        """The earliest that a message may have come which the last `take` left behind."""
        readers = (each for each in (self._plain, self._latched) if each and each.backlog)
        return min((each.emptied_s for each in readers), default=math.inf)

    def survey_publishers(self) -> None:
        self.unheard, reading = None, self.topic.reading
        for each in self._node.get_publishers_info_by_topic(self._plain.subscription.topic_name):
            if each.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT:
                if reading.reliability == ReliabilityPolicy.RELIABLE:
                    self.unheard = each.node_name
            elif each.qos_profile.durability == _LATCHED and self._latched is None:
                qos = QoSProfile(depth=reading.depth, durability=_LATCHED)
                self._latched = _Reader(self._node, self.topic, qos, self._now_s())
                self._awaited_until_s = time.monotonic() + _DELIVERY_S

    def take(self) -> list[Sample]:
        """The latched reader gets each live message of its publishers too. Those are left out."""
        now_s = self._now_s()
        if self._latched is None:
            return self._plain.take(now_s)
        past, live = self._latched.take(now_s), self._plain.take(now_s)
        if past:
            self._awaited_until_s = -math.inf
        self._live_ns |= dict.fromkeys(each.sent_ns for each in live)
        if len(self._live_ns) > 4 * (depth := self.topic.reading.depth):
            self._live_ns = dict.fromkeys(list(self._live_ns)[-2 * depth :])
        return [self._as_history(each) for each in past if each.sent_ns not in self._live_ns] + live

    def _as_history(self, sample: Sample) -> Sample:
        """A sender whose clock is ahead gives no way to tell its age."""
        is_recent = self._opened_ns <= sample.sent_ns <= time.time_ns() + _AHEAD_NS
        return sample._replace(is_history=True, is_old=not is_recent)
