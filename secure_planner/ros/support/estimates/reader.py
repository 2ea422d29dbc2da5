"""From the bytes of estimates to checked changes. It is slow, and any thread may do it."""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

from secure_planner.flight.signals import SAME_TIME_S, EstimateChange
from secure_planner.ros.support import estimate_messages, topics
from secure_planner.ros.support.conversions import seconds
from secure_planner.ros.support.estimate_messages import Arrival
from secure_planner.ros.support.estimates.tracked_poses import tracked_change
from secure_planner.ros.support.frames import Input, MapFrame
from secure_planner.ros.support.inbox import Sample
from secure_planner.ros.support.nodes import TrackerParameters

_MOST_IDS_TIMED = 20_000
Prepare = Callable[[EstimateChange], EstimateChange]
_Item = TypeVar("_Item")


class _Unchecked(NamedTuple):
    id: str
    content: Any  # An EveEstimate or an EveRegion. None for a tracker's pose
    heard: Input
    arrival: Arrival


class EstimateReader:
    def __init__(
        self,
        frame: MapFrame,
        trackers: TrackerParameters,
        promised_chance: float,
        prepare: Prepare | None,
    ) -> None:
        self._frame, self.trackers = frame, trackers
        self._promised_chance, self._prepare = promised_chance, prepare
        self._waiting: deque[tuple[Sample, Any, float]] = deque()  # With the end of each one's wait
        self._last: dict[str, tuple[int, str]] = {}  # When an id's fresh news was sent, and where
        self.heard_trackers: set[str] = set()
        # Reading stops while another thread holds this. That one would else queue for Python's
        # own lock each time that it let go of it, which a tick does dozens of times.
        self.pause = threading.RLock()

    @property
    def awaited_frame(self) -> str | None:
        """Messages wait in order until their transform is known, or is overdue."""
        return self._waiting[0][1].header.frame_id if self._waiting else None

    def read(self, samples: list[Sample], began_s: float) -> list[EstimateChange]:
        """What is stamped before `began_s` counts as old."""
        frame, entries = self._frame, list[_Unchecked]()
        now_s = frame.now_s()
        for sample in self._giving_way(samples):
            message = sample.message(now_s)
            self._waiting.append((sample, message, frame.begin_wait(message)))
        for sample, message, until_s in self._giving_way(list(self._waiting)):
            if (heard := frame.located_in_time(message, until_s)) is None:
                break
            self._waiting.popleft()
            entries += self._entries(sample, heard, began_s)
        if len(self._last) > _MOST_IDS_TIMED:
            self._last = dict(list(self._last.items())[-_MOST_IDS_TIMED // 2 :])
        if self._prepare is None:
            return list(map(self._change, self._giving_way(entries)))
        return [self._prepare(self._change(each)) for each in self._giving_way(_newest(entries))]

    def _giving_way(self, items: Iterable[_Item]) -> Iterator[_Item]:
        for item in items:
            with self.pause:
                pass
            yield item

    def _entries(self, sample: Sample, heard: Input, began_s: float) -> Iterator[_Unchecked]:
        stamp_s, topic = seconds(heard.message.header.stamp) or None, sample.topic
        is_old = sample.is_old or (stamp_s is not None and stamp_s < began_s - SAME_TIME_S)
        arrival = Arrival(stamp_s, sample.heard_s, is_old)
        if topic is topics.ESTIMATES:
            named = [(each.id, each) for each in heard.message.estimates]
        elif topic is topics.REGIONS:
            named = [(each.estimate.id, each) for each in heard.message.regions]
        else:
            named = [(topic.name, None)]
            self.heard_trackers.add(topic.name)
        for name, content in named:
            last_ns, last_topic = self._last.get(name, (0, topic.name))
            if sample.sent_ns >= last_ns or (last_topic == topic.name and not sample.is_history):
                if not is_old:
                    self._last[name] = sample.sent_ns, topic.name
                yield _Unchecked(name, content, heard, arrival)
            elif not sample.is_history:  # Overtaken on another topic, unless a clock is wrong
                yield _Unchecked(name, content, heard, arrival._replace(is_old=True))

    def _change(self, entry: _Unchecked) -> EstimateChange:
        name, content, heard, arrival = entry
        if content is None:
            return tracked_change(name, heard, arrival, self.trackers, self._promised_chance)
        return estimate_messages.estimate_change(content, heard, arrival)


def _newest(entries: list[_Unchecked]) -> list[_Unchecked]:
    """Without those that a later one would replace."""
    kept, later_s = [], dict[str, float]()
    for entry in reversed(entries):
        stamp_s = entry.arrival.stamp_s or math.inf
        if stamp_s > later_s.get(entry.id, -math.inf):
            kept.append(entry)
            if not entry.arrival.is_old:
                later_s[entry.id] = stamp_s
    return kept[::-1]
