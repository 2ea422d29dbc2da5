"""A flight as things to draw. The live page and RViz both show it."""

from typing import NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Floats, as_pairs, as_points, lengths
from secure_planner.flight.estimates import Knowledge
from secure_planner.link.selection import link_of
from secure_planner.scenario.models import Eavesdropper, Scenario
from secure_planner.view.colours import BLUE, GREEN, GREY, INK, POWER_SCALE, RATE_SCALE, rgb, shades

_AROUND = 2.5  # In altitudes: how far round the receiver the ground reaches, at least
_BORDER = 0.1  # Of the site's size
_MOST_TRAIL_POINTS = 600


class Stroke(NamedTuple):
    name: str
    segments_m: Floats  # (n, 2, 3)
    colours: Floats  # (n, 3), from 0 to 255
    weight: float = 1.0


class Landmark(NamedTuple):
    name: str
    position_m: Floats
    colour: str


class Region(NamedTuple):
    eavesdropper: Eavesdropper
    age_s: float


def stroke(name: str, points_m: Floats, colour: str, weight: float = 1.0) -> Stroke:
    segments_m = np.stack([points_m[:-1], points_m[1:]], axis=1)
    return Stroke(name, segments_m, np.tile(rgb(colour), (len(segments_m), 1)), weight)


def raised(xy_m: Floats, height_m: float) -> Floats:
    return np.column_stack([xy_m, np.full(len(xy_m), height_m)])


def closed(rim_m: Floats) -> Floats:
    return np.vstack([rim_m, rim_m[:1]])


class Scene:
    """`knowledge` is on the clock on which the mission began at `start_s`."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        uav = scenario.uav
        around = shapely.Point(scenario.receiver.position_m).buffer(_AROUND * uav.altitude_m)
        site = shapely.GeometryCollection([shapely.MultiPoint([uav.start_m, uav.goal_m]), around])
        corners_m = np.reshape(site.bounds, (2, 2))
        self.centre_m: Floats = corners_m.mean(axis=0)
        span_m = np.ptp(corners_m, axis=0)
        self.extent_m: Floats = np.maximum(span_m, 0.7 * span_m.max()) + _BORDER * span_m.max()
        self.size_m = float(self.extent_m.max())
        self._trail_m: list[Floats] = []
        self._trail_step_m = self.size_m / _MOST_TRAIL_POINTS
        self.vehicle_m: Floats | None = None
        link = link_of(scenario)
        above = link.gains(np.array([scenario.receiver.position_m]), uav.altitude_m, 0.0)
        self.top_rate = float(link.code_rates(above, scenario.radio.mean_power_w)[0][0]) or 1.0

    def follow(self, position_m: Floats) -> None:
        """The trail thins itself, so it never outgrows a fixed size."""
        self.vehicle_m, trail_m = position_m, self._trail_m
        if not trail_m or np.linalg.norm(position_m - trail_m[-1]) > self._trail_step_m:
            trail_m.append(position_m)
        if len(trail_m) > _MOST_TRAIL_POINTS:
            self._trail_m, self._trail_step_m = trail_m[::2], 2 * self._trail_step_m

    def flown(self) -> Stroke:
        """The trail, and a plumb line that shows where the vehicle is on the ground."""
        if self.vehicle_m is None:
            return stroke("trail", np.zeros((1, 3)), INK)
        points_m = np.array([*self._trail_m, self.vehicle_m, self.vehicle_m * [1, 1, 0]])
        return stroke("trail", points_m, INK, 0.6)

    def airspace(self) -> list[Stroke]:
        """Each rim on the ground and at the altitude, with posts at a few of its corners. The
        secured area's is on the ground alone."""
        scenario, found = self.scenario, []
        for name, zones, colour in (
            ("no-fly zones", scenario.named_zones, INK),
            ("geofence", scenario.named_geofences, GREY),
        ):
            segments_m = []
            for _, zone in zones:
                rim_m = closed(as_pairs(zone.rim_m(48)))
                low_m, high_m = raised(rim_m, 0), raised(rim_m, scenario.uav.altitude_m)
                posts_m = np.stack([low_m, high_m], axis=1)[:: len(rim_m) // 12 + 1]
                segments_m += [
                    posts_m,
                    *(stroke("", m, colour).segments_m for m in (low_m, high_m)),
                ]
            if segments_m:
                all_m = np.concatenate(segments_m)
                found.append(Stroke(name, all_m, np.tile(rgb(colour), (len(all_m), 1)), 0.5))
        if area := scenario.secured_area:
            found.append(stroke("secured area", raised(closed(as_pairs(area.rim_m())), 0), GREEN))
        return found

    def landmarks(self, knowledge: Knowledge) -> list[Landmark]:
        uav, receiver = self.scenario.uav, knowledge.receiver
        ends = {"start": uav.start_m, "goal": uav.goal_m}
        if uav.start_m == uav.goal_m:
            ends = {"start and goal": uav.start_m}
        return [
            Landmark("receiver", np.array([*receiver.position_m, receiver.height_m]), BLUE),
            *(
                Landmark(name, np.array([*xy_m, uav.altitude_m]), GREY)
                for name, xy_m in ends.items()
            ),
        ]

    def regions(self, knowledge: Knowledge, start_s: float, time_s: float) -> dict[str, Region]:
        return {
            name: Region(each.eavesdropper, max(time_s - each.mission_stamp_s(start_s), 0.0))
            for name, each in knowledge.estimates.items()
        }

    def plan(
        self, knowledge: Knowledge, start_s: float, times_s: Floats, xy_m: Floats, energy_j: float
    ) -> Stroke:
        """Coloured by the best power for the energy that is left; grey where that is none."""
        scenario, altitude_m = self.scenario, self.scenario.uav.altitude_m
        line = stroke("plan", raised(xy_m, altitude_m), GREY, 1.6)
        spans_s = np.diff(times_s.clip(max=scenario.duration_s))
        if (left_s := spans_s.sum()) > 0:
            middles_m, middles_s = (xy_m[1:] + xy_m[:-1]) / 2, (times_s[1:] + times_s[:-1]) / 2
            link = link_of(scenario, knowledge.terminals(start_s))
            gains = link.gains(middles_m, altitude_m, middles_s)
            limits_w = energy_j / left_s, scenario.radio.peak_power_w
            power_w = link.allocate_power(gains, spans_s / left_s, *limits_w).power_w
            sending = (power_w > 0) & (spans_s > 0)
            line.colours[sending] = shades(POWER_SCALE, power_w[sending] / self.top_power_w)
        return line

    @property
    def top_power_w(self) -> float:
        """The end of the colour scale. A far higher peak would leave every plan one colour."""
        radio = self.scenario.radio
        return min(radio.peak_power_w, 4 * radio.mean_power_w)

    def ground(
        self, knowledge: Knowledge, start_s: float, time_s: float, columns: int
    ) -> tuple[Floats, Floats]:
        """The centres of square cells, in rows from south to north, and the colour of the secrecy
        rate of a vehicle above each at the mean power."""
        cell_m = self.extent_m[0] / columns
        counts = columns, max(round(self.extent_m[1] / cell_m), 1)
        east_m, north_m = (cell_m * (np.arange(count) - (count - 1) / 2) for count in counts)
        xy_m = as_pairs(east_m + 1j * north_m[:, None] + as_points(self.centre_m))
        link = link_of(self.scenario, knowledge.terminals(start_s))
        gains = link.gains(xy_m.reshape(-1, 2), self.scenario.uav.altitude_m, time_s)
        rates = link.secrecy_rates(gains, self.scenario.radio.mean_power_w).reshape(xy_m.shape[:2])
        return xy_m, shades(RATE_SCALE, rates / self.top_rate)


def size_m(eavesdropper: Eavesdropper) -> float:
    """From its centre to its farthest point."""
    return float(lengths(as_pairs(eavesdropper.rim_m(4) - eavesdropper.centre_m)).max())
