"""Telling from a shape's raw numbers, before anything is checked, whether a mission can meet it."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from secure_planner.scenario.fields import Bounds, Point
from secure_planner.scenario.geodesy import FARTHEST_FROM_ORIGIN_M, Origin, geodetic_deg
from secure_planner.scenario.models import Uav
from secure_planner.scenario.reach import (
    USUAL_TRANSIT_M,
    bounds_around,
    grown,
    mission_bounds_m,
    transit_bounds_m,
)

DEGREE_M = 110_000  # A little under the shortest degree of latitude, so that no gap is overstated
BLOWN_OFF_M = 50  # Room for a vehicle that is blown off its path, or brakes after an abort


class Extent(NamedTuple):
    """The box round a shape's positions, in degrees."""

    west: float
    south: float
    east: float
    north: float
    is_whole: bool = True  # False if some position cannot be read

    def swapped(self) -> "Extent":
        return Extent(self.south, self.west, self.north, self.east, self.is_whole)


def extent_of(positions: Any, *, lon_first: bool) -> Extent | None:
    """Of one position, or lists of them at any depth. None if none can be read."""
    boxes = list(_boxes(positions, (180, 90) if lon_first else (90, 180)))
    if not (read := [box for box in boxes if box]):
        return None
    wests, souths, easts, norths = zip(*read, strict=True)
    extent = Extent(min(wests), min(souths), max(easts), max(norths), len(read) == len(boxes))
    return extent if lon_first else extent.swapped()


def _boxes(given: Any, most: Point) -> Iterator[tuple[float, float, float, float] | None]:
    """One for a sound ring, as that is quick; otherwise one for each position."""
    if type(given) is not list or not given:
        yield None
        return
    is_position = not any(type(each) is list for each in given[:2])
    with contextlib.suppress(TypeError, ValueError, LookupError):
        xs = [float(corner[0]) for corner in ([given] if is_position else given)]
        ys = [float(corner[1]) for corner in ([given] if is_position else given)]
        box = min(xs), min(ys), max(xs), max(ys)
        is_on_globe = max(-box[0], box[2]) <= most[0] and max(-box[1], box[3]) <= most[1]
        if is_on_globe and not math.isnan(sum(xs) + sum(ys)):
            yield box
            return
    if any(type(each) is list for each in given):
        for each in given:
            yield from _boxes(each, most)
    else:
        yield None


class MapReach:
    """A box on the map, outside which a mission needs no zones."""

    def __init__(self, origin: Origin, uav: Uav, duration_s: float, also_m: Bounds | None) -> None:
        self.uav, most_m = uav, FARTHEST_FROM_ORIGIN_M
        own_m = *mission_bounds_m(uav, duration_s), *transit_bounds_m(uav, USUAL_TRANSIT_M)
        bounds_m = grown(bounds_around([*own_m, *(also_m or ())]), BLOWN_OFF_M)
        (west, south), (east, north) = np.clip(bounds_m, -most_m, most_m).tolist()
        self.bounds_m: Bounds = (west, south), (east, north)
        rim_m = shapely.get_coordinates(shapely.box(west, south, east, north).segmentize(500))
        lat_deg, lon_deg = geodetic_deg(origin, [uav.start_m, *rim_m]).T
        self.start_deg = float(lon_deg[0]), float(lat_deg[0])
        lon_deg = origin.lon_deg + (lon_deg - origin.lon_deg + 180) % 360 - 180
        rim_deg = shapely.multipoints(np.c_[lon_deg, lat_deg][1:])
        self.extent = Extent(*rim_deg.bounds)

    def gap_m(self, other: Extent) -> float:
        """At most the distance between the two boxes; 0 if they overlap."""
        own = self.extent
        north_deg = max(other.south - own.north, own.south - other.north, 0)
        east_deg = min(
            max(other.west + turn - own.east, own.west - other.east - turn, 0)
            for turn in (-360, 0, 360)
        )
        if other.east - other.west > 180:  # It may step over the 180th meridian
            east_deg = 0
        poleward_deg = min(max(-other.south, other.north, -own.south, own.north), 89)
        return DEGREE_M * math.hypot(north_deg, east_deg * math.cos(math.radians(poleward_deg)))

    def overhang_m(self, other: Extent) -> float:
        """About how far the other box sticks out of this one."""
        corners = (other.west, other.south), (other.east, other.north)
        return max(self.gap_m(Extent(*corner, *corner)) for corner in corners)
