"""The ground's height on the map, as two grids: the best estimate, and the most that it may be."""

import math
from functools import cached_property
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from secure_planner.common.arrays import Floats
from secure_planner.scenario.fields import Bounds, Coordinate, KeyConflictError, Point, Section

MAX_NODES = 501  # Along each side of a grid

_Row = Annotated[tuple[Coordinate | None, ...], Field(min_length=2, max_length=MAX_NODES)]
_Rows = Annotated[tuple[_Row, ...], Field(min_length=2, max_length=MAX_NODES)]


class HeightGrid:
    """Heights at the nodes of a square grid, and bilinear between them. NaN is unknown."""

    def __init__(self, south_west_m: Point, spacing_m: float, z_m: object) -> None:
        self.z_m = np.array(z_m, float)  # (rows from the south, columns from the west)
        self._south_west_m, self.spacing_m = south_west_m, spacing_m
        self.x_m = south_west_m[0] + spacing_m * np.arange(self.z_m.shape[1])
        self.y_m = south_west_m[1] + spacing_m * np.arange(self.z_m.shape[0])

    @property
    def bounds_m(self) -> Bounds:
        (west, east), (south, north) = self.x_m[[0, -1]].tolist(), self.y_m[[0, -1]].tolist()
        return (west, south), (east, north)

    @cached_property  # Each replan and each new estimate asks
    def lowest_m(self) -> float:
        return float(np.nanmin(self.z_m))

    def at(self, xy_m: ArrayLike) -> Floats:
        """For points with x and y first on the last axis."""
        places = (np.asarray(xy_m, float)[..., :2] - self.bounds_m[0]) / self.spacing_m
        return bilinear(self.z_m, places[..., 1], places[..., 0])

    def under(self, bounds_m: Bounds) -> Floats:
        """The nodes on which the heights in that box depend. Beyond the grid, one is NaN."""
        (west, east), (south, north) = (  # In plain numbers, as each of a town's houses asks
            (math.floor((low - at) / self.spacing_m), math.ceil((high - at) / self.spacing_m) + 1)
            for low, high, at in zip(*bounds_m, self._south_west_m, strict=True)
        )
        nodes_m = self.z_m[max(south, 0) : max(north, 0), max(west, 0) : max(east, 0)].ravel()
        is_whole = len(nodes_m) == (east - west) * (north - south)
        return nodes_m if is_whole else np.append(nodes_m, np.nan)


def bilinear(values: Floats, rows: Floats, columns: Floats) -> Floats:
    """At fractional indices. NaN outside the array."""
    (height, width), places = values.shape, (rows, columns)
    is_inside = (rows >= 0) & (rows <= height - 1) & (columns >= 0) & (columns <= width - 1)
    rows, columns = (np.where(is_inside, each, 0.0) for each in places)
    row = np.minimum(rows.astype(int), height - 2)
    column = np.minimum(columns.astype(int), width - 2)
    first, second = (
        values[r, column] + (columns - column) * (values[r, column + 1] - values[r, column])
        for r in (row, row + 1)
    )
    return np.where(is_inside, first + (rows - row) * (second - first), np.nan)


class Terrain(Section):
    """What loading makes of `terrain_file`. Rows go from south to north, and null is a gap."""

    south_west_m: Point
    spacing_m: float = Field(ge=0.01, le=1e4)
    ground_m: _Rows
    highest_m: _Rows

    @cached_property
    def ground(self) -> HeightGrid:
        """The best estimate, for what stands on it."""
        return HeightGrid(self.south_west_m, self.spacing_m, self.ground_m)

    @cached_property
    def highest(self) -> HeightGrid:
        """The most that the raster allows within one spacing, for what must stay over it."""
        return HeightGrid(self.south_west_m, self.spacing_m, self.highest_m)

    def range_m(self, bounds_m: Bounds) -> tuple[float, float]:
        """The lowest and the highest ground that is known in the box; infinite if none is."""
        lowest_m = np.fmin.reduce(self.ground.under(bounds_m))
        highest_m = np.fmax.reduce(self.highest.under(bounds_m))
        is_known = np.isfinite(lowest_m + highest_m)
        return (float(lowest_m), float(highest_m)) if is_known else (-math.inf, math.inf)

    def top_m(self, bounds_m: Bounds) -> float:
        """The highest ground in the box; infinite if any of it is not known."""
        top_m = float(self.highest.under(bounds_m).max())
        return math.inf if math.isnan(top_m) else top_m

    def covers(self, bounds_m: Bounds) -> bool:
        return self.top_m(bounds_m) < math.inf

    @model_validator(mode="after")
    def _one_shape(self) -> "Terrain":
        rows = (*self.ground_m, *self.highest_m)
        if len(self.ground_m) != len(self.highest_m) or len(set(map(len, rows))) > 1:
            raise KeyConflictError(("highest_m",), "must be a full grid, of the size of ground_m")
        return self
