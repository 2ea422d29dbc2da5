"""Checks a path and its powers against every limit, so that no solver has to be trusted."""

import math

import numpy as np

from secure_planner.common.arrays import Floats, ground_lengths
from secure_planner.geometry.path import Path
from secure_planner.planning.problem import Problem

_SPEED_TOLERANCE = 5e-7  # Relative. It allows for rounding, not for a solver's error
_ACCEL_TOLERANCE = 5e-5
_END_TOLERANCE_M = 1e-6
_HEIGHT_TOLERANCE_M = 2e-5


def path_fault(problem: Problem, path: Path) -> str | None:
    """Why the path cannot be flown, or None if it can."""
    if not np.isfinite(path.xyz_m).all():
        return "a position is not finite"
    if path.knots[0] != 0 or path.knots[-1] != problem.slot_count:
        return f"it does not span the {problem.slot_count} slots"
    misses_m = math.dist(path.xyz_m[0], problem.start_m), math.dist(path.xyz_m[-1], problem.goal_m)
    if max(misses_m) > _END_TOLERANCE_M:
        return "it does not join the start to the goal"
    xyz_m, z_m = path.xyz_m, path.xyz_m[:, 2]
    low_m, high_m = np.minimum.reduce(z_m), np.maximum.reduce(z_m)
    if (
        low_m < problem.lowest_m - _HEIGHT_TOLERANCE_M
        or high_m > problem.highest_m + _HEIGHT_TOLERANCE_M
    ):
        return f"its altitude spans {low_m:.7g} to {high_m:.7g} m"
    if fault := _motion_fault(problem, path):
        return fault
    if problem.airspace and (offence := problem.airspace.offence(xyz_m)):
        return f"it {offence}"
    return None


def _motion_fault(problem: Problem, path: Path) -> str | None:
    """Checks the velocities v = Δq / Δt, as in (3), and their changes. The path ends at rest."""
    limits, took_s = problem.limits, (path.knots[1:] - path.knots[:-1]) * problem.slot_s
    velocities = (path.xyz_m[1:] - path.xyz_m[:-1]) / took_s[:, None]
    for name, speed, limit in (
        ("speed", np.maximum.reduce(ground_lengths(velocities)), limits.speed_mps),
        ("climb", np.maximum.reduce(velocities[:, 2]), limits.climb_mps),
        ("descent", -np.minimum.reduce(velocities[:, 2]), limits.descent_mps),
    ):
        if speed > limit * (1 + _SPEED_TOLERANCE):
            return f"its {name} reaches {speed:.7g} m/s"
    if limits.accel_mps2 is not None:
        padded = np.concatenate([[problem.start_velocity_mps], velocities, np.zeros((1, 3))])
        changes = padded[1:] - padded[:-1]
        sizes = np.maximum(ground_lengths(changes), np.abs(changes[:, 2]))
        accel = np.maximum.reduce(sizes / path.turn_slots()) / problem.slot_s
        if accel > limits.accel_mps2 * (1 + _ACCEL_TOLERANCE):
            return f"its acceleration reaches {accel:.7g} m/s2"
    return None


def power_fault(problem: Problem, path: Path, power_w: Floats) -> str | None:
    """Why these powers, (knots,), break the peak (6b) or the budget (6a); None if they do not."""
    if not ((power_w >= 0) & (power_w <= problem.peak_power_w)).all():
        return "a power is not between 0 and the peak"
    if path.shares() @ power_w > problem.mean_power_w * (1 + 1e-9):
        return "it overspends the energy budget"
    return None
