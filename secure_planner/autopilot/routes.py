"""Stopping and flying home among zones and hills. PX4's Hold and Return know nothing of them."""

import contextlib
import math

import numpy as np

from secure_planner.autopilot.ramps import (
    ACROSS_MPS,
    DOWN_MPS,
    UP_MPS,
    Along,
    Ramp,
    at_rest,
    transit,
)
from secure_planner.common.arrays import Floats
from secure_planner.common.errors import InputError
from secure_planner.flight.reference import Reference
from secure_planner.flight.signals import Command
from secure_planner.flight.zones import ZoneMap
from secure_planner.geometry.airspace import Airspace
from secure_planner.geometry.kinematics import Limits, straight_to_goal_m
from secure_planner.geometry.path import interpolate
from secure_planner.scenario.models import Scenario

_SLOT_S = 0.5
_GENTLE_MPS2 = 1.5  # Half of what straight braking takes. The rest is for the turns
_ON_PATH_M = 5.0
_EVERY_HEIGHT_M = -math.inf, math.inf
_COMPASS = np.exp(2j * np.pi * np.arange(32) / 32)
_AROUND = np.outer(np.geomspace(1, 4000, 60), _COMPASS).ravel()  # Offsets in metres, nearest first

TimedPath = tuple[Floats, Floats]  # Times on the clock of the sequence, and positions


class AutopilotRoutes:
    """For one state of the zones. Making one may take seconds, and using it takes no time."""

    def __init__(self, scenario: Scenario, may_return: bool, zones: ZoneMap | None = None) -> None:
        scenario = zones.in_(scenario) if zones else scenario
        self._scenario, self._uav = scenario, (uav := scenario.uav)
        self.margin_m = margin_m = scenario.flight_margin_m
        from_the_ground = _open_from_below(scenario)
        self._airspace = Airspace.of(from_the_ground, heights_m=_EVERY_HEIGHT_M)
        self._in_transit = Airspace.of(from_the_ground, margin_m, heights_m=_EVERY_HEIGHT_M)
        self._with_margin = Airspace.of(scenario, margin_m, heights_m=_EVERY_HEIGHT_M)
        self._live = self._stated = None  # The live zones and all the rest, where there are such
        if zones and zones.live:
            # A route that was made with the whole margin may cut into it slightly.
            live = scenario.with_only(zones.live)
            self._live = Airspace.of(live, margin_m / 2, heights_m=_EVERY_HEIGHT_M)
            stated = scenario.model_copy(update={"no_fly_zones": zones.stated})
            self._stated = Airspace.of(stated, heights_m=_EVERY_HEIGHT_M)
        self._limits = Limits(
            min(ACROSS_MPS, uav.max_speed_mps),
            _GENTLE_MPS2,
            min(UP_MPS, uav.max_climb_mps),
            min(DOWN_MPS, uav.max_descent_mps),
        )
        self._path_back_m: Floats | None = None
        if may_return:  # Even with no zone yet, so that the first does not wait for the import
            from secure_planner.planning.fallback_path import path_back_m  # It loads scipy

            with contextlib.suppress(InputError):  # The zones leave none
                self._path_back_m = path_back_m(scenario, margin_m, _SLOT_S, self._limits)

    @property
    def has_obstacles(self) -> bool:
        return self._with_margin is not None

    def offence(self, *corners_m: Floats) -> str | None:
        """What the line through these places does wrong, such as "is inside the zone"."""
        return _offence(self._airspace, *corners_m)

    def transit_offence(self, *corners_m: Floats) -> str | None:
        """The same with a flight's margin, for the route to the start. Its last leg is level, and
        must clear the terrain too."""
        if offence := _offence(self._in_transit, *corners_m):
            return offence
        return _offence(self._with_margin, *corners_m[-2:]) if self._scenario.terrain else None

    def landing_offence(self, here_m: Floats) -> str | None:
        ground_m = np.nan_to_num(self._scenario.ground_m(here_m))
        return self.offence(here_m, np.append(here_m[:2], ground_m))

    def live_offence(self, *corners_m: Floats) -> str | None:
        return _offence(self._live, *corners_m)

    def way_out(self, here_m: Floats) -> Ramp | None:
        """From rest at a live zone, level to the nearest place that is clear of everything. Near
        the ground it climbs first. None if there is no need, or no way."""
        if not (self._with_margin and self.live_offence(here_m, here_m)):
            return None
        above_m = np.append(here_m[:2], max(here_m[2], self._uav.lowest_m))
        exits_m = above_m + np.c_[_AROUND.real, _AROUND.imag, np.zeros(len(_AROUND))]
        exits_m = exits_m[~self._with_margin.blocks(exits_m, exits_m)]
        if self._stated:
            exits_m = exits_m[~self._stated.blocks(np.tile(above_m, (len(exits_m), 1)), exits_m)]
        if not len(exits_m):
            return None
        return transit(at_rest(here_m), exits_m[0], self._uav.max_speed_mps)

    def stop(self, begin: Command, path: TimedPath | None, now_s: float) -> Ramp | Along:
        """In a straight line, or along the path where that would come too near a zone."""
        straight = Ramp(begin)
        if path is None or not _offence(self._with_margin, *straight.corners_m):
            return straight
        along = self._stop_along(begin, path, now_s)
        # The path may be older than a live zone. Then the shorter stop is the better, if it may be.
        if along and self.live_offence(*along.ahead_m(0.0)):
            return along if _offence(self._stated, *straight.corners_m) else straight
        return along or straight

    def _stop_along(self, begin: Command, path: TimedPath, now_s: float) -> Along | None:
        (times_s, xyz_m), here_m = path, begin.position_m
        ahead_s = np.arange(now_s, max(times_s[-1], now_s) + 2 * _SLOT_S, _SLOT_S)
        ahead_m = interpolate(ahead_s, times_s, xyz_m)
        if math.dist(ahead_m[0], here_m) > _ON_PATH_M:
            return None
        behind_m = here_m - begin.velocity_mps * _SLOT_S
        onward = Reference(-_SLOT_S, _SLOT_S, np.vstack([behind_m, here_m, ahead_m[1:]]))
        return Along(onward.braked(0.0, _GENTLE_MPS2))

    def home(self, begin: Command, home_m: Floats) -> Reference | None:
        """From the goal to the start, and straight on to above `home_m`. None if that is barred,
        or the descent there is."""
        start_m, goal_m, limits = self._uav.start_xyz_m, self._uav.goal_xyz_m, self._limits
        above_m = np.append(home_m[:2], start_m[2])
        # A start may itself lie within the margin, and that must not bar a landing there.
        is_beside_start = math.dist(start_m, above_m) <= self.margin_m
        airspace = self._airspace if is_beside_start else self._with_margin
        is_barred = _offence(airspace, start_m, above_m) or self.offence(above_m, home_m)
        if self._path_back_m is None or is_barred:
            return None
        to_goal_m = straight_to_goal_m(
            begin.position_m, begin.velocity_mps, goal_m, _SLOT_S, limits
        )
        to_home_m = straight_to_goal_m(start_m, np.zeros(3), above_m, _SLOT_S, limits)
        return Reference(0.0, _SLOT_S, np.vstack([to_goal_m, self._path_back_m, to_home_m]))


def _offence(airspace: Airspace | None, *corners_m: Floats) -> str | None:
    return airspace.offence(np.array(corners_m)) if airspace else None


def _open_from_below(scenario: Scenario) -> Scenario:
    """A vehicle has to climb through a geofence's floor and the terrain's clearance to begin, and
    sink through them to land."""
    fences = tuple(
        zone.model_copy(update={"floor_m": None}) for _, zone in scenario.named_geofences
    )
    first, rest = (fences[0], fences[1:]) if scenario.geofence else (None, fences)
    changes = {"geofence": first, "further_geofences": rest, "terrain": None}
    return scenario.model_copy(update=changes)
