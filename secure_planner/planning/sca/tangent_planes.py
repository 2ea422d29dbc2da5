"""Tangent planes to the logarithm of the listeners' equivalent range, a few at each knot."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from secure_planner.common.arrays import Floats, Ints, Points
from secure_planner.geometry.terminals import CLOSEST_RANGE_M
from secure_planner.planning.problem import Problem

REGIONS_PER_KNOT = 8  # With fewer than 6, a hover inside a ring of regions never settles
_NO_REGION_M2 = 1e30


class Bend(NamedTuple):
    """How the logarithm falls away under its planes, in the terms of `Quadratic`."""

    curvature: Floats
    skew: Points


class Planes(NamedTuple):
    squared_m2: Floats  # Of the equivalent range, before the margin is taken off; (n,)
    offsets: Floats  # (J, n)
    gradients: Points  # (J, n)
    bend: Bend | None = None


class NearestRegions:
    """For listeners who are alike: the planes of ln(range) to the nearest regions."""

    def __init__(self, problem: Problem, points_m: Points, times_s: Floats) -> None:
        self._problem, self._times_s = problem, times_s
        heights_m = problem.terminals.regions.heights_m
        self._drops_m2 = (problem.altitude_m - heights_m) ** 2 + CLOSEST_RANGE_M
        self._chosen = np.arange(len(heights_m))[:, None]
        if len(heights_m) > REGIONS_PER_KNOT:
            self._chosen = np.hstack([*map(_least_rows, self._squared_ranges_m2(points_m))])

    def around(self, points_m: Points) -> Planes:
        if not len(self._drops_m2):
            flat = np.zeros((1, len(points_m)))
            return Planes(flat[0] + _NO_REGION_M2, flat, flat + 0j)
        if len(self._drops_m2) > REGIONS_PER_KNOT:
            first = 0
            for squared_m2 in self._squared_ranges_m2(points_m):
                _admit_least(self._chosen[:, first : first + squared_m2.shape[1]], squared_m2)
                first += squared_m2.shape[1]
        offsets_m = self._problem.terminals.regions.offsets_m(points_m, self._times_s, self._chosen)
        squared_m2 = np.abs(offsets_m) ** 2 + self._drops_m2[self._chosen]
        nearest_m2 = np.minimum.reduce(squared_m2)
        return Planes(nearest_m2, 0.5 * np.log(squared_m2 / nearest_m2), offsets_m / squared_m2)

    def _squared_ranges_m2(self, points_m: Points) -> Iterable[Floats]:
        problem = self._problem
        return problem.terminals.squared_region_ranges_m2(
            points_m, problem.altitude_m, self._times_s
        )


class UnlikeListeners:
    """For listeners who differ, or whose gains are pooled. Pooling is smooth, so it takes one plane
    and a bend. A listener with several rows adds a plane for each that may become its nearest."""

    def __init__(self, problem: Problem, times_s: Floats) -> None:
        self._problem, self._times_s, self._listeners = problem, times_s, problem.link.listeners
        owners = self._listeners.owners
        (self._rivals,) = np.nonzero(np.bincount(owners)[owners] > 1)
        self._chosen: dict[int, Ints] = {}  # Among the rivals, by a batch's first knot

    def around(self, points_m: Points) -> Planes:
        found = [self._of_batch(points_m, part) for part in self._listeners.batches(len(points_m))]
        squared_m2, offsets, gradients, *bend = (
            found[0] if len(found) == 1 else [np.hstack(each) for each in zip(*found, strict=True)]
        )
        return Planes(squared_m2, offsets, gradients, Bend(*bend) if bend else None)

    def _of_batch(self, points_m: Points, part: slice) -> list[NDArray[Any]]:
        problem, listeners, margin_m = self._problem, self._listeners, self._problem.margin_m
        exponent, pooling, owners = listeners.exponent, listeners.pooling, listeners.owners
        offsets_m, squared_m2 = listeners.places(
            points_m[part], problem.altitude_m, self._times_s[part]
        )
        gains = listeners.gains(squared_m2, margin_m)
        loudest = listeners.loudest_rows(gains)
        slopes = offsets_m * (1 / np.maximum(squared_m2, CLOSEST_RANGE_M))  # Of each ln(range)
        pooled = pooling.gain(loudest) if pooling else loudest[0]
        squared_m2 = (pooled ** (-1 / exponent) + margin_m) ** 2
        if pooling is None:
            rows = self._kept_rivals(gains, part)
            return [squared_m2, np.log(loudest / gains[rows]) / exponent, slopes[rows]]

        elasticities, own = pooling.elasticities(loudest), listeners.at_loudest(gains, slopes)
        weighted = elasticities * own
        mean = np.add.reduce(weighted)
        half = pooling.sharpness * exponent / 2
        moments = np.einsum("ln,ln->n", weighted.view(float), own.view(float))
        variance = moments[::2] + moments[1::2] - np.abs(mean) ** 2
        bend = [half * variance, half * (np.einsum("ln,ln->n", weighted, own) - mean * mean)]
        if not len(self._rivals):
            return [squared_m2, np.zeros((1, len(mean))), mean[None], *bend]
        rows = self._kept_rivals(gains, part)
        theirs = owners[rows[0]], rows[1]
        offsets = elasticities[theirs] * np.log(loudest[theirs] / gains[rows]) / exponent
        gradients = mean + elasticities[theirs] * (slopes[rows] - own[theirs])
        return [squared_m2, offsets, gradients, *bend]

    def _kept_rivals(self, gains: Floats, part: slice) -> tuple[Ints, Ints]:
        """The index of the loudest few at each knot."""
        rows = self._rivals[:, None]
        if len(rows) > REGIONS_PER_KNOT:
            losses = -gains[self._rivals]
            if part.start not in self._chosen:
                self._chosen[part.start] = _least_rows(losses)
            _admit_least(self._chosen[part.start], losses)
            rows = self._rivals[self._chosen[part.start]]
        return rows, np.arange(gains.shape[1])


def tangent_planes(
    problem: Problem, points_m: Points, times_s: Floats
) -> NearestRegions | UnlikeListeners:
    """For the same knots, again and again as they move."""
    if problem.link.listeners.are_alike:
        return NearestRegions(problem, points_m, times_s)
    return UnlikeListeners(problem, times_s)


def _least_rows(values: Floats) -> Ints:
    return values.argpartition(REGIONS_PER_KNOT, axis=0)[:REGIONS_PER_KNOT].copy()


def _admit_least(chosen: Ints, values: Floats) -> None:
    """Where another row has become a column's least, it takes the place of the greatest chosen.
    The others keep their places, since the solver holds a multiplier for each."""
    least = values.argmin(axis=0)
    (columns,) = np.logical_and.reduce(chosen != least).nonzero()
    if len(columns):
        greatest = values[chosen[:, columns], columns].argmax(axis=0)
        chosen[greatest, columns] = least[columns]
