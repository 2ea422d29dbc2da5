"""Hears the live no-fly zones."""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import ValidationError

from secure_planner import msg
from secure_planner.flight.signals import SAME_TIME_S, Refused, Withdrawn, ZoneChange, ZoneReport
from secure_planner.geometry.rigid_transform import RigidTransform
from secure_planner.ros.support import topics
from secure_planner.ros.support.conversions import seconds
from secure_planner.ros.support.estimate_messages import first_fault
from secure_planner.ros.support.frames import Input, MapFrame
from secure_planner.ros.support.inbox import Inbox, Sample
from secure_planner.ros.support.process import steady_timer
from secure_planner.scenario.models import Zone

_POLL_S, _SURVEY_S = 0.02, 0.1
_SAME_FRAME = RigidTransform(np.eye(3), np.zeros(3))


class ZoneFeed:
    """Messages keep their order, also while one waits for its transform."""

    def __init__(self, frame: MapFrame, on_changes: Callable[[list[ZoneChange]], None]) -> None:
        self._frame, self._on_changes = frame, on_changes
        self._inbox = Inbox(frame, topics.ZONES)
        self._waiting: deque[tuple[Sample, Any, float]] = deque()  # With the end of each one's wait
        self._began_s = frame.now_s() or math.inf  # Simulated time is 0 until it is heard
        self._surveyed_s = -math.inf
        self._live_ns = 0  # When the newest live message was sent
        steady_timer(frame.node, _POLL_S, self.poll)

    @property
    def fault(self) -> str | None:
        """Why zones may be going unheard. DDS would only log a warning."""
        if (name := self._inbox.unheard) is None:
            return None
        return f"Cannot hear {name!r}: it must publish zones reliably"

    def poll(self) -> None:
        frame, changes = self._frame, list[ZoneChange]()
        if now_s := frame.now_s():
            self._began_s = min(self._began_s, now_s)  # The clock may have gone back
        if time.monotonic() >= self._surveyed_s + _SURVEY_S:
            self._surveyed_s = time.monotonic()
            self._inbox.survey_publishers()
        for sample in self._inbox.take():
            message = sample.message(now_s)
            self._waiting.append((sample, message, frame.begin_wait(message)))
        while self._waiting and (heard := frame.located_in_time(*self._waiting[0][1:])):
            changes += self._changes(self._waiting.popleft()[0], heard)
        if changes:
            self._on_changes(changes)

    def _changes(self, sample: Sample, heard: Input) -> list[ZoneChange]:
        stamp_s = seconds(heard.message.header.stamp) or None
        is_old = sample.is_old or (stamp_s is not None and stamp_s < self._began_s - SAME_TIME_S)
        if sample.is_history:  # It must not replace what has come since
            is_old |= sample.sent_ns < self._live_ns
        else:
            self._live_ns = sample.sent_ns
        return [_change(entry, heard, stamp_s, is_old) for entry in heard.message.zones]


def _change(entry: msg.Zone, heard: Input, stamp_s: float | None, is_old: bool) -> ZoneChange:
    to_map = heard.to_map or _SAME_FRAME
    if entry.remove:
        return Withdrawn(entry.id, stamp_s, is_old)
    if heard.frame_fault or not to_map.is_level:
        return Refused(entry.id, heard.frame_fault or "its frame is not level")
    if entry.radius and entry.polygon:
        return Refused(entry.id, "give only one of radius and polygon")
    places = entry.polygon or [entry.position]
    places_m = to_map.points_m(np.array([(each.x, each.y, 0.0) for each in places]))
    if entry.polygon:
        fields = {"polygon_m": places_m[:, :2].tolist()}
    else:
        fields = {"position_m": places_m[0, :2].tolist(), "radius_m": entry.radius}
    up, ground_m = math.copysign(1, to_map.rotation[2, 2]), float(places_m[:, 2].mean())
    for key, z_m in (("floor_m", entry.floor), ("ceiling_m", entry.ceiling)):
        fields[key] = ground_m + up * z_m if z_m else None
    try:
        return ZoneReport(entry.id, Zone(id=entry.id or "(no id)", **fields), stamp_s, is_old)
    except ValidationError as error:
        return Refused(entry.id, first_fault(error))
