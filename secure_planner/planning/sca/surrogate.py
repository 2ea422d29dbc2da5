"""The convex surrogate of each knot's Lagrangian, around the present path."""

from typing import NamedTuple

import numpy as np

from secure_planner.common.arrays import Floats, Ints, Points
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.tangent_planes import tangent_planes

_SILENT_WEIGHT = 1e-4  # A silent knot has no slope, so it gets this much of a sending one's
_CANCELLED = 0.8  # How much of the eavesdropper's curvature is set against the receiver's
_LEAST_CURVATURE = 0.03  # Of the receiver's


class Surrogate(NamedTuple):
    """For a move d of one of n knots, its Lagrangian changes by about

    weight * min over j of (offsets[j] + gradients[j] . d) - slope . d - curvature * |d|^2 / 2

    The minimum is the change in ln(the listeners' equivalent range). Each of its J terms is a
    tangent plane, which takes the place of one of the paper's S-procedure inequalities (21).
    """

    lagrangian: Floats  # Secrecy rate - energy price * power, in bit/s/Hz; (n,)
    sensitivity: Floats  # -d(codeword rate) / d ln(range to the receiver), in bit/s/Hz; (n,)
    slope: Points  # Minus the gradient of the codeword rate, in bit/s/Hz per metre; (n,)
    curvature: Floats  # Positive, in bit/s/Hz per square metre; (n,)
    skew: Points | complex  # How the curvature varies with the direction, as in `Quadratic`
    weight: Floats  # -d(redundancy) / d ln(equivalent range), in bit/s/Hz; (n,)
    offsets: Floats  # 0 for the plane that touches, and else more; (J, n)
    gradients: Points  # Per metre; (J, n)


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
        terminals = problem.terminals
        self._receiver_m = complex(*terminals.receiver_m)
        self._receiver_drop_m2 = (problem.altitude_m - terminals.receiver_height_m) ** 2
        self._planes = tangent_planes(problem, points_m, problem.times_s(slots))

    def around(self, points_m: Points, damping: Floats) -> Surrogate:
        """More `damping` at a knot makes it move less."""
        from_receiver_m = points_m - self._receiver_m
        nearest_m2, offsets, gradients, bend = self._planes.around(points_m)

        # Row 0 is the receiver's and row 1 the eavesdropper's.
        squared_m2 = np.array([np.abs(from_receiver_m) ** 2 + self._receiver_drop_m2, nearest_m2])
        lagrangian, is_sending, slopes = self._problem.link.linearise(
            np.sqrt(squared_m2), self._problem.margin_m, self._price, self._limits_w
        )
        weighted = slopes * np.maximum(is_sending, _SILENT_WEIGHT)
        receiver, eavesdropper = weighted[0], weighted[1]
        curvature = np.maximum(receiver - _CANCELLED * eavesdropper, _LEAST_CURVATURE * receiver)
        weight, skew = eavesdropper * nearest_m2, 0j
        if bend:
            curvature, skew = curvature + weight * bend.curvature, weight * bend.skew
        return Surrogate(
            lagrangian=lagrangian,
            sensitivity=slopes[0] * squared_m2[0],
            slope=receiver * from_receiver_m,
            curvature=curvature + damping * slopes[0],
            skew=skew,
            weight=weight,
            offsets=offsets,
            gradients=gradients,
        )
