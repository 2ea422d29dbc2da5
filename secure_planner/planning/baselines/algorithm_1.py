"""The paper's Algorithm 1: block coordinate descent over the path and the power."""

import numpy as np

from secure_planner.common.arrays import Floats, ground_lengths
from secure_planner.geometry.path import Path
from secure_planner.planning.baselines import best_effort
from secure_planner.planning.problem import Problem

_EPSILON = 1e-4  # The paper's stopping threshold, on the relative gain in rate


def solve(problem: Problem) -> tuple[Path, Floats]:
    """From the best-effort plan, alternate (27) and (12) until the rate stops rising."""
    from secure_planner.planning.baselines.s_procedure import solve_programme_27  # It needs cvxpy

    path, power_w = best_effort.solve(problem)
    if not problem.has_room:
        return path, problem.allocate(path).power_w
    rate = -np.inf
    while power_w[1:-1].any():
        moved = _within_speed(problem, solve_programme_27(problem, path, power_w))
        allocation = problem.allocate(moved)
        gain = allocation.secrecy_rate - rate
        if gain > 0:
            path, power_w, rate = moved, allocation.power_w, allocation.secrecy_rate
        if not gain >= _EPSILON * rate > 0:
            break
    return path, power_w


def _within_speed(problem: Problem, path: Path) -> Path:
    """Removes the solver's slight excess over (3), by blending the path with the straight line."""
    longest_m = ground_lengths(np.diff(path.xyz_m, axis=0)).max()
    if longest_m <= problem.step_m:
        return path
    straight_m = np.linspace(problem.start_m, problem.goal_m, problem.slot_count + 1)
    lean = (longest_m - problem.step_m) / (longest_m - problem.distance_m / problem.slot_count)
    return Path(path.knots, path.xyz_m + lean * (straight_m - path.xyz_m))
