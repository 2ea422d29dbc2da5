"""The `robust` method: multi-start SCA on coarse paths, refinement, and splicing among zones."""

from collections.abc import Iterable

import numpy as np

from secure_planner.common.arrays import Floats, lengths
from secure_planner.geometry.path import Path
from secure_planner.planning.check import path_fault
from secure_planner.planning.fallback_path import fallback_path_m
from secure_planner.planning.multistart import coarse_optima, finalists
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.iteration import Solution
from secure_planner.planning.sca.refinement import refine, try_guess

_MEETING_M = 1.0  # Paths this near count as meeting, since SCA can close the gap
_LEAST_GAIN = 5e-5  # As a share of the rate


def best_solution(problem: Problem) -> Solution:
    if not problem.has_room and problem.lowest_m == problem.highest_m:
        flat_out = Path.fitted(fallback_path_m(problem), problem.slot_count)
        if path_fault(problem, flat_out) is None:
            return Solution.along(flat_out, problem)
    optima, price = coarse_optima(problem)
    best = refine(problem, finalists(problem, optima, price))
    if problem.airspace is None:
        return best
    guess = spliced(problem, best, (problem.at_every_slot(each.path) for each in optima))
    return best if guess is None else try_guess(problem, best, guess)


def solve(problem: Problem) -> tuple[Path, Floats]:
    best = best_solution(problem)
    return best.path, best.allocation.power_w


def spliced(problem: Problem, best: Solution, others: Iterable[Path]) -> Path | None:
    """A guess made of the best stretches of several paths, or None if it does not beat `best`.

    One optimum may pass the better side of one house, and another of the next. At a fixed energy
    price the Lagrangian is a sum over slots, so each stretch between two meetings of the paths can
    be chosen by itself. All paths have a knot at every slot. The guess may be infeasible.
    """
    knots, price = best.path.knots, best.allocation.energy_price
    xyz_m, ours = best.path.xyz_m.copy(), problem.lagrangian(best.path.xyz_m, knots, price)
    to_beat = ours.mean() + _LEAST_GAIN * best.rate
    for other in others:
        theirs = problem.lagrangian(other.xyz_m, knots, price)
        stretch = (lengths(other.xyz_m - xyz_m) < _MEETING_M).cumsum()
        is_better = (np.bincount(stretch, theirs - ours) > 0)[stretch]
        xyz_m[is_better], ours[is_better] = other.xyz_m[is_better], theirs[is_better]
    return Path(knots, xyz_m) if ours.mean() > to_beat else None
