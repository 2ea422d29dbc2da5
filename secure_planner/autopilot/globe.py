"""From PX4's local frame to the globe, and from the globe to the map.

PX4's frame is on a sphere and the map is on WGS84. They differ by up to 6 m in a kilometre.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from secure_planner.autopilot.transport import Geodetic
from secure_planner.common.arrays import Floats, clip_length
from secure_planner.scenario.geodesy import EARTH_RADIUS_M, Origin, east_north_up_m

_FARTHEST_TANGENT_M = 10_000.0  # A map in UTM has its (0, 0) on the far side of a continent


@dataclass(frozen=True, eq=False)
class MapFrame:
    origin: Origin
    offset_m: Floats
    is_flat: bool  # Heights count from the tangent plane, as in Gazebo, not from the curved ground

    @classmethod
    def through(
        cls, place: Geodetic, position_m: Floats, origin: Origin | None, is_flat: bool
    ) -> "MapFrame":
        """The frame that has `place` at `position_m`. Given an origin, that fixes only the height.

        Without one the map still touches the globe at its (0, 0), as Gazebo's world does.
        """
        east_m, north_m = -clip_length(position_m[:2], _FARTHEST_TANGENT_M)
        lat_deg, lon_deg, _ = geodetic(place, np.array([north_m, east_m, 0.0]))
        tangent = origin or Origin.model_construct(lat_deg=lat_deg, lon_deg=lon_deg)
        frame = cls(tangent, np.zeros(3), is_flat)
        miss_m = position_m - frame.positions_m([place])[0]
        return replace(frame, offset_m=miss_m * [0, 0, 1] if origin else miss_m)

    def positions_m(self, places: Sequence[Geodetic]) -> Floats:
        """East, north and up, (n, 3)."""
        given = np.array(places)
        found_m = east_north_up_m(self.origin, given[:, :2])
        # The far side of the globe would project onto the near one.
        found_m[found_m[:, 2] < -EARTH_RADIUS_M, :2] += EARTH_RADIUS_M
        found_m[:, 2] = given[:, 2] + found_m[:, 2] * self.is_flat
        return found_m + self.offset_m


def geodetic(reference: Geodetic, position_ned_m: Floats) -> Geodetic:
    """The inverse of PX4's projection, which is azimuthal equidistant."""
    lat, lon = math.radians(reference.lat_deg), math.radians(reference.lon_deg)
    north_m, east_m, down_m = position_ned_m.tolist()
    arc, bearing = math.hypot(north_m, east_m) / EARTH_RADIUS_M, math.atan2(east_m, north_m)
    sin_lat = math.sin(lat) * math.cos(arc) + math.cos(lat) * math.sin(arc) * math.cos(bearing)
    eastward = math.sin(bearing) * math.sin(arc) * math.cos(lat)
    turn = math.atan2(eastward, math.cos(arc) - math.sin(lat) * sin_lat)
    return Geodetic(
        math.degrees(math.asin(sin_lat)), math.degrees(lon + turn), reference.alt_m - down_m
    )
