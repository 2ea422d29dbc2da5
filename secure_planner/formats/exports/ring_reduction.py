"""Taking corners off a fence's rings, in a way that only ever forbids more."""

import cmath
import heapq
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Floats

_TOUCH_M = 0.002  # Half the width that the route is given, so that a graze differs from a crossing
_NEAR_WEIGHT = 100  # Area beside the route is worth so much more
_SHARPEST_TURN = math.radians(120)  # Of a new corner. A sharper one would reach far out


class _Cut(NamedTuple):
    """Gives a triangle to the forbidden side, and so saves one corner."""

    cost_m2: float
    corners: tuple[int, ...]  # In a row, as they were when it was found. The second one goes
    places: tuple[tuple[float, float], ...]
    triangle: tuple[tuple[float, float], ...]
    is_weighed: bool = False  # Against the route. That is slow, so it waits for the cut's turn


def reduced(
    rings_m: Sequence[Floats], most: int, route: shapely.Geometry, room_m: float
) -> list[Floats]:
    """Each ring has the free side on its left. The smallest cuts come first, and those within
    `room_m` of the route late. None crosses it, so more than `most` corners may remain."""
    rings = _Rings(rings_m)
    track, room = route.buffer(_TOUCH_M), route.buffer(room_m + _TOUCH_M)
    shapely.prepare([track, room])
    cuts = [cut for corner in range(rings.count) if (cut := rings.cut_at(corner))]
    heapq.heapify(cuts)
    while cuts and rings.count > most:
        if not rings.is_current(cut := heapq.heappop(cuts)):
            continue
        area = shapely.Polygon(cut.triangle)
        if cut.cost_m2 and not cut.is_weighed and room.intersects(area):
            if not track.intersects(area) or (track & area).area <= 2 * _TOUCH_M**2:
                weighed = cut._replace(cost_m2=_NEAR_WEIGHT * cut.cost_m2, is_weighed=True)
                heapq.heappush(cuts, weighed)
        elif not rings.would_tangle(cut, area):
            for changed in filter(None, map(rings.cut_at, rings.apply(cut))):
                heapq.heappush(cuts, changed)
    return rings.as_arrays()


class _Rings:
    def __init__(self, rings_m: Sequence[Floats]) -> None:
        self._places_m = np.vstack(rings_m)
        self.count = len(self._places_m)
        ends = itertools.accumulate(map(len, rings_m), initial=0)
        self._spans = [slice(*pair) for pair in itertools.pairwise(ends)]
        numbers = np.arange(self.count)
        self._ring_of = np.repeat(np.arange(len(rings_m)), list(map(len, rings_m)))
        self._next, self._previous = (
            np.concatenate([np.roll(numbers[span], by) for span in self._spans]).tolist()
            for by in (-1, 1)
        )
        self._is_kept = np.ones(self.count, bool)

    def as_arrays(self) -> list[Floats]:
        return [self._places_m[span][self._is_kept[span]] for span in self._spans]

    def cut_at(self, corner: int) -> _Cut | None:
        """A corner that turns left is cut off. Two that turn right become one, where the edges
        on either side of them meet."""
        corners = self._row(corner)
        if corners[0] == corners[3]:
            return None
        places = self._places(corners)
        a, b, c, d = (complex(*place) for place in places)
        turn = cmath.phase((c - b) * (b - a).conjugate())
        next_turn = cmath.phase((d - c) * (c - b).conjugate())
        if turn >= 0:
            ends = a, b, c
        elif next_turn < 0 and -(turn + next_turn) <= _SHARPEST_TURN:
            along = abs(c - b) * math.sin(next_turn) / math.sin(turn + next_turn)
            ends = b, b + along * (b - a) / abs(b - a), c
        else:
            return None
        triangle = tuple((end.real, end.imag) for end in ends)
        area_m2 = abs(((ends[1] - ends[0]) * (ends[2] - ends[0]).conjugate()).imag) / 2
        return _Cut(area_m2, corners, places, triangle)

    def is_current(self, cut: _Cut) -> bool:
        corner = cut.corners[1]
        is_same_row = self._is_kept[corner] and self._row(corner) == cut.corners
        return bool(is_same_row and self._places(cut.corners) == cut.places)

    def apply(self, cut: _Cut) -> tuple[int, ...]:
        """Returns the corners whose cuts it changes."""
        before, corner, after, beyond = cut.corners
        if cut.triangle[0] == cut.places[1]:
            self._places_m[after] = cut.triangle[1]
        self._is_kept[corner] = False
        self._next[before], self._previous[after] = after, before
        self.count -= 1
        return self._previous[before], before, after, beyond

    def would_tangle(self, cut: _Cut, area: shapely.Polygon) -> bool:
        """Whether its triangle holds another corner of its ring."""
        span = self._spans[self._ring_of[cut.corners[1]]]
        x_m, y_m = self._places_m[span].T
        west, south, east, north = area.bounds
        near = self._is_kept[span] & (west < x_m) & (x_m < east) & (south < y_m) & (y_m < north)
        near[[corner - span.start for corner in cut.corners]] = False
        return bool(near.any() and shapely.contains_xy(area, x_m[near], y_m[near]).any())

    def _row(self, corner: int) -> tuple[int, ...]:
        return self._previous[corner], corner, self._next[corner], self._next[self._next[corner]]

    def _places(self, corners: tuple[int, ...]) -> tuple[tuple[float, float], ...]:
        return tuple((x_m, y_m) for x_m, y_m in self._places_m[list(corners)].tolist())
