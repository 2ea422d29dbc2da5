"""Which cells of the bound lie wholly in the clearance over the terrain."""

import math

import numpy as np

from secure_planner.common.arrays import Flags, Floats
from secure_planner.scenario.terrain import HeightGrid


def are_underground(ground: HeightGrid, over_m: float, centres_m: Floats, half_m: Floats) -> Flags:
    """Whether each cell's top is less than `over_m` above the lowest ground under it. The planner's
    terraces forbid more than the ground does, so a proof cannot rest on them."""
    from scipy.ndimage import minimum_filter  # Slow to load, and only a terrain needs it

    reach = math.ceil(half_m[0] / ground.spacing_m + 0.5)  # In nodes, from the nearest one
    if 2 * reach >= min(ground.z_m.shape):
        return np.zeros(len(centres_m), bool)
    known_m = np.nan_to_num(ground.z_m, nan=-np.inf)
    lowest_m = minimum_filter(known_m, 2 * reach + 1, mode="constant", cval=-np.inf)
    nearest = np.rint((centres_m[:, :2] - ground.bounds_m[0]) / ground.spacing_m).astype(int)
    columns, rows = nearest.clip(0, np.subtract(lowest_m.shape[::-1], 1)).T
    return centres_m[:, 2] + half_m[2] < lowest_m[rows, columns] + over_m
