"""The convex surrogate of each knot's Lagrangian, around the present path."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from secure_planner.common.arrays import Floats, Ints, Points
from secure_planner.geometry.terminals import CLOSEST_RANGE_M
from secure_planner.planning.problem import Problem

REGIONS_PER_KNOT = 8  # With fewer than 6, a hover inside a ring of regions never settles
_SILENT_WEIGHT = 1e-4  # A silent knot has no slope, so it gets this much of a sending one's
_CANCELLED = 0.8  # How much of the eavesdropper's curvature is set against the receiver's
_LEAST_CURVATURE = 0.03  # Of the receiver's
_NO_REGION_M2 = 1e30


class Surrogate(NamedTuple):
    """For a move d of one of n knots, its Lagrangian changes by about

    weight * min over j of (offsets[j] + gradients[j] . d) - slope . d - curvature * |d|^2 / 2

    The minimum is the change in ln(range to the nearest region). Each of its J terms is a tangent
    plane, which takes the place of one of the paper's S-procedure inequalities (21).
    """

    lagrangian: Floats  # Secrecy rate - energy price * power, in bit/s/Hz; (n,)
    sensitivity: Floats  # -d(codeword rate) / d ln(range to the receiver), in bit/s/Hz; (n,)
    slope: Points  # Minus the gradient of the codeword rate, in bit/s/Hz per metre; (n,)
    curvature: Floats  # Positive, in bit/s/Hz per square metre; (n,)
    weight: Floats  # -d(redundancy) / d ln(range to the nearest region), in bit/s/Hz; (n,)
    offsets: Floats  # ln(range to region j / range to the nearest); (J, n)
    gradients: Points  # Of ln(range to region j), per metre; (J, n)


class SurrogateBuilder:
    """Builds the surrogate for the same knots again and again as they move."""

    def __init__(
        self,
        problem: Problem,
        points_m: Points,
        slots: Ints,
        energy_price: float,
        least_power_w: Floats | None,
    ) -> None:
        self._problem, self._price = problem, energy_price
        least_w = np.zeros(1) if least_power_w is None else least_power_w
        self._limits_w = least_w, problem.mean_power_w or problem.peak_power_w, problem.peak_power_w
        terminals, self._times_s = problem.terminals, problem.times_s(slots)
        self._receiver_m = complex(*terminals.receiver_m)
        self._receiver_drop_m2 = (problem.altitude_m - terminals.receiver_height_m) ** 2
        self._drops_m2 = (problem.altitude_m - terminals.regions.heights_m) ** 2 + CLOSEST_RANGE_M
        self._chosen = self._nearest_regions(points_m)

    def around(self, points_m: Points, damping: Floats) -> Surrogate:
        """More `damping` at a knot makes it move less."""
        from_receiver_m = points_m - self._receiver_m
        offsets_m, regions_m2 = self._tangents(points_m)
        nearest_m2 = np.minimum.reduce(regions_m2)

        # Row 0 is the receiver's and row 1 the eavesdropper's.
        squared_m2 = np.array([np.abs(from_receiver_m) ** 2 + self._receiver_drop_m2, nearest_m2])
        lagrangian, is_sending, slopes = self._problem.link.linearise(
            np.sqrt(squared_m2), self._problem.margin_m, self._price, self._limits_w
        )
        weighted = slopes * np.maximum(is_sending, _SILENT_WEIGHT)
        receiver, eavesdropper = weighted[0], weighted[1]
        curvature = np.maximum(receiver - _CANCELLED * eavesdropper, _LEAST_CURVATURE * receiver)
        return Surrogate(
            lagrangian=lagrangian,
            sensitivity=slopes[0] * squared_m2[0],
            slope=receiver * from_receiver_m,
            curvature=curvature + damping * slopes[0],
            weight=eavesdropper * nearest_m2,
            offsets=0.5 * np.log(regions_m2 / nearest_m2),
            gradients=offsets_m / regions_m2,
        )

    def _tangents(self, points_m: Points) -> tuple[Points, Floats]:
        """The offsets from each knot's chosen regions, and their squared ranges."""
        if not len(self._drops_m2):
            return np.zeros((1, len(points_m)), complex), np.full((1, len(points_m)), _NO_REGION_M2)
        if len(self._drops_m2) > REGIONS_PER_KNOT:
            self._admit_the_nearest(points_m)
        offsets_m = self._problem.terminals.regions.offsets_m(points_m, self._times_s, self._chosen)
        return offsets_m, np.abs(offsets_m) ** 2 + self._drops_m2[self._chosen]

    def _nearest_regions(self, points_m: Points) -> Ints:
        if len(self._drops_m2) <= REGIONS_PER_KNOT:
            return np.arange(len(self._drops_m2))[:, None]
        batches, kept = self._squared_ranges_m2(points_m), REGIONS_PER_KNOT
        return np.hstack([each.argpartition(kept, axis=0)[:kept].copy() for each in batches])

    def _admit_the_nearest(self, points_m: Points) -> None:
        """Where a knot has come nearest to another region, that takes the place of the farthest.
        The others keep their rows, since the solver holds a multiplier for each."""
        first = 0
        for squared_m2 in self._squared_ranges_m2(points_m):
            chosen = self._chosen[:, first : first + squared_m2.shape[1]]
            nearest = squared_m2.argmin(axis=0)
            (knots,) = np.logical_and.reduce(chosen != nearest).nonzero()
            if len(knots):
                farthest = squared_m2[chosen[:, knots], knots].argmax(axis=0)
                chosen[farthest, knots] = nearest[knots]
            first += len(nearest)

    def _squared_ranges_m2(self, points_m: Points) -> Iterator[Floats]:
        problem = self._problem
        return problem.terminals.squared_region_ranges_m2(
            points_m, problem.altitude_m, self._times_s
        )
