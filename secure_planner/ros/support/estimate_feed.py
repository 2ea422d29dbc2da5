"""Hears all estimates, and knows when the listener is behind them."""

import heapq
import math
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from operator import attrgetter

from rclpy.exceptions import InvalidTopicNameException

from secure_planner.common.errors import InputError
from secure_planner.flight.signals import EstimateChange
from secure_planner.ros.support import topics
from secure_planner.ros.support.estimates.reader import EstimateReader, Prepare
from secure_planner.ros.support.frames import MapFrame
from secure_planner.ros.support.inbox import Inbox, Sample
from secure_planner.ros.support.nodes import TrackerParameters
from secure_planner.ros.support.process import steady_timer
from secure_planner.scenario.radio import USUAL_LEAK_CHANCE

_POLL_S, _SURVEY_S = 0.02, 0.1
_OVERFLOW_SILENCE_S = 5.0  # For trackers to repeat what the queue dropped
_QUICK_BYTES = 2_000  # So little is read sooner than a thread would wake
_MOST_UNREAD_BYTES = 4_000_000  # The rest stays in the queues of DDS


class EstimateFeed:
    """`on_changes` runs on the node's thread. With `in_background`, another thread reads the
    messages, keeps only the newest change of each id, and passes it through that function. No
    amount of estimates then holds the node up."""

    def __init__(
        self,
        frame: MapFrame,
        trackers: TrackerParameters,
        on_changes: Callable[[list[EstimateChange]], None],
        promised_chance: float = USUAL_LEAK_CHANCE,
        in_background: Prepare | None = None,
    ) -> None:
        self._frame, self._on_changes, node = frame, on_changes, frame.node
        self._reader = EstimateReader(frame, trackers, promised_chance, in_background)
        self.pause = self._reader.pause  # Hold it for work that must not be late
        self._thread = ThreadPoolExecutor(1) if in_background else None
        self._reading: Future[list[EstimateChange]] | None = None
        self._unread: list[Sample] = []
        self._unread_bytes = 0
        self._unread_since_s = self._reading_since_s = math.inf
        self._awaited_frame: str | None = None
        self._began_s = frame.now_s() or math.inf  # Simulated time is 0 until it is heard
        self._overflowed_s = self._surveyed_s = -math.inf

        self._waker = node.create_guard_condition(self.poll)
        steady_timer(node, _POLL_S, self.poll)
        self._arrays = [Inbox(frame, topics.ESTIMATES), Inbox(frame, topics.REGIONS)]
        self._poses: dict[str, Inbox] = {}
        for name in dict.fromkeys(trackers.tracker_topics):
            try:
                self._poses[name] = Inbox(frame, topics.tracker(name))
            except (InvalidTopicNameException, RuntimeError) as error:  # Or one of another type
                cause = str(error).splitlines()[0].rstrip(":")
                raise InputError(f"parameter tracker_topics: {name!r}: {cause}") from None
        self._unheard = dict(self._poses)  # Trackers with no pose yet

    @property
    def unread_since_s(self) -> float:
        """The earliest that an estimate may have come which `on_changes` has not had."""
        left_s = (each.unread_since_s for each in self._arrays)
        return min(self._reading_since_s, self._unread_since_s, *left_s)

    def retune(self, trackers: TrackerParameters) -> None:
        self._reader.trackers = trackers

    def fault(self) -> str | None:
        """Why estimates may be going unheard. DDS would only log a warning, or nothing."""
        for inbox in self._arrays:
            inbox.survey_publishers()
        self.poll()
        for inbox in self._arrays:
            if inbox.unheard is not None:
                return f"Cannot hear {inbox.unheard!r}: it must publish estimates reliably"
            if inbox.is_awaited:
                return "Waiting for what a latched publisher has sent of the eavesdroppers"
        if self._awaited_frame:
            return f"An estimate waits for the transform from {self._awaited_frame!r}"
        if self._unheard:
            return f"No pose yet on the tracker topic {', '.join(map(repr, self._unheard))}"
        if time.monotonic() < self._overflowed_s + _OVERFLOW_SILENCE_S:
            return "Estimates came faster than they could be read, and some may be lost"
        return None

    def poll(self) -> None:
        """Hand over what has been read, and begin on what has come."""
        with self.pause:
            self._poll()

    def _poll(self) -> None:
        if now_s := self._frame.now_s():
            self._began_s = min(self._began_s, now_s)  # The clock may have gone back
        if time.monotonic() >= self._surveyed_s + _SURVEY_S:
            self._surveyed_s = time.monotonic()
            for inbox in (*self._arrays, *self._unheard.values()):
                inbox.survey_publishers()
        self._take()
        changes = self._collect()
        if self._reading is None and (self._unread or self._awaited_frame):
            self._begin_reading()
            if (more := self._collect()) is not None:
                changes = (changes or []) + more
        if changes is not None:  # Even an empty message is a sign of life
            self._on_changes(changes)

    def close(self) -> None:
        if self._thread:
            self._thread.shutdown()

    def _take(self) -> None:
        if self._unread_bytes > _MOST_UNREAD_BYTES:
            return
        taken = [inbox.take() for inbox in (*self._arrays, *self._poses.values())]
        if any(inbox.was_full for inbox in self._arrays):
            self._overflowed_s = time.monotonic()
        # DDS keeps no order between topics. Their times of sending do.
        for sample in heapq.merge(*filter(None, taken), key=attrgetter("sent_ns")):
            self._unread.append(sample)
            self._unread_bytes += len(sample.serialized)
            self._unread_since_s = min(self._unread_since_s, sample.heard_s)

    def _begin_reading(self) -> None:
        job = self._unread, self._began_s
        if self._thread and (self._unread_bytes > _QUICK_BYTES or self._awaited_frame):
            self._reading = self._thread.submit(self._reader.read, *job)
            if self._unread:
                self._reading.add_done_callback(lambda _: self._waker.trigger())
        else:
            self._reading = Future()
            self._reading.set_result(self._reader.read(*job))
        self._reading_since_s, self._unread_since_s = self._unread_since_s, math.inf
        self._unread, self._unread_bytes = [], 0

    def _collect(self) -> list[EstimateChange] | None:
        if self._reading is None or not self._reading.done():
            return None
        changes, self._reading, self._reading_since_s = self._reading.result(), None, math.inf
        self._awaited_frame = self._reader.awaited_frame
        for name in self._reader.heard_trackers.intersection(self._unheard):
            del self._unheard[name]
        return changes if changes or not self._awaited_frame else None
