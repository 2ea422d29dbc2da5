"""Fitting airspace into a fence that PX4 stores. It may forbid more, but never less.

PX4's edges are straight in degrees, so the work is done on a plane of degrees, scaled to metres.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Floats, lengths
from secure_planner.formats.exports.places import DECIMALS, in_degrees
from secure_planner.formats.exports.ring_reduction import reduced
from secure_planner.formats.maps.station_fences import SHAPE_VERSION
from secure_planner.geometry.outlines import footprint, rings_of
from secure_planner.scenario.geodesy import EARTH_RADIUS_M, Origin, east_north_up_m
from secure_planner.scenario.models import Zone

MOST_POINTS = 63  # PX4 1.14 keeps a count in the first of its 64 places. A circle is one point
RIM_WITHIN_M = 0.1  # Of the polygon for a round rim

_CORRIDORS_M = (512, 256, 128, 64, 32, 16, 8, 4, 3)
_MOST_CORNERS = 30_000  # Reducing more would take many seconds, and a corridor has fewer
_CORNERS_EACH = 6  # About what a polygon needs to keep its form
_STRAIGHT_M = 0.01  # A corner that stands out by less is none
_GUARD_M = 0.05  # For that, the sag of an edge, and MAVLink's whole steps of 1e-7 degrees

FenceShape = dict[str, Any]  # As the file has it


class Fitted(NamedTuple):
    circles: list[FenceShape]
    polygons: list[FenceShape]
    is_coarse: bool
    corridor_m: float | None  # How far from the route it ends, if it had to leave zones outside


class Fitter:
    """Its fences leave `room_m` on either side of the route."""

    def __init__(
        self, origin: Origin, fences: Sequence[Zone], route: shapely.Geometry, room_m: float
    ) -> None:
        self._origin, self._room_m = origin, room_m
        self._m_per_deg = np.radians(EARTH_RADIUS_M) * np.cos(np.radians([origin.lat_deg, 0]))
        outlines = [footprint(fence, RIM_WITHIN_M) for fence in fences]
        self._route, *self._fences = self._on_plane([route, *outlines])
        self._track = self._route.buffer(room_m)
        shapely.prepare(self._track)
        is_disc = len(fences) == 1 and fences[0].radius_m is not None
        self._fence_circle = self._circle(self._fences[0], inclusion=True) if is_disc else None
        # Beyond the 180th meridian PX4 1.14 counts longitudes on, and so meets no polygon there.
        start_deg = self._route.coords[0][0] / self._m_per_deg[0] + origin.lon_deg
        west_deg = 360 * round(start_deg / 360) - 180
        self._side = shapely.box(*self._plane_m([[west_deg, -90], [west_deg + 360, 90]]).ravel())
        self.crosses_180 = not self._side.covers(self._track)

    def fitted(self, zones: Sequence[Zone]) -> Fitted | None:
        """First each shape is coarsened. Failing that, a corridor shuts out the farther ones."""
        outlines = [footprint(zone, RIM_WITHIN_M, outside=True) for zone in zones]
        areas = self._on_plane(outlines) if zones else np.array([], object)
        is_disc = np.array([zone.radius_m is not None for zone in zones], bool)
        everything = shapely.box(*shapely.total_bounds([self._track, *self._fences, *areas]))
        sky = everything.buffer(10)
        for corridor_m in (None, *_CORRIDORS_M):
            bound = self._route.buffer(corridor_m, quad_segs=2) & self._side if corridor_m else sky
            free = shapely.intersection_all([bound, *self._fences])
            shapely.prepare(free)
            near = shapely.dwithin(free, areas, 2 * RIM_WITHIN_M)
            if near.sum() > 4 * MOST_POINTS:  # Some may merge, but not so many
                continue
            rounds = {n: self._circle(areas[n]) for n in np.flatnonzero(near & is_disc)}
            circles = {n: circle for n, circle in rounds.items() if circle}
            near[list(circles)] = False
            shapes = list(circles.values())
            if self._fence_circle and not corridor_m:
                free, shapes = sky, [self._fence_circle, *shapes]
            free = (free - shapely.union_all(areas[near])).simplify(_STRAIGHT_M)
            parts = shapely.get_parts(free.buffer(-_GUARD_M, join_style="mitre"))
            for part in parts[shapely.covers(parts, self._track)]:
                rim_m, *holes_m = rings_of(part)
                rims_m = [] if shapely.Polygon(rim_m).covers(everything) else [rim_m]
                if fit := self._coarsened(shapes, rims_m, holes_m):
                    return fit._replace(corridor_m=corridor_m)
        return None

    def _coarsened(
        self, circles: list[FenceShape], rims_m: list[Floats], holes_m: list[Floats]
    ) -> Fitted | None:
        count = len(circles) + sum(map(len, rims_m + holes_m))
        if count > _MOST_CORNERS or len(rims_m) + sum(each["inclusion"] for each in circles) > 1:
            return None  # PX4 1.14 joins inclusion shapes, and later ones intersect them
        # A circle is one point. The smallest holes go first, until the polygons have room.
        circles, kept_m, left = list(circles), [], len(rims_m + holes_m)
        for hole_m in sorted(holes_m, key=lambda ring_m: np.ptp(ring_m, axis=0).max()):
            is_scarce = min(count, len(circles) + _CORNERS_EACH * left) > MOST_POINTS
            if is_scarce and (circle := self._circle(shapely.Polygon(hole_m))):
                circles, left = [*circles, circle], left - 1
            else:
                kept_m.append(hole_m)
        if len(circles) + 3 * left > MOST_POINTS:
            return None
        rings_m = reduced(rims_m + kept_m, MOST_POINTS - len(circles), self._track) if left else []
        areas = [shapely.Polygon(ring_m) for ring_m in rings_m]
        is_sound = all(area.is_valid and self._side.covers(area) for area in areas)
        if not is_sound or len(circles) + sum(map(len, rings_m)) > MOST_POINTS:
            return None
        polygons = [_shape(n < len(rims_m), polygon=self._deg(r)) for n, r in enumerate(rings_m)]
        return Fitted(circles, polygons, count > MOST_POINTS, None)

    def _circle(self, area: shapely.Polygon, *, inclusion: bool = False) -> FenceShape | None:
        """Round the area, or inside a round one. None if that leaves the route too little room."""
        centre = shapely.minimum_bounding_circle(area).centroid
        nearest = shapely.shortest_line(self._route, centre).coords[0]
        (centre_deg,) = self._deg(centre.coords)
        rim_m = self._ranges_m(centre_deg, area.exterior.coords)
        route_m = self._ranges_m(centre_deg, [nearest, *self._route.coords])
        radius_m = float(rim_m.min() - _GUARD_M if inclusion else rim_m.max() + _GUARD_M)
        room_m = radius_m - route_m.max() if inclusion else route_m.min() - radius_m
        circle = {"center": centre_deg, "radius": round(radius_m, 3)}
        return _shape(inclusion, circle=circle) if room_m >= self._room_m else None

    def _ranges_m(self, centre_deg: list[float], points_m: Any) -> Floats:
        """Both on PX4's sphere and on the map, which differ by up to 0.6%."""
        places_deg = np.vstack([centre_deg, self._deg(points_m)])
        lat, lon = np.radians(places_deg).T
        units = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        on_sphere_m = 2 * EARTH_RADIUS_M * np.arcsin(lengths(units[1:] - units[0]) / 2)
        map_m = east_north_up_m(self._origin, places_deg)[:, :2]
        return np.append(on_sphere_m, lengths(map_m[1:] - map_m[0]))

    def _on_plane(self, shapes_m: Sequence[shapely.Geometry]) -> Any:
        return shapely.transform(in_degrees(self._origin, shapes_m), self._plane_m)

    def _plane_m(self, lon_lat_deg: Any) -> Floats:
        origin_deg = self._origin.lon_deg, self._origin.lat_deg
        return np.subtract(lon_lat_deg, origin_deg) * self._m_per_deg

    def _deg(self, points_m: Any) -> list[list[float]]:
        east_deg, north_deg = (np.array(points_m) / self._m_per_deg).T
        lon_deg = (self._origin.lon_deg + east_deg + 180) % 360 - 180
        return np.column_stack([self._origin.lat_deg + north_deg, lon_deg]).round(DECIMALS).tolist()


def _shape(inclusion: bool, **form: Any) -> FenceShape:
    return {"version": SHAPE_VERSION, "inclusion": inclusion} | form
