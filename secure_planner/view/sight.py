"""Where buildings and terrain hide the receiver, for every picture of a site."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from secure_planner._kernels import Blockage
from secure_planner.common.arrays import Flags, Floats, as_pairs, as_points
from secure_planner.scenario.models import Receiver

RAYS, _RINGS = 720, 32
_HALVINGS = 7
_DETAIL = 3e-4  # Of the farthest distance that is shown


class SightMap(NamedTuple):
    """Of the receiver at one place, from one height on the map."""

    blockage: Blockage
    receiver_m: Floats
    height_m: float
    rays: int = RAYS

    @property
    def legend(self) -> str:
        return f"receiver hidden when flying at {round(self.height_m):,} m"

    def hidden_areas(self, shown: shapely.Geometry) -> list[shapely.Polygon]:
        """Within the box round `shown`.

        The blockage is sampled on rays from the receiver, so the cost hardly grows with a town, and
        the view down a lane stays one stripe however far it reaches.
        """
        from contourpy import contour_generator

        corners_m = np.reshape(shown.bounds, (2, 2)) - self.receiver_m[:2]
        reach_m = 1.01 * float(np.hypot(*np.abs(corners_m).max(axis=0)))
        nodes = np.stack(np.meshgrid(np.arange(self.rays + 1.0), np.arange(_RINGS + 1.0)), axis=-1)
        is_hidden = self._is_hidden(nodes.reshape(-1, 2), reach_m).reshape(nodes.shape[:2])
        if not is_hidden.any():
            return []
        contours = contour_generator(z=is_hidden, fill_type="ChunkCombinedOffsetOffset")
        filled: Any = contours.filled(0.5, 2)  # Its form depends on fill_type
        (crossings,), (rings,), (areas,) = filled
        xy_m = self._xy_m(self._sharpened(crossings, is_hidden, reach_m), reach_m)
        offsets = np.asarray(rings, np.int64), np.asarray(areas, np.int64)
        drawn = shapely.from_ragged_array(shapely.GeometryType.POLYGON, xy_m, offsets)
        # The first ray is also the last, so an area across it has a seam to close.
        whole = shapely.union_all(shapely.buffer(drawn, 0)).simplify(_DETAIL * reach_m)
        parts = shapely.get_parts(whole.buffer(0) & shown.envelope)
        return list(parts[shapely.area(parts) > 0])

    def _xy_m(self, nodes: Floats, reach_m: float) -> Floats:
        """Each node is a ray's number and a ring's. The rings are closest near the receiver."""
        rays, rings = nodes.T
        turns = rays / self.rays % 1
        offsets_m = reach_m * (rings / _RINGS) ** 2 * np.exp(2j * np.pi * turns)
        return as_pairs(as_points(self.receiver_m[:2]) + offsets_m)

    def _is_hidden(self, nodes: Floats, reach_m: float) -> Flags:
        xyz_m = np.insert(self._xy_m(nodes, reach_m), 2, self.height_m, axis=1)
        return ~self.blockage.in_sight(self.receiver_m, xyz_m, 0.0)

    def _sharpened(self, crossings: Floats, is_hidden: Flags, reach_m: float) -> Floats:
        """A contour passes halfway between two nodes. Bisection finds where the edge really is."""
        nodes = np.round(2 * crossings) / 2
        is_between = (nodes % 1).any(axis=1)
        low, high = np.floor(nodes[is_between]), np.ceil(nodes[is_between])
        is_low_hidden = is_hidden[low[:, 1].astype(int), low[:, 0].astype(int)]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_like_low = (self._is_hidden(middle, reach_m) == is_low_hidden)[:, None]
            low, high = np.where(is_like_low, middle, low), np.where(is_like_low, high, middle)
        nodes[is_between] = (low + high) / 2
        return nodes


def antenna_m(receiver: Receiver) -> Floats:
    return np.array([*receiver.position_m, receiver.height_m])


def sending_height_m(z_m: Floats, sent: Floats) -> float:
    """The median of those heights, by what is sent from each; by time if nothing is."""
    order = np.argsort(z_m)
    so_far = np.cumsum(sent[order] if sent.any() else np.ones(len(order)))
    return float(z_m[order[np.searchsorted(so_far, so_far[-1] / 2)]])
