"""The terrain as terraces: zones with flat ceilings that cover the ground and its clearance.

So the router, the solver and the check treat a hill as they do a building.
"""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from secure_planner.common.arrays import Floats
from secure_planner.scenario.models import Scenario
from secure_planner.scenario.terrain import HeightGrid

# A step costs the same few tenths of a decibel at every height over the receiver.
_STEP_SHARE, _LEAST_STEP_M = 0.08, 1.5
_TOLERANCES = 0.5, 1.0, 2.0  # Of an outline, in the grid's spacing: the finest with few corners
_FEW_CORNERS = 3_000
_ROUNDING_M = 1e-6
_FAR_M = 1e8


def terraces(
    scenario: Scenario, heights_m: tuple[float, float], margin_m: float, within: shapely.Geometry
) -> list[tuple[shapely.Polygon, float]]:
    """Outlines with their ceilings, for flights between those heights and within that area. Where
    the ground is unknown, the ceiling is infinite."""
    assert scenario.terrain
    grid, clearance_m = scenario.terrain.highest, scenario.uav.ground_clearance_m
    known_m = np.nan_to_num(grid.z_m, nan=-_FAR_M)
    levels_m = _levels_m(scenario, grid, heights_m, clearance_m + margin_m)
    # Each reaches up to the next one's foot. No ground between two nodes is higher than either.
    tops_m = [known_m[known_m <= level_m].max() for level_m in [*levels_m, math.inf][1:]]
    ceilings_m = [*(float(top_m) + clearance_m - _ROUNDING_M for top_m in tops_m), math.inf]

    box = shapely.box(*np.ravel(grid.bounds_m))
    unknown = gaps(grid) | (box.buffer(grid.spacing_m, join_style="mitre") - box)
    outlines = shapely.intersection([*_above(grid, known_m, levels_m), unknown], within)
    for tolerance_m in np.multiply(_TOLERANCES, grid.spacing_m):
        simple = shapely.simplify(outlines, tolerance_m)
        covering = shapely.buffer(simple, tolerance_m, join_style="mitre", mitre_limit=2)
        if shapely.get_num_coordinates(covering).sum() <= _FEW_CORNERS:
            break
    pairs = zip(*shapely.get_parts(covering, return_index=True), strict=True)
    return [(part, ceilings_m[number]) for part, number in pairs if not part.is_empty]


def gaps(grid: HeightGrid) -> shapely.Geometry:
    """Where the grid has no heights."""
    return _above(grid, np.isnan(grid.z_m).astype(float), [1e-6])[0]


def _levels_m(
    scenario: Scenario, grid: HeightGrid, heights_m: tuple[float, float], over_m: float
) -> list[float]:
    """The ground's heights at the terraces' feet. A flight keeps `over_m` above the ground, and
    loses nothing to the steps at its lowest altitude, at its highest and at that of its start."""
    valley_m, summit_m = grid.lowest_m, float(np.nanmax(grid.z_m))
    first_m, last_m, start_m = np.subtract([*heights_m, scenario.uav.altitude_m], over_m).tolist()
    found_m, level_m = {first_m, last_m, start_m}, max(first_m, valley_m)
    while level_m < min(last_m, summit_m):
        found_m.add(level_m)
        over_receiver_m = abs(level_m + over_m - scenario.receiver.height_m)
        level_m += max(_STEP_SHARE * over_receiver_m, _LEAST_STEP_M)
    feet_m = (z_m + _ROUNDING_M / 2 for z_m in found_m if z_m >= first_m)
    # Every level under the valley gives the same terrace, which covers the whole grid.
    return sorted({z_m if z_m >= valley_m else valley_m - 1 for z_m in feet_m if z_m < summit_m})


def _above(grid: HeightGrid, values: Floats, levels: Sequence[float]) -> list[shapely.Geometry]:
    """For each level, where the values at the grid's nodes exceed it."""
    from contourpy import contour_generator  # Only a scenario with terrain waits for it

    contours, areas = contour_generator(grid.x_m, grid.y_m, values, fill_type="OuterOffset"), []
    for level in levels:
        polygons = map(_polygon, *contours.filled(level, _FAR_M))
        areas.append(shapely.make_valid(shapely.MultiPolygon(list(polygons)), method="structure"))
    return areas


def _polygon(points_m: Floats, offsets: NDArray[np.uint32]) -> shapely.Polygon:
    rim_m, *holes_m = np.split(points_m, offsets[1:-1])
    return shapely.Polygon(rim_m, holes_m)
