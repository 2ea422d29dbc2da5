"""Repeat the convex step for as long as the true rate rises."""

from dataclasses import dataclass

import numpy as np

from secure_planner.model.path import Path
from secure_planner.model.power import Allocation
from secure_planner.model.problem import Problem
from secure_planner.planning.convex_step import StepError, convex_step

_LEAST_DAMPING = 1e-3
_MOST_WIDENINGS = 8


@dataclass(frozen=True, eq=False)
class Solution:
    """A path with the best power along it."""

    path: Path
    allocation: Allocation

    @classmethod
    def along(cls, path: Path, problem: Problem) -> "Solution":
        return cls(path, problem.allocate(path))

    @property
    def rate(self) -> float:
        return self.allocation.secrecy_rate


def ascend(problem: Problem, start: Path, tolerance: float, most_steps: int = 60) -> Solution:
    """A feasible local optimum near `start`, which need not be feasible itself.

    Stops once a step gains less than `tolerance` of the rate. Raises StepError if the very first
    step fails; after that, a failure only ends the climb.
    """
    best = Solution.along(start, problem)
    feasible = problem.path_fault(start) is None
    damping = 1.0
    for steps_taken in range(most_steps):
        try:
            step = convex_step(problem, best.path, best.allocation.power_w, damping)
        except StepError:
            if steps_taken == 0:
                raise
            break
        trial = Solution.along(step.path, problem)
        gain = trial.rate - best.rate
        if gain > 0 or not feasible:
            best = trial
        promise = step.predicted_gain if feasible else abs(step.predicted_gain)
        if best.rate == 0 or max(gain, promise) <= tolerance * best.rate:
            break
        if feasible:
            damping = _next_damping(damping, gain, step.predicted_gain)
        feasible = True
    return best


def _next_damping(damping: float, gain: float, predicted_gain: float) -> float:
    """As in Levenberg-Marquardt: trust the model further when the truth outdoes it."""
    if gain <= 0:
        return damping * 4
    if gain < 0.4 * predicted_gain:
        return damping * 2
    return max(damping / 3, _LEAST_DAMPING) if gain > 1.3 * predicted_gain else damping


def widen_sending(problem: Problem, best: Solution, tolerance: float) -> Solution:
    """Try to win over the silent knots next to those that send.

    A silent knot does not pull on the path, so the climb cannot see that it would pay to move it.
    """
    for _ in range(_MOST_WIDENINGS):
        power_w = best.allocation.power_w
        padded = np.pad(power_w, 1)
        widened_w = np.where(power_w > 0, power_w, np.maximum(padded[:-2], padded[2:]))
        if np.array_equal(widened_w, power_w):
            break
        try:
            nudged = convex_step(problem, best.path, widened_w, damping=1.0)
            trial = ascend(problem, nudged.path, tolerance)
        except StepError:
            break
        if trial.rate <= best.rate * (1 + tolerance):
            break
        best = trial
    return best
