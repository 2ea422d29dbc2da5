"""Proven lower bounds on the geodesic distance round the zones, from a point to a small disc."""

from functools import partial

import numpy as np
import shapely

from secure_planner.common.arrays import Flags, Floats, Points, as_pairs
from secure_planner.geometry.airspace import Airspace
from secure_planner.geometry.free_space import EVERYWHERE, surely_forbidden
from secure_planner.geometry.visibility_graph import ShortestPathTree, VisibilityGraph

_GRAZE_M = 1e-4  # A leg may run along a rim
_EROSION = 1.05  # A buffer's arcs are chords, so it is asked for a little more


class GeodesicBounds:
    """A shortest way ends with a straight leg, from its root or from a corner that it grazes. So
    the least total over the corners that are not provably hidden from a disc is a lower bound."""

    def __init__(self, airspace: Airspace, roots_m: list[complex]) -> None:
        self._forbidden = surely_forbidden(airspace)
        blocks = partial(_crosses, self._eroded(_GRAZE_M))
        self._graph = VisibilityGraph(EVERYWHERE - self._forbidden, blocks)
        self._roots_m = roots_m
        self._trees = [ShortestPathTree(self._graph, root_m) for root_m in roots_m]

    def forbids(self, centres_m: Points, radius_m: float) -> Flags:
        """Whether each disc lies wholly where no plan goes."""
        return shapely.contains_xy(self._eroded(radius_m), centres_m.real, centres_m.imag)

    def lengths_m(self, centres_m: Points, radius_m: float) -> Floats:
        """A row for each root."""
        # A leg to the centre that crosses this has every leg to the disc cross the zone itself.
        core = self._eroded(radius_m)
        least_m = np.abs(centres_m - np.array(self._roots_m)[:, None])
        for row_m, root_m, tree in zip(least_m, self._roots_m, self._trees, strict=True):
            (hidden,) = _crosses(core, np.full(len(centres_m), root_m), centres_m).nonzero()
            cells, corners = self._graph.tangents(centres_m[hidden], radius_m)
            from_m, to_m = self._graph.corners_m[corners], centres_m[hidden[cells]]
            totals_m = tree.distances_m[corners] + np.abs(to_m - from_m)
            seen = ~_crosses(core, from_m, to_m)
            row_m[hidden] = np.inf
            np.minimum.at(row_m, hidden[cells[seen]], totals_m[seen])
        return least_m - radius_m - _GRAZE_M

    def _eroded(self, by_m: float) -> shapely.Geometry:
        core = shapely.buffer(self._forbidden, -(_EROSION * by_m + _GRAZE_M))
        shapely.prepare(core)
        return core


def _crosses(area: shapely.Geometry, from_m: Points, to_m: Points) -> Flags:
    legs = shapely.linestrings(as_pairs(np.column_stack([from_m, to_m])))
    return shapely.intersects(area, legs)
