"""The convex step: a primal-dual interior-point step on the model of the rate, within the limits.

Each knot has a row, an inequality, for its speed, perhaps one for its acceleration, and one for
each nearby region. `Walls` adds those of the airspace. docs/method.md derives the step.
"""

import numpy as np

from secure_planner.common.arrays import Flags, Floats, Points
from secure_planner.planning.sca.path_batch import Chain, Quadratic
from secure_planner.planning.sca.surrogate import RateModel
from secure_planner.planning.sca.separating_hyperplanes import Walls

_TO_THE_BOUNDARY = 0.99
_REGION_FLOOR = 0.1  # What one step leaves, at least, of a region's slack or multiplier
_FASTEST_SHRINK = 0.15  # Of the barrier, in one step
_OUTSIDE = 3e-3  # The least barrier while far outside the limits: with less, the steps jam
_FIRST_SLACK = 3.0  # At least, in barriers
_LEAST_UNIT = 1e-2  # Of the receiver's term in the rate
_ROUNDING = 1e-7


class InteriorPoint:
    """The motion of a chain, with a slack and a multiplier for each row.

    The motion may break the limits on the way: only slacks and multipliers must stay positive.
    `barrier` is their product to begin with, which is small for a start that is near its optimum.
    """

    def __init__(self, chain: Chain, model: RateModel, walls: Walls | None, barrier: float) -> None:
        self._chain, self.motion, self._walls = chain, chain.motion, walls
        self._limits = limits = chain.limits  # The rows that come before the regions'
        self._acts_on = np.array([*range(1, limits + 1)] + [0] * len(model.lead))
        self._corner_row = np.zeros(self.motion[limits + 1 :].shape)  # Only walls act on it
        self._floors = np.where(self._acts_on[:, None], 0.0, _REGION_FLOOR)

        # Rates span many decades across scenarios, so each path has its own unit of worth.
        peak, least = chain.peaks(model.worth), _LEAST_UNIT * chain.peaks(model.sensitivity)
        self.unit = np.maximum(peak, least)
        self._per_unit = 1 / self.unit[chain.owner]
        self._per_lead = -(np.maximum(chain.peaks(model.weight), least) / self.unit)[chain.owner]

        excess = self._excess(model)
        self._slacks = np.maximum(-excess, _FIRST_SLACK * barrier)
        self._multipliers = barrier / self._slacks
        self._multipliers[limits:] /= self._multipliers[limits:].sum(axis=0)
        # At an optimum, a faster leg is worth the time that it frees to spend at the best place.
        tension = (peak[chain.owner] - model.worth) * self._per_unit
        self._multipliers[0] = np.maximum(self._multipliers[0], tension)
        self._slacks[0] = np.maximum(-excess[0], barrier / self._multipliers[0])
        self._barrier = np.full(len(peak), barrier)
        self.gap = self.unit * barrier * len(excess)  # The worth that the barrier holds back
        self.is_feasible = chain.peaks(np.maximum.reduce(excess[:limits])) <= _ROUNDING
        if walls:
            walls.draw(self.motion, self._barrier, _FIRST_SLACK)
            self.is_feasible &= walls.overrun <= 0

    def step(self, model: RateModel, moving: Flags, least_gap: Floats) -> bool:
        """Advance the paths that are `moving`. False if the solver broke down."""
        chain, limits, multipliers = self._chain, self._limits, self._multipliers
        excess = self._excess(model)
        slacks = np.maximum(self._slacks, -excess)
        walls = self._walls
        rows = len(slacks) + walls.rows if walls else len(slacks)
        barrier = np.maximum(self._barrier, least_gap / (self.unit * rows))
        central = barrier[chain.owner] / slacks
        normals = np.concatenate([self.motion[1 : limits + 1], model.away * self._per_lead])

        # After the step, each multiplier is `resting` plus `stiffness` times its row's change.
        stiffness = multipliers / slacks
        resting = central + stiffness * excess + multipliers
        # Those of a knot's regions sum to 1, which eliminates the minimum over them.
        parts = stiffness[limits:] / np.add.reduce(stiffness[limits:])
        resting[limits:] += parts * (1.0 - np.add.reduce(resting[limits:]))
        slopes = resting * normals
        normals[limits:] -= np.add.reduce(parts * normals[limits:])
        cost = self._cost(model, slopes, 0.5 * stiffness * normals * normals)
        if walls:
            walls.add_to(cost, barrier)
        change = chain.minimise(cost)
        if change is None:
            return False

        aimed = resting + stiffness * (normals.conj() * change[self._acts_on]).real
        growth = np.array([central - aimed, aimed - multipliers]) / multipliers
        # Only the limits shorten a step: a region's row is its knot's affair, and has a floor.
        steepest = chain.peaks(-np.minimum.reduce(growth[:, :limits], axis=1))
        if walls:
            steepest = np.maximum(steepest, walls.steepest(change))
        lengths = moving * (_TO_THE_BOUNDARY / np.maximum(steepest, _TO_THE_BOUNDARY))
        along = lengths.take(chain.owner, axis=1)
        factors = np.maximum(1.0 + along[:, None] * growth, self._floors)
        self._slacks, self._multipliers = slacks * factors[0], multipliers * factors[1]
        self.motion = self.motion + along[0] * change

        gap = chain.means(np.add.reduce(self._slacks * self._multipliers))
        shrink = np.maximum((1.0 - np.minimum.reduce(lengths)) ** 2, _FASTEST_SHRINK)
        overrun = chain.peaks(np.maximum.reduce(np.abs(self.motion[1 : limits + 1]))) - 1.0
        self.is_feasible = overrun <= _ROUNDING
        if walls:
            gap += walls.advance(lengths)
            if walls.is_drawing_due:
                walls.draw(self.motion, barrier, _FIRST_SLACK)
            trespass = walls.overrun
            self.is_feasible &= trespass <= 0
            overrun = np.maximum(overrun, trespass)
        self._barrier = np.maximum(gap * shrink / rows, _OUTSIDE * np.minimum(overrun, 1.0))
        self.gap = gap * self.unit
        return True

    def _excess(self, model: RateModel) -> Floats:
        """Each row's value, which must not be positive."""
        over = 0.5 * np.abs(self.motion[1 : self._limits + 1]) ** 2 - 0.5
        return np.concatenate([over, model.lead * self._per_lead])

    def _cost(self, model: RateModel, slopes: Points, skews: Points) -> Quadratic:
        """Gathers the rows' terms by what they act on: position, velocity and acceleration."""
        limits, per_unit = self._limits, self._per_unit
        weight = model.weight * per_unit / -self._per_lead
        curvatures = np.abs(skews)
        slope = np.add.reduce(slopes[limits:]) * weight + model.slope * per_unit
        curvature = np.add.reduce(curvatures[limits:]) * weight + model.curvature * per_unit
        skew, unused = np.add.reduce(skews[limits:]) * weight, self._corner_row
        curvatures = curvatures[:limits] + self._multipliers[:limits]
        return Quadratic(
            np.concatenate([slope[None], slopes[:limits], unused]),
            np.concatenate([curvature[None], curvatures, unused]),
            np.concatenate([skew[None], skews[:limits], unused]),
        )
