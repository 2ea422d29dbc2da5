"""Lines through points, in two or three dimensions, as shapely needs them."""

import itertools

import numpy as np
import shapely

from secure_planner.common.arrays import Floats


def closed(ring: Floats) -> Floats:
    return np.vstack([ring, ring[:1]])


def simplified(points: Floats, tolerance: float, most: int) -> Floats:
    """The line within the tolerance, or as near as `most` corners allow.

    Shapely simplifies in two dimensions, so a line in three keeps the corners of each side view.
    """
    if len(points) <= 2:
        return points
    numbered = np.column_stack([points, np.arange(len(points))])
    pairs = itertools.combinations(range(points.shape[1]), 2)
    views = shapely.linestrings([numbered[:, [*axes, -1]] for axes in pairs])
    while True:
        corners = shapely.simplify(views, tolerance, preserve_topology=False)
        kept = np.unique(shapely.get_coordinates(corners, include_z=True)[:, 2]).astype(int)
        if len(kept) <= most:
            return points[kept]
        tolerance *= 2


def part_between(from_m: Floats, to_m: Floats, low_m: float, high_m: float) -> shapely.Geometry:
    """The part of a straight leg that is between two heights, seen from above. It may be empty."""
    (from_z_m, to_z_m), shares = (float(from_m[2]), float(to_m[2])), np.array([0.0, 1.0])
    if max(from_z_m, to_z_m) <= low_m or min(from_z_m, to_z_m) >= high_m or high_m <= low_m:
        return shapely.Point()
    if from_z_m != to_z_m:
        shares = (np.clip([from_z_m, to_z_m], low_m, high_m) - from_z_m) / (to_z_m - from_z_m)
    ends_m = from_m[:2] + shares[:, None] * (to_m - from_m)[:2]
    # A line of no length is invalid, and may then meet nothing.
    return shapely.linestrings(ends_m) if np.ptp(ends_m, axis=0).any() else shapely.Point(ends_m[0])
