"""A flight as things to draw. The live page and RViz both show it."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Floats, as_pairs, as_points
from secure_planner.common.polylines import closed
from secure_planner.flight.knowledge import Knowledge
from secure_planner.flight.signals import MissionInfo
from secure_planner.flight.zones import ZoneMap
from secure_planner.geometry.outlines import Rings, boxes, drawn_heights_m, rings_m, zones_to_draw
from secure_planner.link import Link
from secure_planner.scenario.models import Building, Eavesdropper, Scenario, Zone
from secure_planner.scenario.shapes import Shape
from secure_planner.view.colours import (
    BLUE,
    BROWN,
    DARK_GREY,
    GREEN,
    GREY,
    INK,
    POWER_SCALE,
    RATE_SCALE,
    SHADE,
    SHADE_OPACITY,
    rgb,
    shades,
)
from secure_planner.view.labels import kinds_of_zones
from secure_planner.view.relief import relief_of
from secure_planner.view.rims import sides_for
from secure_planner.view.sight import RAYS, SightMap, antenna_m
from secure_planner.view.solids import Solid, houses, sheets_m

_AROUND = 2.5  # In altitudes: how far round the receiver the ground reaches, at least
_BORDER = 0.1  # Of the site's size
_LEAST_FRAMED, _MOST_FRAMED = 0.3, 0.8  # Of the site's size, round its centre
_MOST_TRAIL_POINTS = 600
_MOST_BOLD_ZONES = 50
_SIDES, _FEW_SIDES = 48, 16  # Of a round zone, and of one among many
_MOST_POSTS = 12
_HATCH_LINES = 60  # Over a square of twice the site's size
_PLAN_PIECES = 300  # Among buildings, so that a leg's colour ends where the receiver is hidden
_PROBE_BEARINGS, _PROBE_ANGLES_DEG = 16, np.arange(0, 90, 5)
_TERRAIN_RAYS = 240  # Fewer, as each sample then walks the raster
_SAME_SIGHT = 0.03  # Of the height over the receiver. A smaller move keeps the shade as it is
_SHADE_DEPTH = 5e-4  # Of the site's size: under the regions, and over the ground's colours


class Stroke(NamedTuple):
    name: str
    segments_m: Floats  # (n, 2, 3)
    colours: Floats  # (n, 3), from 0 to 255
    weight: float = 1.0


class Landmark(NamedTuple):
    name: str
    position_m: Floats
    colour: str


class Shade(NamedTuple):
    sight: SightMap
    solid: Solid  # It lies on the ground


class AgedRegion(NamedTuple):
    eavesdropper: Eavesdropper
    age_s: float

    @property
    def centre_m(self) -> complex:
        """After its drift."""
        return self.eavesdropper.centre_m + complex(*self.eavesdropper.velocity_mps) * self.age_s

    @property
    def size_m(self) -> float:
        """From its centre to its farthest point, as it was estimated."""
        return float(np.abs(self.eavesdropper.rim_m(4) - self.eavesdropper.centre_m).max())


def stroke(name: str, points_m: Floats, colour: str, weight: float = 1.0) -> Stroke:
    return _joined(name, [_segments_m(points_m)], colour, weight)


def outline(name: str, rings: Rings, height_m: float, colour: str) -> Stroke:
    """A shape's rim and its holes, at one height."""
    loops_m = (_segments_m(raised(closed(ring_m), height_m)) for ring_m in rings)
    return _joined(name, loops_m, colour, 1.0)


def _segments_m(points_m: Floats) -> Floats:
    return np.stack([points_m[:-1], points_m[1:]], axis=1)


def _joined(name: str, parts_m: Iterable[Floats], colour: str, weight: float) -> Stroke:
    segments_m = np.concatenate(list(parts_m))
    return Stroke(name, segments_m, np.tile(rgb(colour), (len(segments_m), 1)), weight)


def raised(xy_m: Floats, height_m: float) -> Floats:
    return np.column_stack([xy_m, np.full(len(xy_m), height_m)])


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
        # The ground is coloured for a vehicle at this height, where the receiver hears it best.
        self.rate_height_m = scenario.receiver.height_m + scenario.nearest_range_m
        if scenario.terrain:
            ground_m = float(scenario.ground_m(scenario.receiver.position_m))
            self.rate_height_m = max(self.rate_height_m, round(ground_m + uav.ground_clearance_m))
        corners = np.add(self.centre_m, np.outer([-1, 1], self.extent_m))
        self._relief = relief_of(scenario.terrain, shapely.MultiPoint(corners))
        # The colours lie under the lowest ground, so that they hide none of it.
        self.floor_m = min([0.0, *(line_m[0, 2] for line_m in self._relief.contours_m)])
        self._choose_zones()
        self._live_zones: tuple[Zone, ...] = ()
        self._shade: Shade | None = None
        # Of the mission that is shown: its start and its goal, (2, 3), and its duration.
        self.ends_m = raised(np.array([uav.start_m, uav.goal_m]), uav.altitude_m)
        self.duration_s = scenario.duration_s

    def follow_mission(self, mission: MissionInfo) -> None:
        self.ends_m = np.array([mission.start_m, mission.goal_m])
        self.duration_s = mission.duration_s

    def follow_zones(self, zones: ZoneMap) -> bool:
        """Returns whether that changes the airspace."""
        is_lifted = zones.stated is not self.scenario.no_fly_zones
        if is_lifted:
            self.scenario = self.scenario.model_copy(update={"no_fly_zones": zones.stated})
            self._choose_zones()
        before, self._live_zones = self._live_zones, zones.live
        return is_lifted or zones.live != before

    def _choose_zones(self) -> None:
        drawn = zones_to_draw(self.scenario).values()
        self.zones = [zone for zone in drawn if not isinstance(zone, Building)]
        self.buildings = [zone for zone in drawn if isinstance(zone, Building)]

    @cached_property
    def _link(self) -> Link:
        """It is slow to build in a town, and a planner's scene is seldom watched."""
        return Link(self.scenario)

    @cached_property
    def top_rate(self) -> float:
        """The end of the ground's colour scale. An antenna may be deaf straight down, and a wall
        may hide one side, so this looks all round the receiver."""
        scenario, receiver, link = self.scenario, self.scenario.receiver, self._link
        radii_m = (self.rate_height_m - receiver.height_m) * np.tan(np.radians(_PROBE_ANGLES_DEG))
        bearings = as_pairs(np.exp(2j * np.pi * np.arange(_PROBE_BEARINGS) / _PROBE_BEARINGS))
        xy_m = np.outer(radii_m, bearings).reshape(-1, 2) + receiver.position_m
        gains = link.gains(raised(xy_m, self.rate_height_m), 0.0)
        return float(link.code.code_rates(gains, scenario.radio.mean_power_w)[0].max()) or 1.0

    def framed_m(self) -> Floats:
        """What a view should hold, (n, 3): the mission's places, the middle of the site, and the
        regions near it, with those that a simulation will add."""
        scenario, centre_m = self.scenario, complex(*self.centre_m)
        uav, receiver = scenario.uav, scenario.receiver
        ends_m = np.array([*self.ends_m[:, :2], receiver.position_m])
        middle_m = centre_m + _LEAST_FRAMED * self.size_m * np.exp(0.25j * np.pi * np.arange(8))
        parts_m = [raised(ends_m, height_m) for height_m in (0, uav.altitude_m)]
        parts_m += [
            self.ends_m,
            raised(ends_m[2:], receiver.height_m),
            raised(as_pairs(middle_m), 0),
        ]
        for eve in (*scenario.eavesdroppers, *scenario.simulation.events):
            if isinstance(eve, Eavesdropper):
                rim_m = eve.rim_m(_FEW_SIDES)
                near_m = rim_m[np.abs(rim_m - centre_m) < _MOST_FRAMED * self.size_m]
                parts_m.append(raised(as_pairs(near_m), np.clip(eve.height_m, 0, self.size_m)))
        return np.vstack(parts_m)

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
        foot_m = np.append(
            self.vehicle_m[:2], np.nan_to_num(self.scenario.ground_m(self.vehicle_m))
        )
        points_m = np.array([*self._trail_m, self.vehicle_m, foot_m])
        return stroke("trail", points_m, INK, 0.6)

    def airspace(self) -> list[Stroke]:
        """Zones and fences as the edges of prisms, and the terrain as contour lines. The secured
        area is on the ground."""
        scenario, found = self.scenario, []
        is_town = len(self.zones) > _MOST_BOLD_ZONES  # Drawn faintly, or it would hide the path
        for name, zones, colour, weight in (
            ("no-fly zones", self.zones, *((GREY, 0.25) if is_town else (INK, 0.5))),
            ("live zones", self._live_zones, INK, 0.8),
            ("geofence", [fence for _, fence in scenario.named_geofences], GREY, 0.8),
        ):
            if zones:
                sides = _SIDES if len(zones) <= _MOST_BOLD_ZONES else _FEW_SIDES
                edges_m = (edge_m for zone in zones for edge_m in self._edges_m(zone, sides))
                found.append(_joined(name, edges_m, colour, weight))
        if area := scenario.secured_area:
            found.append(outline("secured area", self._rings_m(area, 2 * _SIDES), 0.0, GREEN))
        if contours_m := self._relief.contours_m:
            found.append(_joined("terrain", map(_segments_m, contours_m), BROWN, 0.4))
        if gaps_m := [ring_m for rings in self._relief.gaps_m for ring_m in rings]:
            found.append(outline("no heights", gaps_m, scenario.uav.altitude_m, BROWN))
        if hatching_m := list(self._hatching_m()):
            found.append(_joined("vast no-fly zones", hatching_m, INK, 0.2))
        return found

    def houses(self) -> list[Solid]:
        """The buildings, each from the ground under it to its roof."""
        if not (buildings := self.buildings):
            return []
        sides = _SIDES if len(buildings) <= _MOST_BOLD_ZONES else _FEW_SIDES
        footprints = [self._rings_m(each, sides) for each in buildings]
        highest_m = self.scenario.uav.highest_m
        heights_m = [drawn_heights_m(each, highest_m, self._foot_m(each)) for each in buildings]
        return houses(footprints, np.array(heights_m))

    def _foot_m(self, building: Building) -> float:
        terrain = self.scenario.terrain
        lowest_m = terrain.range_m(building.box_m())[0] if terrain else 0.0
        return lowest_m if np.isfinite(lowest_m) else self.floor_m

    def shade(self, knowledge: Knowledge, vehicle_m: Floats | None) -> Shade | None:
        """Where the receiver is hidden from the vehicle's height. None if nothing can hide it. It
        is the same object until the receiver or that height has moved enough to show."""
        if (blockage := self._link.blockage) is None:
            return None
        height_m = self.scenario.uav.altitude_m if vehicle_m is None else float(vehicle_m[2])
        receiver_m = antenna_m(knowledge.receiver)
        if last := self._shade:
            has_climbed = abs(height_m - last.sight.height_m) > _SAME_SIGHT * abs(
                height_m - receiver_m[2]
            )
            if not has_climbed and np.array_equal(receiver_m, last.sight.receiver_m):
                return last
        rays = _TERRAIN_RAYS if self.scenario.terrain else RAYS
        sight = SightMap(blockage, receiver_m, height_m, rays)
        shown = shapely.MultiPoint(self.centre_m + np.outer([-1, 1], [self.size_m] * 2))
        triangles_m = sheets_m(sight.hidden_areas(shown), self.floor_m - _SHADE_DEPTH * self.size_m)
        self._shade = Shade(sight, Solid("receiver hidden", triangles_m, SHADE, SHADE_OPACITY))
        return self._shade

    def line_of_sight(self, knowledge: Knowledge, vehicle_m: Floats | None) -> Stroke | None:
        """From the vehicle to the receiver, with no segment while that is hidden. None if nothing
        can hide it."""
        if (blockage := self._link.blockage) is None or vehicle_m is None:
            return None
        ends_m = np.array([vehicle_m, antenna_m(knowledge.receiver)])
        is_in_sight = blockage.in_sight(ends_m[1], ends_m[:1], 0.0)[0]
        return stroke("line of sight", ends_m if is_in_sight else ends_m[:1], BLUE, 0.5)

    def _rings_m(self, shape: Shape, sides: int) -> Rings:
        return rings_m(shape, sides_for(shape, self.size_m, sides))

    def _hatching_m(self) -> Iterable[Floats]:
        """On the floor of each zone that is larger than the site, and low enough to matter. Only
        one edge of it may be in view, which does not tell which side is forbidden."""
        along = np.linspace(-1, 1, _HATCH_LINES)[:, None]
        ends = along * (1 - 1j) + (1 - np.abs(along)) * np.array([-1 - 1j, 1 + 1j])
        lines = shapely.linestrings(as_pairs(self.size_m * ends[1:-1]) + self.centre_m)
        zones = [*self.zones, *self._live_zones]
        for zone, box in zip(zones, boxes(zones), strict=True):
            floor_m = max(zone.heights_m[0], 0.0)
            is_vast = np.ptp(shapely.get_coordinates(box), axis=0).min() > self.size_m
            if is_vast and floor_m <= self.scenario.uav.highest_m:
                rim_m, *holes_m = self._rings_m(zone, _SIDES)
                parts = shapely.get_parts(
                    shapely.intersection(lines, shapely.Polygon(rim_m, holes_m))
                )
                for part in parts[shapely.length(parts) > 0]:
                    yield _segments_m(raised(shapely.get_coordinates(part), floor_m))

    def _edges_m(self, zone: Zone, sides: int) -> Iterable[Floats]:
        """Each ring at the floor and at the ceiling, with posts at a few of its corners."""
        heights_m = drawn_heights_m(zone, self.scenario.uav.highest_m)
        for ring_m in self._rings_m(zone, sides):
            low_m, high_m = (raised(closed(ring_m), height_m) for height_m in heights_m)
            yield np.stack([low_m, high_m], axis=1)[: -1 : len(ring_m) // _MOST_POSTS + 1]
            yield from map(_segments_m, (low_m, high_m))

    @property
    def left_out(self) -> str:
        """A sentence for the legend, if some zones are not drawn."""
        count, drawn = len(self.scenario.zones), len(self.zones) + len(self.buildings)
        kinds = kinds_of_zones(self.scenario)
        return f"Drawn: the nearest {drawn:,} of {count:,} {kinds}" * (drawn < count)

    def landmarks(self, knowledge: Knowledge) -> list[Landmark]:
        start_m, goal_m = self.ends_m
        ends = {"start": start_m, "goal": goal_m}
        if np.array_equal(start_m, goal_m):
            ends = {"start and goal": start_m}
        return [
            Landmark("receiver", antenna_m(knowledge.receiver), BLUE),
            *(Landmark(name, place_m, GREY) for name, place_m in ends.items()),
        ]

    def regions(self, knowledge: Knowledge, start_s: float, time_s: float) -> dict[str, AgedRegion]:
        return {
            name: AgedRegion(each.eavesdropper, max(time_s - each.mission_stamp_s(start_s), 0.0))
            for name, each in knowledge.estimates.items()
        }

    def plan(
        self, knowledge: Knowledge, start_s: float, times_s: Floats, xyz_m: Floats, energy_j: float
    ) -> Stroke:
        """Coloured by the best power for the energy that is left; grey where that is none."""
        if self._link.blockage:
            cut_s = np.union1d(times_s, np.linspace(times_s[0], times_s[-1], _PLAN_PIECES))
            xyz_m = np.column_stack([np.interp(cut_s, times_s, values_m) for values_m in xyz_m.T])
            times_s = cut_s
        scenario, line = self.scenario, stroke("plan", xyz_m, DARK_GREY, 1.6)
        spans_s = np.diff(times_s.clip(max=self.duration_s))
        if (left_s := spans_s.sum()) > 0:
            middles_m, middles_s = (xyz_m[1:] + xyz_m[:-1]) / 2, (times_s[1:] + times_s[:-1]) / 2
            link = self._link.to(knowledge.planned.terminals(start_s))
            gains = link.gains(middles_m, middles_s)
            limits_w = energy_j / left_s, scenario.radio.peak_power_w
            power_w = link.code.allocate(gains, spans_s / left_s, *limits_w).power_w
            sending = (power_w > 0) & (spans_s > 0)
            line.colours[sending] = shades(POWER_SCALE, power_w[sending] / self.top_power_w)
        return line

    @property
    def top_power_w(self) -> float:
        """The end of the colour scale. A far higher peak would leave every plan one colour."""
        radio = self.scenario.radio
        return min(radio.peak_power_w, 4 * radio.mean_power_w)

    def ground(
        self,
        knowledge: Knowledge,
        start_s: float,
        time_s: float,
        columns: int,
        extent_m: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """The centres of square cells, in rows from south to north, and the colour of the secrecy
        rate of a vehicle above each, at `rate_height_m` and the mean power. They cover the site,
        or `extent_m` round its centre."""
        width_m, depth_m = self.extent_m if extent_m is None else extent_m
        cell_m = width_m / columns
        counts = columns, max(round(depth_m / cell_m), 1)
        east_m, north_m = (cell_m * (np.arange(count) - (count - 1) / 2) for count in counts)
        xy_m = as_pairs(east_m + 1j * north_m[:, None] + as_points(self.centre_m))
        link = self._link.to(knowledge.terminals(start_s))
        above_m = raised(xy_m.reshape(-1, 2), self.rate_height_m)
        gains = link.gains(above_m, time_s)
        rates = link.code.secrecy_rates(gains, self.scenario.radio.mean_power_w).reshape(
            xy_m.shape[:2]
        )
        return xy_m, shades(RATE_SCALE, rates / self.top_rate)
