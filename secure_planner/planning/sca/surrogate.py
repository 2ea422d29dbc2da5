"""What each knot is worth at a price on energy, and a convex model of that around it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from secure_planner.common.arrays import Floats, Ints, Points
from secure_planner.geometry.terminals import CLOSEST_RANGE_M, Gains
from secure_planner.link.power_formula import power_at_price
from secure_planner.planning.problem import Problem

REGIONS_PER_KNOT = 8  # With fewer than 6, a hover inside a ring of regions never settles
_SILENT_WEIGHT = 1e-4  # A silent knot has no slope, so it gets this much of a sending one's
_CANCELLED = 0.8  # How much of the eavesdropper's curvature is set against the receiver's
_LEAST_CURVATURE = 0.03  # Of the receiver's
_NO_REGION_M2 = 1e30


class RateModel(NamedTuple):
    """For a move d of a knot, its worth changes by about

    weight * min over j of (lead[j] + away[j] . d) - slope . d - curvature * |d|^2 / 2

    The minimum is the gain in the logarithm of the range to the nearest region. Each of its terms
    is a tangent plane, and takes the place of one of the paper's matrix inequalities (21).
    """

    worth: Floats  # Secrecy rate, less the price of the power
    sensitivity: Floats  # Of the receiver's capacity to the logarithm of its range
    slope: Points
    curvature: Floats
    weight: Floats
    lead: Floats
    away: Points


class RateModeller:
    """Models the same knots again and again as they move."""

    def __init__(
        self,
        problem: Problem,
        points_m: Points,
        slots: Ints,
        energy_price: float,
        least_power_w: Floats | None,
    ) -> None:
        self._problem, self._price, self._least_power_w = problem, energy_price, least_power_w
        channel, self._times_s = problem.channel, problem.times_s(slots)
        self._receiver_m = complex(*channel.receiver_m)
        self._receiver_drop_m2 = (problem.altitude_m - channel.receiver_height_m) ** 2
        self._drops_m2 = (problem.altitude_m - channel.regions.heights_m) ** 2 + CLOSEST_RANGE_M
        self._margins_m = np.array([[problem.margin_m], [-problem.margin_m]])
        self._chosen = self._nearest_regions(points_m)

    def around(self, points_m: Points, damping: Floats) -> RateModel:
        """More `damping` at a knot makes it move less."""
        problem, channel = self._problem, self._problem.channel
        from_receiver_m = points_m - self._receiver_m
        offsets_m, regions_m2 = self._tangents(points_m)
        nearest_m2 = np.minimum.reduce(regions_m2)

        # Row 0 is the receiver's and row 1 the eavesdropper's.
        squared_m2 = np.array([np.abs(from_receiver_m) ** 2 + self._receiver_drop_m2, nearest_m2])
        ranges_m = np.sqrt(squared_m2)
        worst_m = ranges_m + self._margins_m
        gains = channel.gain(worst_m)
        power_w = power_at_price(Gains(gains[0], gains[1]), self._price, problem.peak_power_w)
        if self._least_power_w is not None:
            power_w = np.maximum(power_w, self._least_power_w)
        nats = np.log1p(gains * power_w)

        # Minus each capacity's slope in the range, divided by the range.
        sending = power_w > 0
        snr = gains * np.where(sending, power_w, problem.mean_power_w or problem.peak_power_w)
        falls = snr / ((1.0 + snr) * np.maximum(worst_m * ranges_m, 1.0))
        falls *= channel.path_loss_exponent / math.log(2)
        felt = falls * np.maximum(sending, _SILENT_WEIGHT)
        receiver, eavesdropper = felt[0], felt[1]
        curvature = np.maximum(receiver - _CANCELLED * eavesdropper, _LEAST_CURVATURE * receiver)
        return RateModel(
            worth=(nats[0] - nats[1]) / math.log(2) - self._price * power_w,
            sensitivity=falls[0] * squared_m2[0],
            slope=receiver * from_receiver_m,
            curvature=curvature + damping * falls[0],
            weight=eavesdropper * nearest_m2,
            lead=0.5 * np.log(regions_m2 / nearest_m2),
            away=offsets_m / regions_m2,
        )

    def _tangents(self, points_m: Points) -> tuple[Points, Floats]:
        """The offsets from each knot's chosen regions, and their squared ranges."""
        if not len(self._drops_m2):
            return np.zeros((1, len(points_m)), complex), np.full((1, len(points_m)), _NO_REGION_M2)
        if len(self._drops_m2) > REGIONS_PER_KNOT:
            self._admit_the_nearest(points_m)
        offsets_m = self._problem.channel.regions.offsets_m(points_m, self._times_s, self._chosen)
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
        return problem.channel.squared_region_ranges_m2(points_m, problem.altitude_m, self._times_s)
