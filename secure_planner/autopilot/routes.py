"""Stopping and flying home among zones and hills. PX4's Hold and Return know nothing of them."""

import math

import numpy as np

from secure_planner.autopilot.ramps import ACROSS_MPS, DOWN_MPS, UP_MPS, Along, Ramp
from secure_planner.common.arrays import Floats
from secure_planner.flight.reference import Reference
from secure_planner.flight.signals import Command
from secure_planner.geometry.airspace import Airspace
from secure_planner.geometry.kinematics import Limits, straight_to_goal_m
from secure_planner.geometry.path import interpolate
from secure_planner.scenario.models import Scenario

_SLOT_S = 0.5
_GENTLE_MPS2 = 1.5  # Half of what straight braking takes. The rest is for the turns
_ON_PATH_M = 5.0
_EVERY_HEIGHT_M = -math.inf, math.inf


class AutopilotRoutes:
    """Times are on the clock of the sequence."""

    def __init__(self, scenario: Scenario, may_return: bool) -> None:
        self._scenario, self._uav = scenario, (uav := scenario.uav)
        self.margin_m = margin_m = scenario.flight_margin_m
        from_the_ground = _open_from_below(scenario)
        self._airspace = Airspace.of(from_the_ground, heights_m=_EVERY_HEIGHT_M)
        self._in_transit = Airspace.of(from_the_ground, margin_m, heights_m=_EVERY_HEIGHT_M)
        self._with_margin = Airspace.of(scenario, margin_m, heights_m=_EVERY_HEIGHT_M)
        self._limits = Limits(
            min(ACROSS_MPS, uav.max_speed_mps),
            _GENTLE_MPS2,
            min(UP_MPS, uav.max_climb_mps),
            min(DOWN_MPS, uav.max_descent_mps),
        )
        self._path: tuple[Floats, Floats] | None = None
        self._path_back_m: Floats | None = None
        if may_return and self.has_obstacles:  # Now, since in flight it would hold up the setpoints
            from secure_planner.planning.fallback_path import path_back_m  # It loads scipy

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

    def follow(self, times_s: Floats, xyz_m: Floats) -> None:
        """The path that the vehicle is on, which is known to keep clear."""
        self._path = times_s, xyz_m

    def stop(self, begin: Command, now_s: float) -> Ramp | Along:
        """In a straight line, or along the path where that would come too near a zone."""
        straight, here_m = Ramp(begin), begin.position_m
        if self._path is None or not _offence(self._with_margin, *straight.corners_m):
            return straight
        times_s, xyz_m = self._path
        ahead_s = np.arange(now_s, max(times_s[-1], now_s) + 2 * _SLOT_S, _SLOT_S)
        ahead_m = interpolate(ahead_s, times_s, xyz_m)
        if math.dist(ahead_m[0], here_m) > _ON_PATH_M:
            return straight
        behind_m = here_m - begin.velocity_mps * _SLOT_S
        onward = Reference(-_SLOT_S, _SLOT_S, np.vstack([behind_m, here_m, ahead_m[1:]]))
        return Along(onward.braked(0.0, _GENTLE_MPS2))

    def home(self, begin: Command, home_m: Floats, now_s: float) -> Along | None:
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
        reference = Reference(0.0, _SLOT_S, np.vstack([to_goal_m, self._path_back_m, to_home_m]))
        self.follow(now_s + reference.times_s, reference.xyz_m)
        return Along(reference)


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
