"""A batch of paths laid end to end, and the one banded KKT system that serves them all."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpbsv

from secure_planner.common.arrays import Floats, Points, as_pairs, as_points
from secure_planner.geometry.path import Path
from secure_planner.planning.problem import Problem

_RIDGE = 1 + 1e-13  # On the diagonal, so that rounding cannot make the matrix indefinite


class Quadratic(NamedTuple):
    """A convex cost on the change y of each entry of a batch's motion:
    Re(conj(slope) y) + (curvature |y|^2 + Re(conj(skew) y^2)) / 2."""

    slope: Points
    curvature: Floats
    skew: Points


class PathBatch:
    """A motion has a column for each knot, and rows for its position, the velocity of the leg
    after it and, if that is limited, its acceleration. The last two are in units of their limits.
    Where a rounded corner could cut into a zone, a last row holds the middle of that corner.

    Each entry is a sum over three neighbouring knots, so the matrix to solve is a narrow band.
    """

    def __init__(self, problem: Problem, paths: Sequence[Path]) -> None:
        self._paths, self.path_count = paths, len(paths)
        sizes = np.array([len(path.knots) for path in paths])
        last = sizes.cumsum() - 1
        self._first = last + 1 - sizes
        self.owner = np.arange(len(paths)).repeat(sizes)
        self.shares = np.concatenate([path.shares() for path in paths])
        count = len(self.owner)
        self._near = (np.arange(count) + np.arange(-1, 2)[:, None]) % count

        # Weights on the knot before, the knot itself and the knot after: (3, rows, knots).
        widths = np.concatenate([part for path in paths for part in (path.widths, [1])])
        accel_mps2 = problem.limits.accel_mps2
        self.limits = 1 if accel_mps2 is None else 2  # How many rows have one
        self.place_rows = [0, 3] if problem.airspace and problem.rounds_corners else [0]
        stencil = np.zeros((3, self.limits + len(self.place_rows), count))
        after = 1 / (widths * problem.step_m)
        after[last] = 0.0
        stencil[1, 0], stencil[1, 1], stencil[2, 1] = 1.0, -after, after
        weights = [self.shares, widths / problem.slot_count]
        if accel_mps2 is not None:
            turn_slots = np.concatenate([path.turn_slots() for path in paths])
            before = after[self._near[0]]
            per_change = problem.limits.speed_mps / (accel_mps2 * problem.slot_s * turn_slots)
            stencil[:, 2] = per_change * np.array([before, -before - after, after])
            weights.append(turn_slots / problem.slot_count)
            if problem.airspace:
                cut = (turn_slots > 1) * turn_slots * problem.step_m / (8 * per_change)
                stencil[:, 3] = stencil[:, 0] + cut * stencil[:, 2]
                weights.append(self.shares)

        self._stencil = stencil
        self.motion = self._motion_of(as_points(np.concatenate([path.xy_m for path in paths])))
        if accel_mps2 is not None:
            initial = complex(*problem.start_velocity_mps) / (accel_mps2 * problem.slot_s)
            self.motion[2, self._first] -= initial

        self.is_free = free = np.ones(count)
        free[self._first] = free[last] = 0.0
        stencil *= free[self._near][:, None]
        self._stencil = stencil.astype(complex)
        self._lay_out_band(stencil, np.array(weights))
        self._bands[0, 0, 1] += 1 - free  # The two ends of each path are fixed

    def means(self, values: Floats) -> Floats:
        """Each path's mean over time of a value given at its knots."""
        return np.add.reduceat(self.shares * values, self._first)

    def peaks(self, values: Floats) -> Floats:
        """Each path's largest."""
        return np.maximum.reduceat(values, self._first, axis=-1)

    def path(self, index: int, points_m: Points) -> Path:
        knots, first = self._paths[index].knots, self._first[index]
        return Path(knots, as_pairs(points_m[first : first + len(knots)]))

    def minimise(self, cost: Quadratic) -> Points | None:
        """The change of motion with the least mean cost, or None if the solver breaks down."""
        rhs = np.add.reduce(self._to_rhs * cost.slope.take(self._near, axis=1), axis=(0, 1))
        blocks = np.array([cost.curvature + cost.skew.real, cost.skew.imag, cost.curvature])
        blocks[2] -= cost.skew.real
        xx, xy, yy = np.einsum("orsn,brsn->bon", self._bands, blocks.take(self._near, axis=2))

        # LAPACK's lower band, with the unknowns in the order x0, y0, x1, y1, ...
        band = np.zeros((2 * len(xx), 2 * len(rhs)), order="F")
        band[::2, ::2], band[1::2, ::2], band[::2, 1::2], band[1:-1:2, 1::2] = xx, xy, yy, xy[1:]
        band[0] *= _RIDGE
        _, move, fault = dpbsv(band, rhs.view(float), lower=1, overwrite_ab=1, overwrite_b=1)
        has_failed = fault or not math.isfinite(move @ move)
        return None if has_failed else self._motion_of(move.view(complex))

    def _motion_of(self, move_m: Points) -> Points:
        return np.add.reduce(self._stencil * move_m.take(self._near)[:, None])

    def _lay_out_band(self, stencil: Floats, weights: Floats) -> None:
        """How the entries at a knot and its two neighbours bear on it, and on the knots after."""
        rows, count = weights.shape
        # reach[k, r, s, n]: the weight on knot n + k of row r at knot n + s - 1
        depth = self.limits + 1
        reach = np.zeros((depth, rows, 3, count))
        for side, knots in enumerate(self._near):
            reaching = stencil[2 - side : 2 - side + depth].take(knots, axis=2)
            reach[: len(reaching), :, side] = reaching
        weighted = reach[0] * weights.take(self._near, axis=1)
        self._to_rhs = -weighted.astype(complex)
        self._bands = reach * weighted
