"""Arcs on the globe, as corners."""

import math

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.scenario.geodesy import Origin, east_north_up_m, geodetic_deg

LARGEST_RADIUS_M = 1_000_000
_WITHIN_M = 0.1


def bearing_and_range(centre_deg: list[float], place_deg: list[float]) -> tuple[float, float]:
    """In degrees clockwise from north, and metres. Places are latitude and longitude."""
    east_m, north_m, _ = east_north_up_m(_plane_at(centre_deg), place_deg)
    return math.degrees(math.atan2(east_m, north_m)), math.hypot(east_m, north_m)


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
    step = 2 * math.acos(1 / (1 + _WITHIN_M / max(*radii_m, 10 * _WITHIN_M)))
    count = max(math.ceil(math.radians(abs(sweep_deg)) / step), 1)
    shares = np.r_[0, (np.arange(count) + 0.5) / count, 1]
    ranges_m = radii_m[0] + shares * (radii_m[1] - radii_m[0])
    if outside:
        ranges_m[1:-1] /= math.cos(math.radians(sweep_deg) / count / 2)
    bearings = np.radians(from_deg + sweep_deg * shares)
    offsets_m = ranges_m[:, None] * np.c_[np.sin(bearings), np.cos(bearings)]
    return geodetic_deg(_plane_at(centre_deg), offsets_m)


def _plane_at(place_deg: list[float]) -> Origin:
    return Origin.model_construct(lat_deg=place_deg[0], lon_deg=place_deg[1])
