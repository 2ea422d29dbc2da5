"""The simulator's own terrain, which is bilinear between the nodes of the best estimate."""

import math

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.scenario.terrain import Terrain


class Ground:
    def __init__(self, terrain: Terrain) -> None:
        self._corner_m, self._spacing_m = np.array(terrain.south_west_m), terrain.spacing_m
        self._nodes_m = np.array(terrain.ground_m, float).T  # By east and north. A gap is NaN
        self._cells = np.subtract(self._nodes_m.shape, 1)

    @property
    def lowest_m(self) -> float:
        return float(np.fmin.reduce(self._nodes_m, axis=None))

    def least_height_m(self, from_m: Floats, to_m: Floats) -> float:
        """Of a straight line over the ground. Minus infinity if any of that ground is not known."""
        ends = (np.array([from_m[:2], to_m[:2]]) - self._corner_m) / self._spacing_m
        if not ((ends >= 0) & (ends <= self._cells)).all():
            return -math.inf
        crossings = [
            (np.arange(math.floor(min(a, b)) + 1, math.ceil(max(a, b))) - a) / (b - a)
            for a, b in ends.T.tolist()
        ]
        shares = np.unique(np.concatenate([[0.0, 1.0], *crossings]))
        begins, finishes, move = shares[:-1], shares[1:], ends[1] - ends[0]
        middles = ends[0] + np.outer((begins + finishes) / 2, move)
        cells = np.minimum(middles.astype(int), self._cells - 1)
        (i, j), (u, v), (du, dv) = cells.T, (ends[0] - cells).T, move.tolist()

        # In each cell the ground is base + east u + north v + twist u v, so at the share s of the
        # way the line is a + b s + c s² over it.
        nodes_m = self._nodes_m
        base = nodes_m[i, j]
        east, north = nodes_m[i + 1, j] - base, nodes_m[i, j + 1] - base
        twist = nodes_m[i + 1, j + 1] - base - east - north
        a = from_m[2] - base - east * u - north * v - twist * u * v
        b = to_m[2] - from_m[2] - east * du - north * dv - twist * (u * dv + v * du)
        c = -twist * du * dv
        s = np.array([begins, finishes, (-b / np.maximum(2 * c, 1e-12)).clip(begins, finishes)])
        least_m = float((a + (b + c * s) * s).min())
        return -math.inf if math.isnan(least_m) else least_m
