"""Convex sets of the plane, held as arrays so that no caller loops over them.

Every method pairs its points, or unit directions, with the sets that `chosen` numbers, and the two
broadcast together.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from secure_planner.common.arrays import Flags, Floats, Ints, Points, directions, dot

_TINY_M = 1e-12
_THINNEST_M = 1e-9  # An ellipse with no width is a segment, which this stands in for
_MOST_NEWTON_STEPS = 50


class ConvexSets:
    """A region needs the first two methods, an obstacle `outward` and `supports_m` as well."""

    def __len__(self) -> int:
        raise NotImplementedError

    def offsets_m(self, points_m: Points, chosen: Ints) -> Points:
        """From the set's nearest point to the point. It is 0 inside."""
        raise NotImplementedError

    def outward(self, points_m: Points, chosen: Ints) -> Points:
        """The direction of that offset or, from inside, a short way out."""
        raise NotImplementedError

    def supports_m(self, toward: Points, chosen: Ints) -> Floats:
        """The support function: how far the set reaches in that direction."""
        raise NotImplementedError

    def distances_m(self, points_m: Points, chosen: Ints) -> Floats:
        return np.abs(self.offsets_m(points_m, chosen))

    @property
    def work(self) -> int:
        """Roughly how many numbers it takes to hold one point against every set."""
        return len(self)


@dataclass(frozen=True, eq=False)
class Discs(ConvexSets):
    centres_m: Points
    radii_m: Floats

    def __len__(self) -> int:
        return len(self.centres_m)

    def offsets_m(self, points_m: Points, chosen: Ints) -> Points:
        from_centre, radii = points_m - self.centres_m[chosen], self.radii_m[chosen]
        return from_centre * (1 - radii / np.maximum(np.abs(from_centre), radii + _TINY_M))

    def distances_m(self, points_m: Points, chosen: Ints) -> Floats:
        return np.maximum(np.abs(points_m - self.centres_m[chosen]) - self.radii_m[chosen], 0.0)

    def outward(self, points_m: Points, chosen: Ints) -> Points:
        return directions(points_m - self.centres_m[chosen])

    def supports_m(self, toward: Points, chosen: Ints) -> Floats:
        return dot(toward, self.centres_m[chosen]) + self.radii_m[chosen]


class Ellipses(ConvexSets):
    def __init__(self, centres_m: Points, headings: Points, semi_axes_m: Floats) -> None:
        self._centres_m, self._headings = centres_m, headings
        self._along_m, self._across_m = np.maximum(semi_axes_m, _THINNEST_M).T

    def __len__(self) -> int:
        return len(self._centres_m)

    def offsets_m(self, points_m: Points, chosen: Ints) -> Points:
        multiplier_m2, normals = self._projection(points_m, chosen)
        return multiplier_m2 * normals

    def outward(self, points_m: Points, chosen: Ints) -> Points:
        return directions(self._projection(points_m, chosen)[1])

    def supports_m(self, toward: Points, chosen: Ints) -> Floats:
        local = toward * self._headings[chosen].conj()
        reach_m = np.hypot(self._along_m[chosen] * local.real, self._across_m[chosen] * local.imag)
        return dot(toward, self._centres_m[chosen]) + reach_m

    def _projection(self, points_m: Points, chosen: Ints) -> tuple[Floats, Points]:
        """The nearest point is (a²x / (t + a²), b²y / (t + b²)), at the t that puts it on the rim.

        Newton's method on the reciprocal of its norm rises to that t and never passes it, so an
        early stop could only make the ellipse seem nearer.
        """
        headings, a, b = self._headings[chosen], self._along_m[chosen], self._across_m[chosen]
        local_m = (points_m - self._centres_m[chosen]) * headings.conj()
        ax, by, aa, bb = a * np.abs(local_m.real), b * np.abs(local_m.imag), a * a, b * b
        t = np.maximum(np.maximum(ax - aa, by - bb), 0.0)
        for _ in range(_MOST_NEWTON_STEPS):
            along, across = (ax / (t + aa)) ** 2, (by / (t + bb)) ** 2
            square = along + across
            excess = np.maximum(np.sqrt(square) - 1.0, 0.0)
            t = t + excess * square / (along / (t + aa) + across / (t + bb) + 1e-300)
            if not (excess > 1e-7).any():  # The step just taken squared that error
                break
        return t, headings * (local_m.real / (t + aa) + 1j * local_m.imag / (t + bb))


class Polygons(ConvexSets):
    """Each is convex and anticlockwise. The shorter ones repeat sides, to fill one array."""

    def __init__(self, rims_m: Sequence[Points]) -> None:
        sides = max(map(len, rims_m))
        self._corners_m = np.column_stack([np.resize(rim_m, sides) for rim_m in rims_m])
        edges_m = np.column_stack([np.resize(np.roll(rim, -1) - rim, sides) for rim in rims_m])
        self._lengths_m, self._to_local = np.abs(edges_m), directions(edges_m).conj()

    def __len__(self) -> int:
        return self._corners_m.shape[1]

    @property
    def work(self) -> int:
        return self._corners_m.size

    def offsets_m(self, points_m: Points, chosen: Ints) -> Points:
        local_m, headings, outside = self._from_nearest_side(points_m, chosen)
        return local_m * headings * outside

    def distances_m(self, points_m: Points, chosen: Ints) -> Floats:
        local_m, outside = self._from_sides(points_m, chosen)
        return np.minimum.reduce(np.abs(local_m)) * outside

    def outward(self, points_m: Points, chosen: Ints) -> Points:
        local_m, headings, outside = self._from_nearest_side(points_m, chosen)
        return headings * np.where(outside, directions(local_m), -1j)

    def supports_m(self, toward: Points, chosen: Ints) -> Floats:
        return np.maximum.reduce(dot(self._of(self._corners_m, chosen, toward), toward))

    def _from_sides(self, points_m: Points, chosen: Ints) -> tuple[Points, Flags]:
        """The offset from each side, in that side's frame, and whether the point is outside."""
        local_m = points_m - self._of(self._corners_m, chosen, points_m)
        local_m *= self._of(self._to_local, chosen, points_m)
        lengths_m = self._of(self._lengths_m, chosen, points_m)
        local_m.real -= np.minimum(np.maximum(local_m.real, 0.0), lengths_m)
        return local_m, np.minimum.reduce(local_m.imag) < 0

    def _from_nearest_side(self, points_m: Points, chosen: Ints) -> tuple[Points, Points, Flags]:
        local_m, outside = self._from_sides(points_m, chosen)
        side = np.abs(local_m).argmin(axis=0)
        nearest_m = local_m.take(side * side.size + np.arange(side.size).reshape(side.shape))
        return nearest_m, self._to_local[side, chosen].conj(), outside

    @staticmethod
    def _of(by_side: NDArray[Any], chosen: Ints, like: Points) -> NDArray[Any]:
        """The chosen polygons' values, with sides first and the rest aligned to `like`."""
        return by_side.take(chosen.reshape((1,) * (like.ndim - chosen.ndim) + chosen.shape), axis=1)


@dataclass(frozen=True, eq=False)
class HalfPlanes(ConvexSets):
    normals: Points  # Pointing out of each
    levels_m: Floats

    def __len__(self) -> int:
        return len(self.normals)

    def outward(self, points_m: Points, chosen: Ints) -> Points:
        return np.broadcast_arrays(self.normals[chosen], points_m)[0]

    def supports_m(self, toward: Points, chosen: Ints) -> Floats:
        return np.where(toward == self.normals[chosen], self.levels_m[chosen], np.inf)


def distances_to_squares_m(point_m: complex, centres_m: Points, half_m: float) -> Floats:
    apart_m = centres_m - point_m
    east_m, north_m = np.abs(apart_m.real) - half_m, np.abs(apart_m.imag) - half_m
    return np.sqrt(np.maximum(east_m, 0) ** 2 + np.maximum(north_m, 0) ** 2)


class Mixture(ConvexSets):
    """Sets of several kinds, numbered through one group after another."""

    def __init__(self, groups: Sequence[ConvexSets]) -> None:
        self._groups = groups
        self._firsts = np.cumsum([0, *map(len, groups)])
        self._group_of = np.arange(len(groups)).repeat(np.diff(self._firsts))

    def __len__(self) -> int:
        return len(self._group_of)

    @property
    def work(self) -> int:
        return sum(group.work for group in self._groups)

    def offsets_m(self, points_m: Points, chosen: Ints) -> Points:
        return self._by_group(lambda group: group.offsets_m, points_m, chosen, complex)

    def distances_m(self, points_m: Points, chosen: Ints) -> Floats:
        return self._by_group(lambda group: group.distances_m, points_m, chosen, float)

    def outward(self, points_m: Points, chosen: Ints) -> Points:
        return self._by_group(lambda group: group.outward, points_m, chosen, complex)

    def supports_m(self, toward: Points, chosen: Ints) -> Floats:
        return self._by_group(lambda group: group.supports_m, toward, chosen, float)

    def _by_group(
        self,
        method_of: Callable[[ConvexSets], Callable[[Points, Ints], NDArray[Any]]],
        vectors: Points,
        chosen: Ints,
        kind: type,
    ) -> NDArray[Any]:
        if vectors.shape[vectors.ndim - chosen.ndim :] != chosen.shape:
            vectors, chosen = np.broadcast_arrays(vectors, chosen)
        result: NDArray[Any] = np.empty(vectors.shape, kind)
        groups = self._group_of[chosen]
        for number, group in enumerate(self._groups):
            members = groups == number
            if len(inner := chosen[members]):
                found = method_of(group)(vectors[..., members], inner - self._firsts[number])
                result[..., members] = found
        return result
