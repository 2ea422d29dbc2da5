"""The paper's `best-effort` method, which takes no notice of eavesdroppers."""

import math

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.geometry.path import Path, interpolate
from secure_planner.planning.problem import Problem


def solve(problem: Problem) -> tuple[Path, Floats]:
    """The best-effort path, with the same power in every slot."""
    return best_effort_path(problem), np.full(problem.slot_count + 1, problem.mean_power_w)


def best_effort_path(problem: Problem) -> Path:
    """Top speed toward the receiver, a hover above it if there is time, and on to the goal."""
    start_m, goal_m = problem.start_m, problem.goal_m
    reach_m = problem.step_m * problem.slot_count
    toward_m = (problem.terminals.receiver_m - start_m) * [1, 1, 0]
    away_m = math.hypot(*toward_m)
    heading = toward_m / away_m if away_m else toward_m

    # The latest turn is at the s for which s + |goal - (start + s · heading)| = reach.
    spare_m = reach_m - heading @ (goal_m - start_m)
    latest_m = (reach_m**2 - problem.distance_m**2) / (2 * spare_m) if spare_m > 0 else 0.0
    out_m = min(away_m, max(latest_m, 0.0))
    turn_m = start_m + out_m * heading
    leaves_m = max(reach_m - math.dist(goal_m, turn_m), out_m)
    flown_m = problem.step_m * np.arange(problem.slot_count + 1)
    corners_m = np.array([start_m, turn_m, turn_m, goal_m])
    xyz_m = interpolate(flown_m, np.array([0, out_m, leaves_m, reach_m]), corners_m)
    xyz_m[[0, -1]] = start_m, goal_m
    return Path.every_slot(xyz_m)
