"""The `robust` method: multi-start SCA on a coarse grid, then refinement at every slot."""

from secure_planner.common.arrays import Floats
from secure_planner.geometry.path import Path
from secure_planner.planning.fallback_path import fallback_path_m
from secure_planner.planning.multistart import local_optima
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.iteration import Solution
from secure_planner.planning.sca.refinement import refine


def best_solution(problem: Problem) -> Solution:
    if not problem.has_room and problem.lowest_m == problem.highest_m:
        flat_out = Path.fitted(fallback_path_m(problem), problem.slot_count)
        if problem.path_fault(flat_out) is None:
            return Solution.along(flat_out, problem)
    return refine(problem, local_optima(problem))


def solve(problem: Problem) -> tuple[Path, Floats]:
    best = best_solution(problem)
    return best.path, best.allocation.power_w
