"""The terrain as contour lines, and its gaps, for every picture of a site."""

from typing import NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Floats
from secure_planner.geometry.outlines import Rings, rings_of
from secure_planner.geometry.terraces import gaps
from secure_planner.scenario.terrain import Terrain

_INTERVALS_M = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1_000)
_MOST_LEVELS = 12
_DETAIL = 1e-3  # Of the width of what is shown


class Relief(NamedTuple):
    legend: str
    contours_m: list[Floats]  # Each (n, 3)
    gaps_m: list[Rings]


def relief_of(terrain: Terrain | None, shown: shapely.Geometry) -> Relief:
    """Within the box round `shown`. It is empty without terrain."""
    if terrain is None:
        return Relief("", [], [])
    from contourpy import contour_generator

    grid, (west, south, east, north) = terrain.ground, shown.bounds
    low_m, high_m = np.nan_to_num(
        terrain.range_m(((west, south), (east, north))), posinf=0, neginf=0
    )
    interval_m = next(m for m in _INTERVALS_M if high_m - low_m <= _MOST_LEVELS * m)
    lines, contours_m = contour_generator(grid.x_m, grid.y_m, grid.z_m, line_type="Separate"), []
    for z_m in interval_m * np.arange(low_m // interval_m + 1, high_m / interval_m):
        whole = shapely.MultiLineString(list(lines.lines(z_m)))
        seen = shapely.clip_by_rect(whole, *shown.bounds).simplify(_DETAIL * (east - west))
        parts = (part for part in shapely.get_parts(seen) if part.length)
        contours_m += [np.insert(shapely.get_coordinates(part), 2, z_m, axis=1) for part in parts]
    unknown = shapely.get_parts(shapely.clip_by_rect(gaps(terrain.highest), *shown.bounds))
    gaps_m = [rings_of(part) for part in unknown if part.area]
    return Relief(f"ground, every {interval_m:g} m", contours_m, gaps_m)
