"""Shortest ways through the airspace, on a visibility graph of the obstacles' corners."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array, csgraph

from secure_planner.common.arrays import Flags, Floats, Ints, Points, as_points, directions
from secure_planner.geometry.airspace import Airspace
from secure_planner.geometry.free_space import FreeSpace

_PAIRS_PER_BATCH = 500_000


class VisibilityGraph:
    """`blocks` says which straight legs are not allowed. It allows all within `free`."""

    def __init__(self, free: shapely.Geometry, blocks: Callable[[Points, Points], Flags]) -> None:
        self.blocks = blocks
        parts = shapely.get_parts(shapely.orient_polygons(free))
        # The free side of each ring is its left, so an obstacle's corner is a turn to the right.
        rings = shapely.get_rings(parts)
        rims_m = [as_points(shapely.get_coordinates(ring))[:-1] for ring in rings]
        corners_m, before_m, after_m = (
            np.concatenate([np.zeros(0, complex), *(np.roll(rim_m, by) for rim_m in rims_m)])
            for by in (0, 1, -1)
        )
        sides = directions(np.array([before_m, after_m]) - corners_m)
        juts = (sides[0].conj() * sides[1]).imag > 1e-9
        self.corners_m, self._sides = corners_m[juts], sides[:, juts]
        holes = [shapely.Polygon(ring) for part in parts for ring in part.interiors]
        self.islands_m = as_points(shapely.get_coordinates(shapely.point_on_surface(holes)))

        first, second = self.tangents(self.corners_m)
        both = (first < second) & self._grazes(first, self.corners_m[second])
        first, second = first[both], second[both]
        clear = ~blocks(self.corners_m[first], self.corners_m[second])
        self.edges = first[clear], second[clear]

    def tangents(self, points_m: Points, radius_m: float = 0.0) -> tuple[Ints, Ints]:
        """The pairs of a point and a corner at which a shortest way may bend, as the line from the
        point, or from within `radius_m` of it, touches the obstacle there without entering."""
        every = np.arange(len(self.corners_m))
        batch = _PAIRS_PER_BATCH // max(len(every), 1) + 1
        found = [
            np.argwhere(self._grazes(every, points_m[first : first + batch, None], radius_m))
            + np.array([first, 0])
            for first in range(0, len(points_m) or 1, batch)
        ]
        points, corners = np.concatenate(found).T
        return points, corners

    def _grazes(self, corners: Ints, points_m: Points, radius_m: float = 0.0) -> Flags:
        sight_m = (points_m - self.corners_m[corners]).conj()
        before_m, after_m = ((sight_m * side).imag for side in self._sides[:, corners])
        slack_m = radius_m + 1e-6
        return (before_m * after_m >= 0) | (np.minimum(abs(before_m), abs(after_m)) <= slack_m)


@lru_cache(maxsize=4)  # Every replan of a flight has the same airspace
def graph_of(airspace: Airspace) -> tuple[FreeSpace, VisibilityGraph]:
    free = FreeSpace(airspace)
    return free, VisibilityGraph(free.area, airspace.blocks)


class Ways(NamedTuple):
    """Each row of corners leads from its own point to one root, which repeats to fill the row."""

    corners_m: Points
    lengths_m: Floats  # Infinite where there is no way


class ShortestPathTree:
    """The shortest ways to one point, its root."""

    def __init__(self, graph: VisibilityGraph, root_m: complex) -> None:
        self._graph = graph
        self._nodes_m = nodes_m = np.append(graph.corners_m, root_m)
        self._root = root = len(nodes_m) - 1
        (seen,) = (~graph.blocks(nodes_m[:-1], np.full(root, root_m))).nonzero()
        first = np.append(graph.edges[0], seen).astype(np.int32)
        second = np.append(graph.edges[1], np.full(len(seen), root)).astype(np.int32)
        lengths_m = np.abs(nodes_m[first] - nodes_m[second]) + 1e-9  # A zero would be no edge
        edges = coo_array((lengths_m, (first, second)), shape=(root + 1, root + 1))
        self.distances_m, onward = csgraph.dijkstra(edges, False, root, return_predecessors=True)
        self._onward = np.where(onward < 0, root, onward)

    def ways_from(self, points_m: Points) -> Ways:
        graph, root_m = self._graph, self._nodes_m[-1]
        hidden = graph.blocks(points_m, np.full(len(points_m), root_m))
        entries = np.full(len(points_m), self._root)
        lengths_m = np.where(hidden, np.inf, np.abs(points_m - root_m))

        points, corners = graph.tangents(points_m[hidden])
        points = np.flatnonzero(hidden)[points]
        totals_m = np.abs(points_m[points] - self._nodes_m[corners]) + self.distances_m[corners]
        totals_m[graph.blocks(points_m[points], self._nodes_m[corners])] = np.inf
        np.minimum.at(lengths_m, points, totals_m)
        best = totals_m == lengths_m[points]
        entries[points[best]] = corners[best]
        return Ways(np.column_stack([points_m, self.ways_from_corners_m(entries)]), lengths_m)

    def way_to(self, point_m: complex) -> Ways:
        """One way, from the root outward. The point may be as near to a rim as is allowed."""
        seen = ~self._graph.blocks(self._nodes_m, np.full(self._root + 1, point_m))
        totals_m = np.where(seen, self.distances_m + np.abs(self._nodes_m - point_m), np.inf)
        entry = np.array([self._root if seen[-1] else totals_m.argmin()])
        corners_m = np.append(point_m, self.ways_from_corners_m(entry))
        return Ways(corners_m[None, ::-1], totals_m[entry])

    def ways_from_corners_m(self, corners: Ints) -> Points:
        steps = [corners]
        while (steps[-1] != self._root).any():
            steps.append(self._onward[steps[-1]])
        return self._nodes_m[np.column_stack(steps)]

    def windings(self) -> Floats:
        """For each node, how far its way to the root turns round the islands, as one number.

        Each island has its own weight, so ways between two points that pass the islands
        differently have different sums.
        """
        islands_m = self._graph.islands_m[:, None]
        turns = np.angle((self._nodes_m[self._onward] - islands_m) / (self._nodes_m - islands_m))
        sums, onward = np.log(np.arange(len(islands_m)) + math.pi) @ turns, self._onward
        while (onward != self._root).any():
            sums, onward = sums + sums[onward], onward[onward]
        return np.asarray(sums)


def distinct_ways_m(
    first: ShortestPathTree, second: ShortestPathTree, longest_m: float, most: int
) -> list[Points]:
    """Short ways from one root to the other, by any one corner, in different homotopy classes: they
    pass the islands on different sides. The shortest come first."""
    lengths_m = (first.distances_m + second.distances_m)[:-1]
    corners = np.argsort(lengths_m)[: np.count_nonzero(lengths_m <= longest_m)]
    windings = (second.windings() - first.windings())[corners]
    _, shortest = np.unique((windings - windings[:1]).round(5), return_index=True)
    corners = corners[np.sort(shortest)[:most]]
    halves_m = first.ways_from_corners_m(corners)[:, :0:-1], second.ways_from_corners_m(corners)
    return list(np.hstack(halves_m))
