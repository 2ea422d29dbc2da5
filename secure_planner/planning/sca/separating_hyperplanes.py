"""The airspace as rows of the convex step.

A line parts each leg from each obstacle near it, and the leg's ends must stay beyond that line.
The lines are drawn anew as the path moves, so it can roll round an obstacle.
"""

import numpy as np

from secure_planner.geometry.airspace import Airspace
from secure_planner.common.arrays import Floats, Ints, Points, dot
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.path_batch import Chain, Quadratic

_NEAR_S, _NEAR_ALTITUDES = 3.0, 0.3  # An obstacle within the larger of these gets rows
_SPARE_M = 1e-5  # Rows are met from outside at times, and the check on a plan allows no rounding


class Walls:
    """Holds a slack and a multiplier for each row, as `InteriorPoint` does for the others.

    Its arrays have a column for each pair of a leg and an obstacle, and a row for each point that
    must stay clear: the leg's two knots and, where corners are rounded, the middles of those.
    """

    def __init__(
        self, problem: Problem, airspace: Airspace, chain: Chain, steps_per_drawing: int
    ) -> None:
        self._airspace, self._chain, self._steps_per_drawing = airspace, chain, steps_per_drawing
        self._near_m = max(_NEAR_S * problem.limits.speed_mps, _NEAR_ALTITUDES * problem.altitude_m)
        self._legs = np.flatnonzero(chain.owner[:-1] == chain.owner[1:])
        rows = np.multiply(chain.place_rows, len(chain.owner))
        self._ends = np.add.outer(rows, [0, 1]).reshape(-1, 1)
        self._keys: Ints = np.zeros(0, np.int64)
        self._lines: Points = np.zeros(0, complex)
        self._slacks: Floats = np.zeros(0)
        self._multipliers: Floats = np.zeros(0)
        self._steps = 0

    def draw(self, motion: Points, barrier: Floats, first_slack: float) -> None:
        """Find the pairs and their lines. A pair that was there before keeps its multipliers."""
        chain, legs, points_m = self._chain, self._legs, motion[0]
        near = self._airspace.nearby(points_m[legs], points_m[legs + 1], self._near_m)
        self._room_m = np.full(len(points_m), np.inf)  # How far each knot may move
        self._room_m[legs] = near.room_m
        self._room_m[legs + 1] = np.minimum(self._room_m[legs + 1], near.room_m)
        legs = legs[near.legs]
        keys = (legs << 32) + near.obstacles
        before = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        known = self._keys[before] == keys if len(self._keys) else None
        hints = None if known is None else self._lines[before] * known

        self._entries = self._ends + legs  # Into the flattened motion
        places_m = motion.take(self._entries)
        self._lines, gaps_m = self._airspace.separate(places_m, near.obstacles, hints)
        knots = self._entries % len(points_m)
        free = chain.is_free[knots]
        self._owner, self._shares = chain.owner[legs], chain.shares[knots]
        self._normals = self._lines * (free / -self._near_m)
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
    def overrun(self) -> Floats:
        """For each path, positive if it is on the wrong side of a line."""
        return self._peaks(np.maximum.reduce(self._depths), -1.0)

    def add_to(self, cost: Quadratic, barrier: Floats) -> None:
        excess = self._depths + self._spares
        self._slacks = np.maximum(self._slacks, -excess)
        self._central = barrier[self._owner] / self._slacks
        self._stiffness = self._multipliers / self._slacks
        self._resting = self._central + self._stiffness * excess + self._multipliers
        skews = (0.5 * self._stiffness * self._normals * self._normals).ravel()
        entries = self._entries.ravel()
        np.add.at(cost.slope.reshape(-1), entries, (self._resting * self._normals).ravel())
        np.add.at(cost.curvature.reshape(-1), entries, np.abs(skews))
        np.add.at(cost.skew.reshape(-1), entries, skews)

    def steepest(self, change: Points) -> Floats:
        """For the slacks and for the multipliers, the largest part of one that each path's change
        would use up. A leg may not move so far as to reach an obstacle that has no row."""
        self._deepening = dot(self._normals, change.take(self._entries))
        aimed = self._resting + self._stiffness * self._deepening
        self._growth = np.array([self._central - aimed, aimed - self._multipliers])
        self._growth /= self._multipliers
        self._moves_m = np.maximum.reduce(np.abs(change[self._chain.place_rows]))
        slacks, multipliers = -np.minimum.reduce(self._growth, axis=1)
        reach = self._chain.peaks(self._moves_m / self._room_m)
        primal = np.maximum(self._peaks(slacks, 0.0), reach)
        return np.array([primal, self._peaks(multipliers, 0.0)])

    def advance(self, lengths: Floats) -> Floats:
        """Take the step that `steepest` was asked about. Returns each path's gap."""
        along = lengths[:, None, self._owner]
        factors = 1.0 + along * self._growth
        self._slacks *= factors[0]
        self._multipliers *= factors[1]
        self._depths += along[0] * self._deepening
        self._room_m -= self._moves_m * lengths[0, self._chain.owner]
        self._steps += 1
        return self._sums(self._shares * self._slacks * self._multipliers)

    @property
    def is_drawing_due(self) -> bool:
        return self._steps % self._steps_per_drawing == 0 or self._room_m.min() < self._near_m / 4

    def _sums(self, values: Floats) -> Floats:
        sums = np.bincount(self._owner, np.add.reduce(values), self._chain.path_count)
        return sums.astype(float, copy=False)

    def _peaks(self, values: Floats, least: float) -> Floats:
        peaks = np.full(self._chain.path_count, least)
        np.maximum.at(peaks, self._owner, values)
        return peaks
