"""Between the globe and the map, which is the WGS84 tangent plane at the origin."""

import math

import numpy as np
import pymap3d
import shapely
from numpy.typing import ArrayLike
from pydantic import Field
from pymap3d import vincenty

from secure_planner.common.arrays import Floats
from secure_planner.scenario.fields import Section

FARTHEST_FROM_ORIGIN_M = 100_000
STRAY_M = 0.02  # How far an edge on the map may lie from the line that it stands for

EARTH_RADIUS_M = 6_371_000  # The mean, and that of the sphere on which PX4 measures
LARGEST_RADIUS_M = 1_000_000  # Of an arc
_ARC_WITHIN_M = 0.1
_LONGEST_CHORD_M = 300_000  # The middle of a shorter one is under that of its geodesic, within 3 mm


class Origin(Section):
    """Where (0, 0) is on the globe. The map is the WGS84 tangent plane there."""

    lat_deg: float = Field(ge=-89, le=89)
    lon_deg: float = Field(ge=-180, le=180)
    elevation_m: float | None = Field(default=None, ge=-500, le=9_000)


def east_north_up_m(origin: Origin, lat_lon_deg: ArrayLike) -> Floats:
    """Of places on the ground. The ground curves away under the map, so up is negative."""
    lat_deg, lon_deg = np.asarray(lat_lon_deg, float).T
    return np.array(pymap3d.geodetic2enu(lat_deg, lon_deg, 0, origin.lat_deg, origin.lon_deg, 0)).T


def geodetic_deg(origin: Origin, xy_m: ArrayLike) -> Floats:
    """Latitude and longitude of the ground under points of the map."""
    east_m, north_m = np.asarray(xy_m, float).T
    up_m = -(east_m**2 + north_m**2) / (2 * EARTH_RADIUS_M)  # On a sphere
    for _ in range(2):  # Down to the ground: the plane itself would be 12 m off at 100 km
        *place_deg, height_m = pymap3d.enu2geodetic(
            east_m, north_m, up_m, origin.lat_deg, origin.lon_deg, 0
        )
        up_m = up_m - height_m
    return np.array(place_deg).T


def bearing_and_range(from_deg: ArrayLike, to_deg: ArrayLike) -> tuple[float, float]:
    """Of the geodesic between two places, in degrees clockwise from north and in metres."""
    range_m, bearing_deg = vincenty.vdist(*np.ravel([from_deg, to_deg]).astype(float))
    return float(bearing_deg), float(range_m)


def reckoned_deg(from_deg: ArrayLike, bearings_deg: ArrayLike, ranges_m: ArrayLike) -> Floats:
    """The places that lie at those bearings and ranges from one place, along the ground."""
    lat_deg, lon_deg = vincenty.vreckon(*np.ravel(from_deg), ranges_m, bearings_deg)
    return np.array([lat_deg, (lon_deg + 180) % 360 - 180]).T


def always_straight_m(origin: Origin, within_deg: float = 0.9) -> float:
    """The longest edge on the map whose geodesic and line in degrees part by under STRAY_M / 2.

    A line of length L that is straight in degrees strays by up to 1.1 L^2 tan(latitude) / (8 R).
    It holds within that many degrees of the origin's latitude; by default, all over the map.
    """
    slope = max(math.tan(math.radians(min(abs(origin.lat_deg) + within_deg, 89.9))), 0.1)
    return math.sqrt(4 * STRAY_M * EARTH_RADIUS_M / (1.1 * slope))


def along_geodesics_deg(origin: Origin, line_deg: ArrayLike) -> Floats:
    """A line of (latitude, longitude) whose edges are the shortest lines over the globe.

    Corners are added wherever it can reach the map, until it may be read as straight in degrees.
    An added corner takes any further columns from the corner before it.
    """
    line, longest_m = np.array(line_deg, float), always_straight_m(origin)
    while True:
        places_m = east_north_up_m(origin, line[:, :2])
        chords_m = np.linalg.norm(np.diff(places_m, axis=0), axis=1)
        is_near = np.linalg.norm(places_m[1:], axis=1) - 2 * chords_m < FARTHEST_FROM_ORIGIN_M
        if not len(halved := np.flatnonzero(is_near & (chords_m > longest_m))):
            return line
        middles = line[halved]
        middles_m = (places_m[halved] + places_m[halved + 1]) / 2
        under_deg = pymap3d.enu2geodetic(*middles_m.T, origin.lat_deg, origin.lon_deg, 0)[:2]
        middles[:, :2] = np.transpose(under_deg)
        for at in np.flatnonzero(chords_m[halved] > _LONGEST_CHORD_M):
            start_deg, end_deg = line[halved[at] : halved[at] + 2, :2]
            bearing_deg, range_m = bearing_and_range(start_deg, end_deg)
            middles[at, :2] = reckoned_deg(start_deg, bearing_deg, range_m / 2)
        line = np.insert(line, halved + 1, middles, axis=0)


def strip_deg(origin: Origin, line_deg: ArrayLike, width_m: float) -> Floats:
    """The rim of a strip along a line of geodesics, with square ends and mitred bends."""
    line_m = east_north_up_m(origin, along_geodesics_deg(origin, line_deg))[:, :2]
    line = shapely.LineString([*line_m, line_m[-1]])
    strip = line.buffer(width_m / 2, cap_style="square", join_style="mitre")
    rim_deg = geodetic_deg(origin, shapely.get_coordinates(strip.exterior))
    return along_geodesics_deg(origin, rim_deg)


def arc_deg(
    centre_deg: list[float],
    radii_m: tuple[float, float],
    from_deg: float,
    sweep_deg: float,
    *,
    outside: bool,
) -> Floats:
    """From end to end, as latitude and longitude. The edges touch the arc from outside, or are
    its chords. The radius passes evenly from the first of `radii_m` to the second."""
    step = 2 * math.acos(1 / (1 + _ARC_WITHIN_M / max(*radii_m, 10 * _ARC_WITHIN_M)))
    count = max(math.ceil(math.radians(abs(sweep_deg)) / step), 1)
    shares = np.r_[0, (np.arange(count) + 0.5) / count, 1]
    ranges_m = radii_m[0] + shares * (radii_m[1] - radii_m[0])
    if outside:
        ranges_m[1:-1] /= math.cos(math.radians(sweep_deg) / count / 2)
    return reckoned_deg(centre_deg, from_deg + sweep_deg * shares, ranges_m)
