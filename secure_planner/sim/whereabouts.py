"""The simulator's own record of where the receiver and the eavesdroppers may be.

It is kept apart from the flight loop's store, so that an estimate lost there still counts here.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Floats
from secure_planner.common.errors import InputError
from secure_planner.flight.signals import SAME_TIME_S, EstimateChange, Refused, Withdrawn
from secure_planner.scenario.models import MAX_EAVESDROPPERS, Eavesdropper, Receiver, Scenario
from secure_planner.scenario.standing import above_ground
from secure_planner.sim.antennas import isotropic_ranges_m
from secure_planner.sim.geometry import ellipse_distances_m, outline

# Of regions, by their ground distances and the least and the most that they are under the vehicle.
Ranges = Callable[[Floats, Floats, Floats], Floats]


class _Report(NamedTuple):
    """One region of one eavesdropper."""

    id: str
    numbers: tuple[float, ...]  # In the order in which `Whereabouts` unpacks them
    polygon: shapely.Polygon | None
    gain_db: float

    @classmethod
    def of(cls, eve: Eavesdropper, made_s: float, gain_db: float) -> "_Report":
        """`made_s` is NaN for a region that moves from the start of the first mission."""
        if eve.kind not in ("disc", "ellipse", "polygon"):
            raise InputError(f"eavesdropper {eve.id!r}: the simulator knows no shape {eve.kind!r}")
        place = *(eve.position_m or (0, 0)), eve.height_m, eve.height_error_m, eve.radius_m or 0
        ellipse = *(eve.semi_axes_m or (0, 0)), math.radians(eve.yaw_deg or 0)
        numbers = *place, *ellipse, *eve.velocity_mps, eve.growth_mps, made_s
        return cls(eve.id, numbers, outline(eve, 0.0) if eve.polygon_m else None, gain_db)


class Whereabouts:
    """The record at one moment, as arrays."""

    def __init__(self, receiver: Receiver, reports: list[_Report]) -> None:
        self.receiver_m = *receiver.position_m, receiver.height_m
        gains_db = {each.id: each.gain_db for each in reports}
        self.ids, self.gains_db = list(gains_db), np.array(list(gains_db.values()))
        numbers = {name: number for number, name in enumerate(self.ids)}
        self._owners = np.array([numbers[each.id] for each in reports], int)
        columns = np.array([each.numbers for each in reports], float).reshape(-1, 12).T.copy()
        x_m, y_m, self._height_m, self._height_error_m, self._radius_m = columns[:5]
        axes_m = columns[5:7]
        yaw, east_mps, north_mps, self._growth_mps, self._made_s = columns[7:]
        self._centre_m, self._velocity_mps = x_m + 1j * y_m, east_mps + 1j * north_mps
        self._ellipses = np.flatnonzero(axes_m.any(axis=0))
        self._axes_m, self._unturn = axes_m[:, self._ellipses], np.exp(-1j * yaw[self._ellipses])
        polygons = np.array([each.polygon for each in reports], object)
        self._cornered = np.flatnonzero(shapely.is_geometry(polygons))
        self._polygons = polygons[self._cornered]

    def ranges_m(
        self, position_m: Floats, now_s: float, start_s: float, of: Ranges = isotropic_ranges_m
    ) -> Floats:
        """From a position to the loudest place where each of `ids` may be, (k,).

        For a shape S of age τ that drifts at v and grows at g, the distance over the ground from p
        is max(dist(p - v τ, S) - g τ, 0). For a still disc the range is the paper's (15).
        """
        x_m, y_m, z_m = position_m.tolist()
        age_s = np.maximum(now_s - np.where(np.isnan(self._made_s), start_s, self._made_s), 0.0)
        away_m = complex(x_m, y_m) - self._centre_m - self._velocity_mps * age_s
        across_m = np.abs(away_m) - self._radius_m
        if len(self._ellipses):
            local_m = away_m[self._ellipses] * self._unturn
            points_m = np.array([local_m.real, local_m.imag])
            across_m[self._ellipses] = ellipse_distances_m(points_m, self._axes_m)
        if len(self._cornered):
            points = shapely.points(away_m[self._cornered, None].view(float))
            across_m[self._cornered] = shapely.distance(self._polygons, points)
        across_m = np.maximum(across_m - self._growth_mps * age_s, 0.0)
        under_m, error_m = z_m - self._height_m, self._height_error_m
        ranges_m = np.full(len(self.ids), np.inf)
        np.minimum.at(ranges_m, self._owners, of(across_m, under_m - error_m, under_m + error_m))
        return ranges_m


class Roster:
    """A fresh estimate replaces what was held for its id. The last that came out of order counts
    beside it. A refused estimate, or a removal that is out of order, changes nothing."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self.receiver = scenario, scenario.receiver
        self._own_gains_db = scenario.own_gains_db
        self._usual_db = scenario.channel.eavesdropper_gain_db
        self._fresh: dict[str, _Report] = {}
        self._old: dict[str, _Report] = {}
        self._newest_s: dict[str, float] = {}
        for eve in scenario.eavesdroppers:
            gain_db = self._usual_db if eve.gain_db is None else eve.gain_db
            self._fresh[eve.id] = _Report.of(eve, math.nan, gain_db)

    def snapshot(self) -> Whereabouts:
        return Whereabouts(self.receiver, [*self._fresh.values(), *self._old.values()])

    def apply(self, now_s: float, changes: Iterable[EstimateChange]) -> None:
        for change in changes:
            if isinstance(change, Refused):
                continue
            name = change.id
            stamp_s = now_s if change.stamp_s is None else min(change.stamp_s, now_s)
            is_old = change.is_old or stamp_s < self._newest_s.get(name, stamp_s) - SAME_TIME_S
            if not is_old:
                self._old.pop(name, None)
            table = self._old if is_old else self._fresh
            if isinstance(change, Withdrawn):
                if not is_old:
                    self._fresh.pop(name, None)
                    self._newest_s.pop(name, None)
            elif name in table or len(table) < MAX_EAVESDROPPERS:
                eve = above_ground(change.eavesdropper, self._scenario)
                table[name] = _Report.of(eve, stamp_s, self._gain_db(name))
                if not is_old:
                    self._newest_s[name] = stamp_s

    def _gain_db(self, name: str) -> float:
        """Of the scenario's entry. The topic `van/pose` takes that of `van`, if it is higher."""
        parts_db = [self._own_gains_db.get(part, self._usual_db) for part in name.split("/")]
        return self._own_gains_db.get(name, max(self._usual_db, *parts_db))
