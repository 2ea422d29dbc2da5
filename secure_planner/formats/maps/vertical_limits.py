"""A zone's published limits as a floor and a ceiling on the map. In doubt, the zone grows."""

import math
from enum import Enum, auto
from typing import NamedTuple

FOOT_M = 0.3048
_UNLIMITED_M = 30_000  # Files write 99999 for no limit
_WEATHER = 0.1  # The share of its height by which a flight level is taken to move
_GEOID_M = 110  # Sea level lies within this of the WGS84 ellipsoid everywhere

_NO_ELEVATION = (
    "Without origin.elevation_m, a floor above sea level or at a flight level is put on the ground,"
    " and such a ceiling is taken away"
)
_UNCLEAR = "A vertical limit that cannot be read is taken away, so that the zone binds there too"


class LimitDatum(Enum):
    GROUND = auto()
    SEA = auto()
    FLIGHT_LEVEL = auto()
    ELLIPSOID = auto()


_WIDENED = {
    LimitDatum.FLIGHT_LEVEL: (
        f"Flight levels move with the weather, so such a floor is lowered by {_WEATHER:.0%} and"
        " such a ceiling is raised by as much"
    ),
    LimitDatum.ELLIPSOID: (
        f"Limits above the WGS84 ellipsoid are widened by {_GEOID_M} m, the most by which it"
        " differs from sea level"
    ),
}


class Limit(NamedTuple):
    height_m: float
    datum: LimitDatum | None  # None if the file does not say, or cannot be understood


GROUND = Limit(0.0, LimitDatum.GROUND)
UNLIMITED = Limit(math.inf, LimitDatum.GROUND)
UNREADABLE = Limit(math.nan, None)


class Heights(NamedTuple):
    floor_m: float | None = None
    ceiling_m: float | None = None
    remarks: tuple[str, ...] = ()
    from_ground: tuple[bool, bool] = (False, False)  # Whether the floor counts so, and the ceiling

    def over(self, lowest_m: float, highest_m: float) -> tuple[float | None, float | None]:
        """The floor and the ceiling on the map, where the ground under the zone spans that."""
        floor_m, ceiling_m = self.floor_m, self.ceiling_m
        if ceiling_m is not None and self.from_ground[1]:
            ceiling_m = ceiling_m + highest_m if highest_m < math.inf else None
        if floor_m is not None:
            floor_m += lowest_m if self.from_ground[0] else 0
            if not lowest_m < floor_m < (math.inf if ceiling_m is None else ceiling_m):
                floor_m = None
        return floor_m, ceiling_m


def heights_on_map(lower: Limit, upper: Limit, elevation_m: float | None) -> Heights:
    """`elevation_m` is that of z = 0 above sea level."""
    if upper.height_m <= (lower.height_m if lower.datum is upper.datum else 0):
        return Heights(remarks=(_UNCLEAR,))
    remarks: list[str] = []
    floor_m = ceiling_m = None
    if not lower.height_m <= 0:
        floor_m = _on_map(lower, -1, elevation_m, remarks)
    if not upper.height_m >= _UNLIMITED_M:
        ceiling_m = _on_map(upper, 1, elevation_m, remarks)
    if floor_m is not None and not 0 < floor_m < (math.inf if ceiling_m is None else ceiling_m):
        floor_m = None
    from_ground = (
        floor_m is not None and lower.datum is LimitDatum.GROUND,
        ceiling_m is not None and upper.datum is LimitDatum.GROUND,
    )
    return Heights(floor_m, ceiling_m, tuple(remarks), from_ground)


def _on_map(
    limit: Limit, outward: int, elevation_m: float | None, remarks: list[str]
) -> float | None:
    height_m, datum = limit
    if datum is None or not abs(height_m) < 10 * _UNLIMITED_M:
        remarks.append(_UNCLEAR)
        return None
    if datum is LimitDatum.GROUND:
        return height_m
    if elevation_m is None:
        remarks.append(_NO_ELEVATION)
        return None
    if datum in _WIDENED:
        remarks.append(_WIDENED[datum])
        height_m += outward * (_GEOID_M if datum is LimitDatum.ELLIPSOID else _WEATHER * height_m)
    return height_m - elevation_m
