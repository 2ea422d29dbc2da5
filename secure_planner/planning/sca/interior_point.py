"""The convex subproblem of SCA, on which each iteration takes one primal-dual interior-point step.

Each knot has an inequality, or row, for its speed, perhaps one for its acceleration, and one for
each nearby region. `Hyperplanes` adds those of the airspace. docs/method.md derives the step.
"""

import numpy as np

from secure_planner.common.arrays import Flags, Floats, Points
from secure_planner.planning.sca.path_batch import PathBatch, Quadratic
from secure_planner.planning.sca.separating_hyperplanes import Hyperplanes
from secure_planner.planning.sca.surrogate import Surrogate

_TO_THE_BOUNDARY = 0.99
_REGION_FLOOR = 0.1  # What one step leaves, at least, of a region's slack or multiplier
_FASTEST_SHRINK = 0.15  # Of the barrier, in one step
_OUTSIDE = 3e-3  # The least barrier while far outside the limits: with less, the steps jam
_FIRST_SLACK = 3.0  # The least, in multiples of the barrier
_LEAST_UNIT = 1e-2  # Of the receiver's term in the rate
_ROUNDING = 1e-7


class InteriorPoint:
    """The motion of a batch of paths, with a slack and a Lagrange multiplier for each row.

    The motion may break the limits on the way: only slacks and multipliers must stay positive.
    `barrier` is their product to begin with, which is small for a warm start.
    """

    def __init__(
        self, batch: PathBatch, surrogate: Surrogate, planes: Hyperplanes | None, barrier: float
    ) -> None:
        self._batch, self.motion, self._planes = batch, batch.motion, planes
        self._limits = limits = batch.limits  # The rows that come before the regions'
        self._acts_on = np.array([*range(1, limits + 1)] + [0] * len(surrogate.offsets))
        self._corner_row = np.zeros(self.motion[limits + 1 :].shape)  # Only hyperplanes act on it
        self._floors = np.where(self._acts_on[:, None], 0.0, _REGION_FLOOR)

        # Rates span many decades across scenarios, so each path has its own unit of rate.
        peak = batch.peaks(surrogate.lagrangian)
        least = _LEAST_UNIT * batch.peaks(surrogate.sensitivity)
        self.unit = np.maximum(peak, least)
        weight = np.maximum(batch.peaks(surrogate.weight), least)
        self._per_unit = 1 / self.unit[batch.owner]
        self._per_offset = -(weight / self.unit)[batch.owner]

        excess = self._excess(surrogate)
        self._slacks = np.maximum(-excess, _FIRST_SLACK * barrier)
        self._multipliers = barrier / self._slacks
        self._multipliers[limits:] /= self._multipliers[limits:].sum(axis=0)
        # At an optimum, the speed limit's multiplier is the value of time spent at the best place.
        time_value = (peak[batch.owner] - surrogate.lagrangian) * self._per_unit
        self._multipliers[0] = np.maximum(self._multipliers[0], time_value)
        self._slacks[0] = np.maximum(-excess[0], barrier / self._multipliers[0])
        self._barrier = np.full(len(peak), barrier)
        self.gap = self.unit * barrier * len(excess)  # The duality gap, in bit/s/Hz
        self.is_feasible = batch.peaks(np.maximum.reduce(excess[:limits])) <= _ROUNDING
        if planes:
            planes.linearise(self.motion, self._barrier, _FIRST_SLACK)
            self.is_feasible &= planes.violation <= 0

    def step(self, surrogate: Surrogate, moving: Flags, least_gap: Floats) -> bool:
        """Advance the paths that are `moving`. False if the solver broke down."""
        batch, limits, multipliers = self._batch, self._limits, self._multipliers
        excess = self._excess(surrogate)
        slacks = np.maximum(self._slacks, -excess)
        planes = self._planes
        rows = len(slacks) + planes.rows if planes else len(slacks)
        barrier = np.maximum(self._barrier, least_gap / (self.unit * rows))
        central = barrier[batch.owner] / slacks
        gradients = surrogate.gradients * self._per_offset
        normals = np.concatenate([self.motion[1 : limits + 1], gradients])

        # After the step, each multiplier is `intercepts` plus `scaling` times its row's change.
        scaling = multipliers / slacks
        intercepts = central + scaling * excess + multipliers
        # Those of a knot's regions sum to 1, which eliminates the minimum over them.
        parts = scaling[limits:] / np.add.reduce(scaling[limits:])
        intercepts[limits:] += parts * (1.0 - np.add.reduce(intercepts[limits:]))
        slopes = intercepts * normals
        normals[limits:] -= np.add.reduce(parts * normals[limits:])
        cost = self._cost(surrogate, slopes, 0.5 * scaling * normals * normals)
        if planes:
            planes.add_to(cost, barrier)
        change = batch.minimise(cost)
        if change is None:
            return False

        targets = intercepts + scaling * (normals.conj() * change[self._acts_on]).real
        growth = np.array([central - targets, targets - multipliers]) / multipliers
        # Only the limits shorten a step. A region's slack and multiplier are clipped instead.
        step_ratios = batch.peaks(-np.minimum.reduce(growth[:, :limits], axis=1))
        if planes:
            step_ratios = np.maximum(step_ratios, planes.step_ratios(change))
        lengths = moving * (_TO_THE_BOUNDARY / np.maximum(step_ratios, _TO_THE_BOUNDARY))
        along = lengths.take(batch.owner, axis=1)
        factors = np.maximum(1.0 + along[:, None] * growth, self._floors)
        self._slacks, self._multipliers = slacks * factors[0], multipliers * factors[1]
        self.motion = self.motion + along[0] * change

        gap = batch.means(np.add.reduce(self._slacks * self._multipliers))
        shrink = np.maximum((1.0 - np.minimum.reduce(lengths)) ** 2, _FASTEST_SHRINK)
        violation = batch.peaks(np.maximum.reduce(np.abs(self.motion[1 : limits + 1]))) - 1.0
        self.is_feasible = violation <= _ROUNDING
        if planes:
            gap += planes.advance(lengths)
            if planes.is_linearisation_due:
                planes.linearise(self.motion, barrier, _FIRST_SLACK)
            trespass = planes.violation
            self.is_feasible &= trespass <= 0
            violation = np.maximum(violation, trespass)
        self._barrier = np.maximum(gap * shrink / rows, _OUTSIDE * np.minimum(violation, 1.0))
        self.gap = gap * self.unit
        return True

    def _excess(self, surrogate: Surrogate) -> Floats:
        """Each row's value, which must not be positive."""
        over = 0.5 * np.abs(self.motion[1 : self._limits + 1]) ** 2 - 0.5
        return np.concatenate([over, surrogate.offsets * self._per_offset])

    def _cost(self, surrogate: Surrogate, slopes: Points, skews: Points) -> Quadratic:
        """Gathers the rows' terms by what they act on: position, velocity and acceleration."""
        limits, per_unit = self._limits, self._per_unit
        weight = surrogate.weight * per_unit / -self._per_offset
        curvatures = np.abs(skews)
        slope = np.add.reduce(slopes[limits:]) * weight + surrogate.slope * per_unit
        curvature = np.add.reduce(curvatures[limits:]) * weight + surrogate.curvature * per_unit
        skew = np.add.reduce(skews[limits:]) * weight + surrogate.skew * per_unit
        unused = self._corner_row
        curvatures = curvatures[:limits] + self._multipliers[:limits]
        return Quadratic(
            np.concatenate([slope[None], slopes[:limits], unused]),
            np.concatenate([curvature[None], curvatures, unused]),
            np.concatenate([skew[None], skews[:limits], unused]),
        )
