"""Arcs on the globe, as corners."""

import math

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.scenario.geodesy import reckoned_deg

LARGEST_RADIUS_M = 1_000_000
_WITHIN_M = 0.1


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
    return reckoned_deg(centre_deg, from_deg + sweep_deg * shares, ranges_m)
