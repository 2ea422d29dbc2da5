"""The airspace as linear constraints of the convex subproblem.

A hyperplane separates each leg from each obstacle near it, and the leg's ends must stay beyond it.
The hyperplanes are relinearised as the path moves, so that it can slide round an obstacle.
"""

import numpy as np

from secure_planner.common.arrays import Floats, Ints, Points, dot
from secure_planner.geometry.airspace import Airspace
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.path_batch import PathBatch, Quadratic

_NEAR_S, _NEAR_ALTITUDES = 3.0, 0.3  # An obstacle within the larger of these gets rows
_SPARE_M = 1e-5  # Rows are met from outside at times, and the check on a plan allows no rounding


class Hyperplanes:
    """Holds a slack and a multiplier for each row, as `InteriorPoint` does for the others.

    Its arrays have a column for each pair of a leg and an obstacle, and a row for each point that
    must stay clear: the leg's two knots and, where corners are rounded, the middles of those.
    """

    def __init__(
        self, problem: Problem, airspace: Airspace, batch: PathBatch, steps_per_linearisation: int
    ) -> None:
        self._airspace, self._batch, self._period = airspace, batch, steps_per_linearisation
        self._near_m = max(_NEAR_S * problem.limits.speed_mps, _NEAR_ALTITUDES * problem.altitude_m)
        self._legs = np.flatnonzero(batch.owner[:-1] == batch.owner[1:])
        rows = np.multiply(batch.place_rows, len(batch.owner))
        self._ends = np.add.outer(rows, [0, 1]).reshape(-1, 1)
        self._keys: Ints = np.zeros(0, np.int64)
        self._planes: Points = np.zeros(0, complex)
        self._slacks: Floats = np.zeros(0)
        self._multipliers: Floats = np.zeros(0)
        self._steps = 0

    def linearise(self, motion: Points, barrier: Floats, first_slack: float) -> None:
        """Find the pairs and their hyperplanes. A known pair keeps its multipliers."""
        batch, legs, points_m = self._batch, self._legs, motion[0]
        near = self._airspace.nearby(points_m[legs], points_m[legs + 1], self._near_m)
        self._room_m = np.full(len(points_m), np.inf)  # How far each knot may move
        self._room_m[legs] = near.room_m
        self._room_m[legs + 1] = np.minimum(self._room_m[legs + 1], near.room_m)
        legs = legs[near.legs]
        keys = (legs << 32) + near.obstacles
        before = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        known = self._keys[before] == keys if len(self._keys) else None
        hints = None if known is None else self._planes[before] * known

        self._entries = self._ends + legs  # Into the flattened motion
        places_m = motion.take(self._entries)
        self._planes, gaps_m = self._airspace.separate(places_m, near.obstacles, hints)
        knots = self._entries % len(points_m)
        free = batch.is_free[knots]
        self._owner, self._shares = batch.owner[legs], batch.shares[knots]
        self._normals = self._planes * (free / -self._near_m)
        self._depths = gaps_m / -self._near_m
        self._spares = np.where(free, _SPARE_M / self._near_m, -1.0 - self._depths)
        self.rows = self._sums(self._shares)

        barrier = barrier[self._owner]
        slacks = np.maximum(first_slack * barrier, -self._depths - self._spares)
        multipliers = barrier / slacks
        if known is not None:
            slacks = np.where(known, self._slacks[:, before], slacks)
            multipliers = np.where(known, self._multipliers[:, before], multipliers)
        self._keys, self._slacks, self._multipliers = keys, slacks, multipliers

    @property
    def violation(self) -> Floats:
        """For each path, positive if it is on the wrong side of a hyperplane."""
        return self._peaks(np.maximum.reduce(self._depths), -1.0)

    def add_to(self, cost: Quadratic, barrier: Floats) -> None:
        excess = self._depths + self._spares
        self._slacks = np.maximum(self._slacks, -excess)
        self._central = barrier[self._owner] / self._slacks
        self._scaling = self._multipliers / self._slacks
        self._intercepts = self._central + self._scaling * excess + self._multipliers
        skews = (0.5 * self._scaling * self._normals * self._normals).ravel()
        entries = self._entries.ravel()
        np.add.at(cost.slope.reshape(-1), entries, (self._intercepts * self._normals).ravel())
        np.add.at(cost.curvature.reshape(-1), entries, np.abs(skews))
        np.add.at(cost.skew.reshape(-1), entries, skews)

    def step_ratios(self, change: Points) -> Floats:
        """For the slacks and for the multipliers, the largest part of one that each path's change
        would use up. A leg may not move so far as to reach an obstacle that has no row."""
        self._depth_changes = dot(self._normals, change.take(self._entries))
        targets = self._intercepts + self._scaling * self._depth_changes
        self._growth = np.array([self._central - targets, targets - self._multipliers])
        self._growth /= self._multipliers
        self._moves_m = np.maximum.reduce(np.abs(change[self._batch.place_rows]))
        slacks, multipliers = -np.minimum.reduce(self._growth, axis=1)
        reach = self._batch.peaks(self._moves_m / self._room_m)
        primal = np.maximum(self._peaks(slacks, 0.0), reach)
        return np.array([primal, self._peaks(multipliers, 0.0)])

    def advance(self, lengths: Floats) -> Floats:
        """Take the step that `step_ratios` was asked about. Returns each path's gap."""
        along = lengths[:, None, self._owner]
        factors = 1.0 + along * self._growth
        self._slacks *= factors[0]
        self._multipliers *= factors[1]
        self._depths += along[0] * self._depth_changes
        self._room_m -= self._moves_m * lengths[0, self._batch.owner]
        self._steps += 1
        return self._sums(self._shares * self._slacks * self._multipliers)

    @property
    def is_linearisation_due(self) -> bool:
        return self._steps % self._period == 0 or self._room_m.min() < self._near_m / 4

    def _sums(self, values: Floats) -> Floats:
        sums = np.bincount(self._owner, np.add.reduce(values), self._batch.path_count)
        return sums.astype(float, copy=False)

    def _peaks(self, values: Floats, least: float) -> Floats:
        peaks = np.full(self._batch.path_count, least)
        np.maximum.at(peaks, self._owner, values)
        return peaks
