"""The check of trespass while zones come and go.

A live zone binds from when it is heard. It catches the vehicle if it lies within the margin of the
line on which the vehicle would then stop. A caught vehicle has the time to react, to stop, and to
fly from there to the nearest free place. Until then it is escaping, and not trespassing.
"""

import math
from enum import Enum, auto

import numpy as np
import shapely

from secure_planner.common.arrays import Floats
from secure_planner.scenario.models import Scenario, Zone
from secure_planner.sim.airspace import Prisms, TrespassCheck
from secure_planner.sim.zone_roster import ZoneEdit

REACTION_S = 0.5
SHARE_OF_LIMITS = 0.7  # Of the top speed and acceleration. The rest is for turns and for tracking
_USUAL_ACCEL_MPS2 = 3.0
_SEARCHED_M = 30.0 * 2.0 ** np.arange(14)  # Round the stop, for a free place


class Leg(Enum):
    CLEAR = auto()
    ESCAPE = auto()
    TRESPASS = auto()


class LiveAirspace:
    def __init__(self, scenario: Scenario) -> None:
        self._stated, self._margin_m = TrespassCheck(scenario), scenario.flight_margin_m
        self._speed_mps = SHARE_OF_LIMITS * scenario.uav.max_speed_mps
        self._accel_mps2 = SHARE_OF_LIMITS * (scenario.uav.max_accel_mps2 or _USUAL_ACCEL_MPS2)
        self._held: dict[str, dict[bool, Zone]] = {}  # By id, and by whether it is beside
        self._edited: set[str] = set()  # Since the last leg
        self._caught: set[str] = set()
        self._until_s = -math.inf  # When the vehicle must be out of those
        self._binding = self._catching = Prisms(())

    def edit(self, edit: ZoneEdit) -> None:
        """It counts from the end of the next leg."""
        if not edit.is_beside:
            self._stated.lift(edit.id)
            self._held.pop(edit.id, None)
        if edit.zone:
            self._held.setdefault(edit.id, {})[edit.is_beside] = edit.zone
        self._edited.add(edit.id)

    def judge(self, from_s: float, from_m: Floats, to_s: float, to_m: Floats) -> Leg:
        """Call for each straight leg in turn."""
        leg = self._kind_of(from_s, from_m, to_m)
        if self._edited and to_s > from_s and np.isfinite([from_m, to_m]).all():
            self._take_edits(to_s, to_m, (to_m - from_m) / (to_s - from_s))
        return leg

    def _kind_of(self, from_s: float, from_m: Floats, to_m: Floats) -> Leg:
        if self._stated.is_trespass(from_m, to_m) or self._binding.are_entered(from_m, to_m):
            return Leg.TRESPASS
        if self._catching.are_entered(from_m, to_m):
            return Leg.ESCAPE if from_s < self._until_s else Leg.TRESPASS
        if self._caught and from_s >= self._until_s and not self._edited:
            self._caught.clear()
            self._sort_zones()
        return Leg.CLEAR

    def _take_edits(self, now_s: float, here_m: Floats, velocity_mps: Floats) -> None:
        stopping_s = math.hypot(*velocity_mps) / self._accel_mps2
        stop_m = here_m + velocity_mps * (REACTION_S + stopping_s / 2)
        edited, self._edited = self._edited & self._held.keys(), set()
        path = here_m, stop_m, self._margin_m
        catching = {name for name in edited if self._prisms({name}).are_near(*path)}
        was_caught, before = self._catching.are_near(*path), (self._binding, self._catching)
        # A zone that closes the way out may have to be crossed too.
        if was_caught:
            catching |= {name for name in edited if self._adjoins(name, stop_m)}
        is_new = not (was_caught and catching <= self._caught)
        self._caught = (self._caught & self._held.keys()) | catching
        self._sort_zones()
        if not catching:
            return
        leaving_s = self._leaving_s(stop_m, self._binding, self._catching)
        if is_new:
            self._until_s = max(self._until_s, now_s + REACTION_S + stopping_s + leaving_s)
        else:  # A zone that is sent again and again must not start the time anew
            self._until_s += leaving_s - self._leaving_s(stop_m, *before)

    def _adjoins(self, name: str, place_m: Floats) -> bool:
        """Whether it is within two margins of a zone that has caught the vehicle."""
        everywhere = _square(place_m, _SEARCHED_M[-1])
        new, old = (
            each.closed(everywhere, place_m[2], self._margin_m)
            for each in (self._prisms({name}), self._catching)
        )
        return bool(new.intersects(old))

    def _leaving_s(self, stop_m: Floats, binding: Prisms, catching: Prisms) -> float:
        """From rest to rest."""
        distance_m = self._way_out_m(stop_m, binding, catching)
        fastest_mps = min(self._speed_mps, math.sqrt(distance_m * self._accel_mps2))
        return fastest_mps and distance_m / fastest_mps + fastest_mps / self._accel_mps2

    def _way_out_m(self, stop_m: Floats, binding: Prisms, catching: Prisms) -> float:
        """At its height, to a place that keeps the margin from every limit, and that no other
        limit cuts off. It is at least as far as the last square in which there was none."""
        stop, z_m, least_m = shapely.Point(stop_m[:2]), float(stop_m[2]), 0.0

        def free(area: shapely.Geometry, margin_m: float) -> shapely.Geometry:
            return self._stated.free(area, z_m, margin_m) - binding.closed(area, z_m, margin_m)

        for half_m in _SEARCHED_M.tolist():
            parts = shapely.get_parts(free(square := _square(stop_m, half_m), 0.0))
            own = min(parts, key=stop.distance, default=shapely.Polygon())
            places = free(own, self._margin_m) - catching.closed(square, z_m, self._margin_m)
            if (nearest_m := float(places.distance(stop))) <= half_m:
                return max(nearest_m, least_m)
            least_m = half_m
        return least_m

    def _sort_zones(self) -> None:
        self._binding = self._prisms(self._held.keys() - self._caught)
        self._catching = self._prisms(self._caught)

    def _prisms(self, names: set[str]) -> Prisms:
        return Prisms([zone for name in names for zone in self._held[name].values()])


def _square(centre_m: Floats, half_m: float) -> shapely.Polygon:
    return shapely.box(*(centre_m[:2] - half_m), *(centre_m[:2] + half_m))
