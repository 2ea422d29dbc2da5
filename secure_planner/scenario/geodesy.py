"""Between the globe and the map, which is the WGS84 tangent plane at the origin."""

import numpy as np
import pymap3d
from numpy.typing import ArrayLike
from pydantic import Field

from secure_planner.common.arrays import Floats
from secure_planner.scenario.fields import Section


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
    up_m = np.zeros_like(east_m)
    for _ in range(3):  # Down to the ground: the plane itself would be 12 m off at 100 km
        *place_deg, height_m = pymap3d.enu2geodetic(
            east_m, north_m, up_m, origin.lat_deg, origin.lon_deg, 0
        )
        up_m = up_m - height_m
    return np.array(place_deg).T
