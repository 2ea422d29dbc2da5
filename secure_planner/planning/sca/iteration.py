"""The SCA iteration: build a convex surrogate, take one step on it, and repeat until no path gains.

It maximises the mean Lagrangian at a fixed energy price, for several paths at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.common.errors import PlanningError
from secure_planner.geometry.path import Path
from secure_planner.link.interface import Allocation
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.interior_point import InteriorPoint
from secure_planner.planning.sca.path_batch import PathBatch
from secure_planner.planning.sca.separating_hyperplanes import Hyperplanes
from secure_planner.planning.sca.surrogate import SurrogateBuilder

_PRUNE_LOOKAHEAD_STEPS = 5  # Drop a path that so many more equal gains would not make the best
_DIVERGED = 1e4  # Times the first gap
_FIRST_DAMPING, _MOST_DAMPING = 3e-3, 1e3
_NEGLIGIBLE = 1e-2  # Of a path's `InteriorPoint.unit`


class StepError(PlanningError):
    """The solver gave no answer, or one that failed the check."""


class NoPathError(StepError):
    """The solver never came within the limits. They may leave no path at all."""


class ScaOptions(NamedTuple):
    barrier: float  # To begin with: large for a cold start, small for a warm one
    tolerance: float  # Of the rate
    most_steps: int
    steps_per_linearisation: int = 1  # Of the separating hyperplanes


class LocalOptimum(NamedTuple):
    path: Path  # Not checked yet
    score: float  # Its rate, plus the price of the energy that it leaves over


@dataclass(frozen=True, eq=False)
class Solution:
    """A path with the best power along it."""

    path: Path
    allocation: Allocation

    @classmethod
    def along(cls, path: Path, problem: Problem, price_hint: float = 0.0) -> "Solution":
        return cls(path, problem.allocate(path, price_hint))

    @property
    def rate(self) -> float:
        return self.allocation.secrecy_rate


def run_sca(
    problem: Problem,
    guesses: Sequence[Path],
    energy_price: float,
    options: ScaOptions,
    least_power_w: Floats | None = None,
    to_beat_the_guess: bool = False,
) -> list[LocalOptimum]:
    """The best feasible path that each initial guess led to, best first.

    A guess may be infeasible, and gives nothing if it never becomes feasible.
    `least_power_w` makes the guesses' knots send even where that does not pay. With
    `to_beat_the_guess`, a lone guess is handed back as soon as SCA cannot improve on it.
    """
    batch = PathBatch(problem, guesses)
    best_m = batch.motion[0].copy()
    slots = np.concatenate([guess.knots for guess in guesses])
    builder = SurrogateBuilder(problem, best_m, slots, energy_price, least_power_w)
    damping = np.full(len(guesses), _FIRST_DAMPING)
    surrogate = builder.around(best_m, damping[batch.owner])
    airspace, period = problem.airspace, options.steps_per_linearisation
    planes = Hyperplanes(problem, airspace, batch, period) if airspace else None
    point = InteriorPoint(batch, surrogate, planes, options.barrier)
    budget = energy_price * problem.mean_power_w
    negligible, diverged = _NEGLIGIBLE * point.unit, _DIVERGED * point.gap
    scores = batch.means(surrogate.lagrangian) + budget
    best = np.where(point.is_feasible, scores, -np.inf)
    moving = np.ones(len(guesses), bool)
    incumbent = float(scores[0]) if to_beat_the_guess else -np.inf
    for steps in range(options.most_steps):
        tolerance = options.tolerance * np.maximum(np.abs(scores), negligible)
        if not point.step(surrogate, moving, tolerance / 2):
            if steps == 0:
                raise StepError("the solver broke down: its matrix could not be factorised")
            break
        surrogate = builder.around(point.motion[0], damping[batch.owner])
        before, scores = scores, batch.means(surrogate.lagrangian) + budget
        feasible = point.is_feasible
        better = feasible & (scores >= best)
        np.copyto(best, scores, where=better)
        np.copyto(best_m, point.motion[0], where=better[batch.owner])

        change, gap = np.abs(scores - before), point.gap
        best_case = scores + gap + _PRUNE_LOOKAHEAD_STEPS * change
        if best_case[0] < incumbent + tolerance[0] and best[0] <= incumbent:
            return [LocalOptimum(guesses[0], incumbent)]
        moving &= ~feasible | (np.maximum(gap, change) > tolerance)
        moving &= (best_case >= best.max()) & (gap < diverged)
        if not moving.any():
            break
        # As in Levenberg-Marquardt: a loss that the barrier cannot explain means a poor surrogate.
        overshot = before - scores > 0.1 * gap
        damping = np.minimum(damping * np.where(overshot, 4.0, 0.7), _MOST_DAMPING)
    ranked = [index for index in np.argsort(-best, kind="stable") if best[index] > -np.inf]
    return [LocalOptimum(batch.path(index, best_m), float(best[index])) for index in ranked]
