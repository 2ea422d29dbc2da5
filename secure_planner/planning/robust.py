"""The `robust` method: multi-start SCA on a coarse grid, then refinement at every slot."""

from secure_planner.common.arrays import Floats
from secure_planner.geometry.path import Path
from secure_planner.planning.check import path_fault
from secure_planner.planning.fallback_path import fallback_path_m
from secure_planner.planning.multistart import coarse_optima, finalists
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.iteration import Solution
from secure_planner.planning.sca.refinement import refine, try_guess
from secure_planner.planning.splicing import spliced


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
