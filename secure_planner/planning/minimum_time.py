"""How soon the goal can be reached among zones, where only the solver can tell."""

from dataclasses import replace

from secure_planner.common.arrays import Floats
from secure_planner.planning.fallback_path import fallback_path_m
from secure_planner.planning.multistart import local_optima
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.iteration import StepError

_MOST_TRIES = 6


def solved_m(problem: Problem, slot_count: int) -> Floats | None:
    """A checked path of so many slots, if the solver finds one."""
    try:
        return local_optima(replace(problem, slot_count=slot_count))[0].path.xyz_m
    except StepError:
        return None


def slots_to_solve(problem: Problem) -> int:
    """The problem's own number of slots if the solver finds a path in those, and else more."""
    count = problem.slot_count
    if len(fallback_path_m(problem)) <= count + 1 or solved_m(problem, count) is not None:
        return count
    return len(quickest_m(problem, count)) - 1


def quickest_m(problem: Problem, too_few: int) -> Floats:
    """The path of fewest slots over `too_few` that a few tries find, or else the fallback path."""
    best_m = fallback_path_m(problem)
    for _ in range(_MOST_TRIES):
        if (count := (too_few + len(best_m) - 1) // 2) <= max(too_few, 2):
            break
        if (found_m := solved_m(problem, count)) is None:
            too_few = count
        else:
            best_m = found_m
    return best_m
