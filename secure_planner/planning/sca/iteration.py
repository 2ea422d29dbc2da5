"""Repeat the convex step, from several paths at once, until none of them gains."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.common.errors import PlanningError
from secure_planner.geometry.path import Path
from secure_planner.link.power_formula import Allocation
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.path_batch import Chain
from secure_planner.planning.sca.interior_point import InteriorPoint
from secure_planner.planning.sca.surrogate import RateModeller
from secure_planner.planning.sca.separating_hyperplanes import Walls

_HOPE = 5  # A path is dropped once so many more steps like its last could not make it the best
_DIVERGED = 1e4  # Times the first gap
_FIRST_DAMPING, _MOST_DAMPING = 3e-3, 1e3
_NEGLIGIBLE = 1e-2  # Of a path's unit of worth


class StepError(PlanningError):
    """The solver gave no answer, or one that failed the check."""


class NoPathError(StepError):
    """The solver never came within the limits. They may leave no path at all."""


class Effort(NamedTuple):
    barrier: float  # To begin with: large for a rough start, small for a warm one
    tolerance: float  # Of the rate
    most_steps: int
    steps_per_drawing: int = 1  # Of the lines between the path and the zones


class Summit(NamedTuple):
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


def ascend(
    problem: Problem,
    starts: Sequence[Path],
    energy_price: float,
    effort: Effort,
    least_power_w: Floats | None = None,
    to_beat_the_start: bool = False,
) -> list[Summit]:
    """The best path within the limits that each start led to, best first.

    A start need not keep the limits, and gives nothing if it never came within them.
    `least_power_w` makes the starts' knots send even where that does not pay. With
    `to_beat_the_start`, a lone start is handed back as soon as the climb cannot beat it.
    """
    chain = Chain(problem, starts)
    best_m = chain.motion[0].copy()
    slots = np.concatenate([start.knots for start in starts])
    modeller = RateModeller(problem, best_m, slots, energy_price, least_power_w)
    damping = np.full(len(starts), _FIRST_DAMPING)
    model = modeller.around(best_m, damping[chain.owner])
    airspace = problem.airspace
    walls = Walls(problem, airspace, chain, effort.steps_per_drawing) if airspace else None
    point = InteriorPoint(chain, model, walls, effort.barrier)
    budget = energy_price * problem.mean_power_w
    negligible, diverged = _NEGLIGIBLE * point.unit, _DIVERGED * point.gap
    scores = chain.means(model.worth) + budget
    best = np.where(point.is_feasible, scores, -np.inf)
    moving = np.ones(len(starts), bool)
    rival = float(scores[0]) if to_beat_the_start else -np.inf
    for steps in range(effort.most_steps):
        tolerance = effort.tolerance * np.maximum(np.abs(scores), negligible)
        if not point.step(model, moving, tolerance / 2):
            if steps == 0:
                raise StepError("the solver broke down: its matrix could not be factorised")
            break
        model = modeller.around(point.motion[0], damping[chain.owner])
        before, scores = scores, chain.means(model.worth) + budget
        feasible = point.is_feasible
        better = feasible & (scores >= best)
        np.copyto(best, scores, where=better)
        np.copyto(best_m, point.motion[0], where=better[chain.owner])

        change, gap = np.abs(scores - before), point.gap
        hope = scores + gap + _HOPE * change
        if hope[0] < rival + tolerance[0] and best[0] <= rival:
            return [Summit(starts[0], rival)]
        moving &= ~feasible | (np.maximum(gap, change) > tolerance)
        moving &= (hope >= best.max()) & (gap < diverged)
        if not moving.any():
            break
        # As in Levenberg-Marquardt: a loss that the barrier does not explain means a bad model.
        overshot = before - scores > 0.1 * gap
        damping = np.minimum(damping * np.where(overshot, 4.0, 0.7), _MOST_DAMPING)
    ranked = [index for index in np.argsort(-best, kind="stable") if best[index] > -np.inf]
    return [Summit(chain.path(index, best_m), float(best[index])) for index in ranked]
