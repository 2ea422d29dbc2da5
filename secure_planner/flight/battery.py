"""The vehicle's battery: how long it lasts, by how fast it has been draining."""

import math
from collections import deque

import numpy as np

_MEMORY_S = 60.0
_LEAST_GAP_S = 0.25
_LEAST_CHANGES = 3  # Kept however old they are, since a slow drain changes a reading seldom
# One change may be a step of rounding that came just after the first reading. It counts over this.
_FIRST_CHANGE_S = 10.0
_LEAST_SPAN_S = 2.0
_HEADROOM = 1.15  # The last leg is flown flat out, and may drain more than the flight so far
_RECHARGED = 0.1


class Battery:
    """Autopilots report whole per cents, so only the moments at which a reading changes are kept.
    A straight line through those has no error of rounding."""

    def __init__(self) -> None:
        self._changes: deque[tuple[float, float]] = deque()  # Each time and charge
        self._begins_with_a_change = False
        self._charge, self._heard_s, self._drain_per_s = math.nan, -math.inf, 0.0

    def observe(self, now_s: float, charge: float) -> None:
        """`charge` is the part that is left, from 0 to 1."""
        changes = self._changes
        if charge > self._charge + _RECHARGED or now_s < self._heard_s:
            changes.clear()
            self._begins_with_a_change = False
        self._charge, self._heard_s = charge, now_s
        if not changes or (charge != changes[-1][1] and now_s >= changes[-1][0] + _LEAST_GAP_S):
            changes.append((now_s, charge))
        if len(changes) > 2 and not self._begins_with_a_change:
            changes.popleft()
            self._begins_with_a_change = True
        while len(changes) > _LEAST_CHANGES and changes[0][0] < now_s - _MEMORY_S:
            changes.popleft()
        self._drain_per_s = self._fitted_drain_per_s()

    def shift_clock(self, by_s: float) -> None:
        self._heard_s += by_s
        self._changes = deque((at_s + by_s, charge) for at_s, charge in self._changes)

    def lasts_s(self, now_s: float, reserve: float) -> float:
        """Until only the reserve is left. If the readings stop, the last drain goes on."""
        if self._charge <= reserve:
            return 0.0
        if self._drain_per_s <= 0:
            return math.inf
        from_heard_s = (self._charge - reserve) / (_HEADROOM * self._drain_per_s)
        return max(from_heard_s - max(now_s - self._heard_s, 0.0), 0.0)

    def _fitted_drain_per_s(self) -> float:
        if len(self._changes) < 2:
            return 0.0
        points = list(self._changes)
        span_s = points[-1][0] - points[0][0]
        if (overdue_s := self._heard_s - span_s / (len(points) - 1)) > points[-1][0]:
            points.append((overdue_s, points[-1][1]))  # The drain has slowed
        times_s, charges = (np.array(points) - np.mean(points, axis=0)).T
        least_s = _LEAST_SPAN_S if self._begins_with_a_change else _FIRST_CHANGE_S
        trust = min((times_s[-1] - times_s[0]) / least_s, 1.0)
        return float(-trust * (times_s @ charges) / (times_s @ times_s))
