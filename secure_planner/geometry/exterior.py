"""The outside of a shape, which is where a secured area's listener may be.

It is not convex, so its rim is cut into a few arcs, and each arc has a nearest point of its own.
"""

import math
from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np
import shapely

from secure_planner.common.arrays import Floats, Ints, Points, as_pairs, directions, dot
from secure_planner.geometry.decomposition import rim_of_m
from secure_planner.scenario.shapes import Shape

_ARCS = 6
_ELLIPSE_SIDES = 192  # They lie within 0.014% of the longer semi-axis from the rim


class Exterior(ABC):
    arcs: int
    work: int  # Roughly how many numbers it takes for one point

    @abstractmethod
    def clearances_m(self, points_m: Points) -> Floats:
        """From each of n points to the outside, and never more than the true distance."""

    @abstractmethod
    def offsets_m(self, points_m: Points, *, surely_outside: bool = False) -> Points:
        """From the nearest place beyond each arc to each point, (arcs, n). The shortest is the
        clearance or, with `surely_outside`, never less than the true distance."""


class _BeyondCircle(Exterior):
    """A tangent stands in for each arc. They turn with the point, so the first is nearest."""

    arcs = work = _ARCS
    _TURNS = np.exp(2j * np.pi * np.arange(_ARCS) / _ARCS)[:, None]

    def __init__(self, centre_m: complex, radius_m: float) -> None:
        self._centre_m, self._radius_m = centre_m, radius_m

    def clearances_m(self, points_m: Points) -> Floats:
        return np.maximum(self._radius_m - np.abs(points_m - self._centre_m), 0.0)

    def offsets_m(self, points_m: Points, *, surely_outside: bool = False) -> Points:
        from_centre_m = points_m - self._centre_m
        depths_m = self._radius_m - np.abs(from_centre_m) * self._TURNS.real
        return -self._TURNS * directions(from_centre_m) * np.maximum(depths_m, 0.0)


class _BeyondSides(Exterior):
    def __init__(self, rim_m: Points) -> None:
        """`rim_m` is anticlockwise. Sides repeat, so that every arc has as many."""
        self.arcs = min(len(rim_m), _ARCS)
        sides = self.arcs * math.ceil(len(rim_m) / self.arcs)
        self.work = self.arcs + sides // 4
        self._corners_m = np.resize(rim_m, sides)
        self._edges_m = np.resize(np.roll(rim_m, -1) - rim_m, sides)


class _BeyondHalfPlanes(_BeyondSides):
    """Of a convex polygon, which may stand `inset_m` inside the true rim."""

    def __init__(self, rim_m: Points, inset_m: float = 0.0) -> None:
        super().__init__(rim_m)
        self._normals, self._inset_m = -1j * directions(self._edges_m), inset_m
        self._levels_m = dot(self._normals, self._corners_m)
        self._axes = as_pairs(self._normals).T.copy()

    def clearances_m(self, points_m: Points) -> Floats:
        return np.maximum(np.minimum.reduce(self._depths_m(points_m), axis=1), 0.0)

    def offsets_m(self, points_m: Points, *, surely_outside: bool = False) -> Points:
        depths_m = self._depths_m(points_m)
        sides = _nearest_in_each_arc(depths_m, self.arcs)
        depths_m = depths_m[np.arange(len(points_m)), sides] + surely_outside * self._inset_m
        return -self._normals[sides] * np.maximum(depths_m, 0.0)

    def _depths_m(self, points_m: Points) -> Floats:
        reach_m = as_pairs(points_m) @ self._axes
        return np.subtract(self._levels_m, reach_m, out=reach_m)


class _BeyondSegments(_BeyondSides):
    """Of a polygon that is not convex."""

    def __init__(self, polygon: shapely.Polygon) -> None:
        super().__init__(rim_of_m(polygon))
        self._polygon = polygon
        self._lengths_m, self._headings = np.abs(self._edges_m), directions(self._edges_m)
        self._to_local = self._headings.conj()

    def clearances_m(self, points_m: Points) -> Floats:
        nearest_m = np.minimum.reduce(np.abs(self._from_sides_m(points_m)), axis=1)
        return nearest_m * shapely.contains_xy(self._polygon, points_m.real, points_m.imag)

    def offsets_m(self, points_m: Points, *, surely_outside: bool = False) -> Points:
        local_m = self._from_sides_m(points_m)
        sides = _nearest_in_each_arc(np.abs(local_m), self.arcs)
        offsets_m = local_m[np.arange(len(points_m)), sides] * self._headings[sides]
        return offsets_m * shapely.contains_xy(self._polygon, points_m.real, points_m.imag)

    def _from_sides_m(self, points_m: Points) -> Points:
        """The offset from each side, in that side's frame, (n, sides)."""
        local_m = (points_m[:, None] - self._corners_m) * self._to_local
        local_m.real -= np.minimum(np.maximum(local_m.real, 0.0), self._lengths_m)
        return local_m


def _nearest_in_each_arc(distances_m: Floats, arcs: int) -> Ints:
    count, sides = distances_m.shape
    within = distances_m.reshape(count, arcs, sides // arcs).argmin(axis=2)
    return (within + np.arange(0, sides, sides // arcs)).T


@lru_cache(maxsize=4)  # Each new estimate rebuilds the link
def exterior_of(shape: Shape) -> Exterior:
    if shape.radius_m is not None:
        return _BeyondCircle(shape.centre_m, shape.radius_m)
    if shape.polygon_m is None:
        rim_m = shape.rim_m(_ELLIPSE_SIDES)
        inset_m = np.abs(rim_m - shape.centre_m).max() * (1 - math.cos(math.pi / _ELLIPSE_SIDES))
        return _BeyondHalfPlanes(rim_m, inset_m)
    polygon = shapely.Polygon(shape.polygon_m)
    if polygon.equals(hull := polygon.convex_hull):
        return _BeyondHalfPlanes(rim_of_m(hull))
    return _BeyondSegments(polygon)
