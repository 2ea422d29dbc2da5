"""Taking corners off a fence's rings, in a way that only ever forbids more."""

from collections.abc import Sequence

import numpy as np
import shapely

from secure_planner.common.arrays import Floats, as_pairs, as_points

_SHARPEST_TURN = np.radians(120)  # Of a new corner. A sharper one would reach far out


def reduced(rings_m: Sequence[Floats], most: int, track: shapely.Geometry) -> list[Floats]:
    """Each ring has the free side on its left. A cut gives a triangle to the other side, and so
    saves a corner. The smallest come first. None meets the track, so more than `most` may remain.
    """
    corners = as_points(np.vstack(rings_m))
    ring = np.repeat(np.arange(len(rings_m)), list(map(len, rings_m)))
    while (extra := len(corners) - most) > 0:
        sizes, numbers = np.bincount(ring)[ring], np.arange(len(ring))
        first = np.searchsorted(ring, ring)
        rows = first + (numbers - first + np.c_[-1:3]) % sizes  # Four corners in a row, (4, n)
        a, b, c, d = corners[rows]
        turn, next_turn = np.angle((c - b) * np.conj(b - a)), np.angle((d - c) * np.conj(c - b))
        # A left turn is cut off. Two right turns become one, where the edges beside them meet.
        merges = (turn < 0) & (next_turn < 0) & (-(turn + next_turn) <= _SHARPEST_TURN)
        along = abs(c - b) * np.sin(next_turn) / np.where(merges, np.sin(turn + next_turn), 1)
        tips = np.where(merges, b + along * np.exp(1j * np.angle(b - a)), a)
        triangles = shapely.polygons(
            as_pairs(np.column_stack([b, tips, c]).ravel()).reshape(-1, 3, 2)
        )
        may_cut = (merges | (turn >= 0)) & (sizes > 3) & ~shapely.intersects(track, triangles)
        holder, held = shapely.STRtree(shapely.points(as_pairs(corners))).query(
            triangles, "contains"
        )
        may_cut[holder[ring[holder] == ring[held]]] = False  # The ring would cross itself
        if not len(cuts := np.flatnonzero(may_cut)):
            break
        # Many cuts at a time while much is left to do, but no two side by side.
        is_kept, is_used = np.ones(len(ring), bool), np.zeros(len(ring), bool)
        for cut in cuts[np.argsort(shapely.area(triangles[cuts]))][: extra // 4 + 1]:
            if not is_used[rows[:, cut]].any():
                is_used[rows[1:3, cut]], is_kept[cut] = True, False
                corners[rows[2, cut]] = tips[cut] if merges[cut] else c[cut]
        corners, ring = corners[is_kept], ring[is_kept]
    return [as_pairs(corners[ring == number]) for number in range(len(rings_m))]
