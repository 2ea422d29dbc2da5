"""A plan as a few straight legs at steady speeds, with holds between them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Points, as_pairs
from secure_planner.formats.maps.outlines import outline_m
from secure_planner.results.plan import Plan
from secure_planner.scenario.models import Scenario

# Together these keep the mission within 1 m of where the plan is at the same moment.
_STRAY_M = 0.9
_LAG_M = 0.05  # Allowed to build up, to save changes of speed
_HOP_M = 0.04  # A leg this short is hardly flown, so its time goes into a hold

_HOLD_M = 0.5  # A plan that stays this near a waypoint may hold there
_CRAWL_MPS = 0.1  # An autopilot ends a leg a little short, which skips much of a slower one's time
_ROUNDING_M = 1e-4  # A leg this far over a rim only touches it, and one this short is none


class Waypoint(NamedTuple):
    position_m: complex
    speed_mps: float  # On the leg that leads here
    hold_s: float


def path_m(scenario: Scenario, plan: Plan) -> Points:
    """At each slot, from the start."""
    return np.append(complex(*scenario.uav.start_m), plan.x_m + 1j * plan.y_m)


def waypoints(scenario: Scenario, plan: Plan) -> list[Waypoint]:
    """From the start to the goal. No leg is too fast, or enters airspace that the plan does not."""
    legs = _Legs(scenario, path_m(scenario, plan))
    top_mps = scenario.uav.max_speed_mps
    found = [Waypoint(complex(*scenario.uav.start_m), 0.0, 0.0)]
    slot, lag_s = 0, 0.0
    while slot < scenario.slot_count:
        leg = legs.best_from(slot)
        last, end_m = found[-1], complex(legs.path_m[leg.end])
        length_m = abs(end_m - last.position_m)
        leg_s = (leg.end - leg.leaves) * scenario.slot_s
        if length_m < _HOP_M:
            leg_s = min(leg_s, length_m / top_mps)
        hold_s = (leg.end - slot) * scenario.slot_s - leg_s
        found[-1] = last._replace(hold_s=last.hold_s + hold_s)
        if length_m >= _ROUNDING_M:
            speed_mps = min(length_m / leg_s, top_mps)
            if last.speed_mps:
                late_s = lag_s + length_m / last.speed_mps - leg_s
                if abs(late_s) * top_mps <= _LAG_M:
                    speed_mps, lag_s = last.speed_mps, late_s
            found.append(Waypoint(end_m, speed_mps, 0.0))
        slot = leg.end
    return found


class _Leg(NamedTuple):
    leaves: float  # The slot at which the hold ends; it need not be whole
    end: int


class _Legs:
    def __init__(self, scenario: Scenario, path_m: Points) -> None:
        self.path_m = path_m
        self._last = len(path_m) - 1
        self._step_m = scenario.uav.max_speed_mps * scenario.slot_s
        self._crawl_step_m = min(_CRAWL_MPS * scenario.slot_s, self._step_m / 10)
        self._forbidden = _forbidden_near(scenario, path_m)

    def best_from(self, start: int) -> _Leg:
        """The leg that gets farthest without crawling, with a hold before it if that helps."""
        held = _last_that_fits(start, self._last - 1, lambda slot: self._stays(start, slot))
        while held > start and not self._fits(start, held, held + 1):
            held = (start + held) // 2  # With no hold, the leg is a step of the plan's own
        legs = [self._farthest(start, until) for until in sorted({start, held})]
        brisk = [leg for leg in legs if not self._crawls(start, leg)]
        hop = _Leg(self._leaves(start, held, held + 1), held + 1)
        return max(brisk, key=lambda leg: leg.end, default=hop)

    def _crawls(self, start: int, leg: _Leg) -> bool:
        length_m = abs(self.path_m[leg.end] - self.path_m[start])
        return bool(length_m < self._crawl_step_m * (leg.end - leg.leaves))

    def _farthest(self, start: int, held: int) -> _Leg:
        end = _last_that_fits(held + 1, self._last, lambda slot: self._fits(start, held, slot))
        return _Leg(self._leaves(start, held, end), end)

    def _stays(self, start: int, until: int) -> bool:
        return bool(np.abs(self.path_m[start : until + 1] - self.path_m[start]).max() <= _HOLD_M)

    def _leaves(self, start: int, held: int, end: int) -> float:
        """Early, if the plan crept ahead during the hold and then went at full speed."""
        needed = abs(self.path_m[end] - self.path_m[start]) / self._step_m
        return float(max(start, min(held, end - needed)))

    def _fits(self, start: int, held: int, end: int) -> bool:
        ends_m, slots = self.path_m[[start, end]], np.arange(start, end + 1)
        flown_m = np.interp(slots, [self._leaves(start, held, end), end], ends_m)
        if np.abs(flown_m - self.path_m[slots]).max() > _STRAY_M:
            return False
        return not self._forbidden.intersects(shapely.LineString(as_pairs(ends_m)))


def _last_that_fits(first: int, last: int, fits: Callable[[int], bool]) -> int:
    """A late one that fits, given that `first` does. Its cost grows with how far it gets."""
    stride = 1
    while first + stride <= last and fits(first + stride):
        first, stride = first + stride, 2 * stride
    while stride := stride // 2:
        if first + stride <= last and fits(first + stride):
            first += stride
    return first


def _forbidden_near(scenario: Scenario, path_m: Points) -> shapely.Geometry:
    """The zones and what is outside the fences, as far as a leg could reach, less their rims."""
    corners_m = as_pairs(path_m)
    reach = shapely.box(*corners_m.min(axis=0) - 1, *corners_m.max(axis=0) + 1)
    parts = []
    for _, zone in scenario.named_zones:
        if reach.intersects(shapely.Polygon(as_pairs(outline_m(zone, 1.0, outside=True)))):
            parts.append(reach & shapely.Polygon(as_pairs(outline_m(zone, _ROUNDING_M))))
    for _, fence in scenario.named_geofences:
        parts.append(reach - shapely.Polygon(as_pairs(outline_m(fence, _ROUNDING_M, outside=True))))
    shrunk = shapely.buffer(parts, -_ROUNDING_M, join_style="mitre")
    forbidden = shapely.union_all(shrunk)
    shapely.prepare(forbidden)
    return forbidden
