"""Points of the map as degrees, for the files that we write."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from secure_planner.common.arrays import Floats
from secure_planner.scenario.geodesy import Origin, geodetic_deg

_DECIMALS = 10  # Of a degree: 0.01 mm, so that what touches a rim does not come to cross it


def lat_lon_deg(origin: Origin, xy_m: ArrayLike) -> list[list[float]]:
    return geodetic_deg(origin, np.asarray(xy_m, float)).round(_DECIMALS).tolist()


def each_lat_lon_deg(origin: Origin, parts_m: Sequence[Floats]) -> list[list[list[float]]]:
    """In one conversion, since one for each of a town's buildings would take many seconds."""
    places_deg = iter(lat_lon_deg(origin, np.vstack(parts_m)) if parts_m else ())
    return [[next(places_deg) for _ in part_m] for part_m in parts_m]
