"""How high the vehicle was over the terrain. It shares no code with the planner's terraces."""

import math

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.scenario.terrain import Terrain

_SAMPLE_M, _MOST_SAMPLES = 0.5, 1_000


class GroundCheck:
    def __init__(self, terrain: Terrain) -> None:
        self._terrain, self._rows_m = terrain, terrain.ground_m

    def least_height_m(self, from_m: Floats, to_m: Floats) -> float:
        """Over the ground, along a straight leg. Minus infinity where the ground is not known."""
        count = min(math.ceil(math.dist(from_m, to_m) / _SAMPLE_M), _MOST_SAMPLES) + 1
        return min(
            z - self._ground_m(x, y) for x, y, z in np.linspace(from_m, to_m, count).tolist()
        )

    def _ground_m(self, x_m: float, y_m: float) -> float:
        (west_m, south_m), spacing_m = self._terrain.south_west_m, self._terrain.spacing_m
        column, east = divmod((x_m - west_m) / spacing_m, 1)
        row, north = divmod((y_m - south_m) / spacing_m, 1)
        if not (0 <= row < len(self._rows_m) - 1 and 0 <= column < len(self._rows_m[0]) - 1):
            return math.inf
        ground_m = 0.0
        for up, row_share in enumerate((1 - north, north)):
            for right, share in enumerate((1 - east, east)):
                node_m = self._rows_m[int(row) + up][int(column) + right]
                if node_m is None:
                    return math.inf
                ground_m += row_share * share * node_m
        return ground_m
