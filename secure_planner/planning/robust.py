"""The `robust` method: search on a coarse grid, then polish at every slot."""

from secure_planner.common.arrays import Floats
from secure_planner.geometry.path import Path
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.iteration import Solution
from secure_planner.planning.fallback_path import dash_m
from secure_planner.planning.sca.refinement import polish
from secure_planner.planning.multistart import local_optima


def best_solution(problem: Problem) -> Solution:
    if not problem.has_room:
        return Solution.along(Path.fitted(dash_m(problem), problem.slot_count), problem)
    return polish(problem, local_optima(problem))


def solve(problem: Problem) -> tuple[Path, Floats]:
    best = best_solution(problem)
    return best.path, best.allocation.power_w
