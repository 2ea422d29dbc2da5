"""A plan as a few straight legs at steady speeds, with holds between them.

A mission can set only the speed over the ground. That paces a sloping leg too, but not one that is
nearly vertical: it is flown at the top rate of climb or descent, after a hold for the spare time.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from secure_planner.common.arrays import Floats, lengths
from secure_planner.geometry.airspace import Airspace
from secure_planner.geometry.path import interpolate
from secure_planner.scenario.models import Scenario, Uav

# Together these keep the mission within 1 m of where the plan is at the same moment.
_STRAY_M = 0.9
_LAG_M = 0.05  # Allowed to build up, to save changes of speed
_HOP_M = 0.04  # A leg this short is hardly flown, so its time goes into a hold

_HOLD_M = 0.5  # A plan that stays this near a waypoint may hold there
_CRAWL_MPS = 0.1  # An autopilot ends a leg a little short, which skips much of a slower one's time
_PACING_MPS = 0.5  # Under this ground speed, PX4 does not slow a steep leg's climb to match
_ROUNDING_M = 1e-4  # A leg this short is none
_LONGEST_M = 1_000  # The map, PX4 and a ground station each take another line for straight


class Waypoint(NamedTuple):
    position_m: Floats
    speed_mps: float  # Over the ground, on the leg that leads here. 0 until a leg needs one
    hold_s: float


def waypoints(scenario: Scenario, slots_m: Floats, airspace: Airspace | None) -> list[Waypoint]:
    """From the start to the goal. No leg is too fast, and the airspace blocks no short cut."""
    uav = scenario.uav
    legs = _MissionLegs(scenario, slots_m, airspace)
    fastest_mps = max(uav.max_speed_mps, lengths(np.diff(legs.path_m, axis=0)).max() / legs.step_s)
    found = [Waypoint(legs.path_m[0], 0.0, 0.0)]
    step, lag_s = 0, 0.0
    while step < len(legs.path_m) - 1:
        leg = legs.best_from(step)
        last, end_m = found[-1], legs.path_m[leg.end]
        move_m = end_m - last.position_m
        length_m, ground_m = math.hypot(*move_m), math.hypot(*move_m[:2])
        leg_s = (leg.end - leg.leaves) * legs.step_s
        if length_m < _HOP_M:
            leg_s = min(leg_s, _time_s(uav, move_m, uav.max_speed_mps))
        hold_s = (leg.end - step) * legs.step_s - leg_s
        found[-1] = last._replace(hold_s=last.hold_s + hold_s)
        if length_m >= _ROUNDING_M:
            least_mps = _PACING_MPS * _is_steep(move_m, leg_s)
            speed_mps = min(max(ground_m / leg_s, least_mps), uav.max_speed_mps)
            if last.speed_mps:
                late_s = lag_s + _time_s(uav, move_m, last.speed_mps) - leg_s
                if abs(late_s) * fastest_mps <= _LAG_M:
                    speed_mps, lag_s = last.speed_mps, late_s
            found.append(Waypoint(end_m, speed_mps, 0.0))
        step = leg.end
    return found


def _time_s(uav: Uav, move_m: Floats, speed_mps: float) -> float:
    """At that ground speed, unless the climb or the descent takes longer."""
    east_m, north_m, up_m = move_m.tolist()
    vertical_s = max(up_m / uav.max_climb_mps, -up_m / uav.max_descent_mps)
    return max(math.hypot(east_m, north_m) / speed_mps, vertical_s)


def _is_steep(move_m: Floats, time_s: float) -> bool:
    """Whether no ground speed could make it last that long."""
    return math.hypot(*move_m[:2]) < min(abs(float(move_m[2])), _PACING_MPS * time_s)


class _MissionLeg(NamedTuple):
    leaves: float  # The step at which the hold ends; it need not be whole
    end: int


class _MissionLegs:
    """A step is a slot, or a part of one so short that a hold before a steep step strays little."""

    def __init__(self, scenario: Scenario, slots_m: Floats, airspace: Airspace | None) -> None:
        self._uav = uav = scenario.uav
        self._airspace, moves_m = airspace, np.diff(slots_m, axis=0)
        strays_m = [
            math.hypot(*move_m) * (1 - _time_s(uav, move_m, uav.max_speed_mps) / scenario.slot_s)
            for move_m in moves_m
            if _is_steep(move_m, scenario.slot_s)
        ]
        longest_m = lengths(moves_m).max()
        parts = math.ceil(max([1, longest_m / _LONGEST_M, *np.divide(strays_m, _HOLD_M)]))
        self._last, self.step_s = parts * (len(slots_m) - 1), scenario.slot_s / parts
        self._steps = np.arange(self._last + 1, dtype=float)
        self.path_m = interpolate(self._steps, self._steps[::parts], slots_m)
        self._crawl_step_m = min(_CRAWL_MPS, uav.max_speed_mps / 10) * self.step_s

    def best_from(self, start: int) -> _MissionLeg:
        """The leg that gets farthest without crawling, with a hold before it if that helps."""
        held = _last_that_fits(start, self._last - 1, lambda step: self._stays(start, step))
        while held > start and not self._fits(start, held, held + 1):
            held = (start + held) // 2  # With no hold, the leg is a step of the plan's own
        legs = [self._farthest(start, until) for until in sorted({start, held})]
        brisk = [leg for leg in legs if not self._crawls(start, leg)]
        hop = _MissionLeg(self._leaves(start, held, held + 1), held + 1)
        return max(brisk, key=lambda leg: leg.end, default=hop)

    def _crawls(self, start: int, leg: _MissionLeg) -> bool:
        length_m = math.dist(self.path_m[leg.end], self.path_m[start])
        return length_m < self._crawl_step_m * (leg.end - leg.leaves)

    def _farthest(self, start: int, held: int) -> _MissionLeg:
        end = _last_that_fits(held + 1, self._last, lambda step: self._fits(start, held, step))
        return _MissionLeg(self._leaves(start, held, end), end)

    def _stays(self, start: int, until: int) -> bool:
        strays_m = lengths(self.path_m[start : until + 1] - self.path_m[start])
        return bool(strays_m.max() <= _HOLD_M)

    def _leaves(self, start: int, held: int, end: int) -> float:
        """Early, if the plan crept ahead during the hold and then went at full speed. As late as
        it can, if the leg is steep."""
        move_m = self.path_m[end] - self.path_m[start]
        latest = end - _time_s(self._uav, move_m, self._uav.max_speed_mps) / self.step_s
        is_steep = _is_steep(move_m, (end - held) * self.step_s)
        return float(max(start, latest if is_steep else min(held, latest)))

    def _fits(self, start: int, held: int, end: int) -> bool:
        ends_m, span = self.path_m[[start, end]], slice(start, end + 1)
        leaves = self._leaves(start, held, end)
        steps = np.append(self._steps[span], leaves)
        flown_m = interpolate(steps, np.array([leaves, end]), ends_m)
        planned_m = interpolate(steps, self._steps[span], self.path_m[span])
        if lengths(flown_m - planned_m).max() > _STRAY_M or math.dist(*ends_m) > _LONGEST_M:
            return False
        return not (self._airspace and self._airspace.blocks(ends_m[:1], ends_m[1:]).any())


def _last_that_fits(first: int, last: int, fits: Callable[[int], bool]) -> int:
    """A late one that fits, given that `first` does. Its cost grows with how far it gets."""
    stride = 1
    while first + stride <= last and fits(first + stride):
        first, stride = first + stride, 2 * stride
    while stride := stride // 2:
        if first + stride <= last and fits(first + stride):
            first += stride
    return first
