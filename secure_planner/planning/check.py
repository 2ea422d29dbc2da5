"""Checks a path and its powers against every limit, so that no solver has to be trusted."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from secure_planner.common.arrays import Floats, ground_lengths
from secure_planner.geometry.kinematics import Limits
from secure_planner.geometry.path import Path
from secure_planner.planning.problem import Problem

_SPEED_TOLERANCE = 5e-7  # Relative. It allows for rounding, not for a solver's error
_ACCEL_TOLERANCE = 5e-5
_END_TOLERANCE_M = 1e-6
_HEIGHT_TOLERANCE_M = 2e-5


class MotionLimit(NamedTuple):
    key: str
    name: str
    most: float
    unit: str
    sizes: Callable[[Floats], Floats]  # What it limits of each vector, (n, 3)
    is_on_changes: bool = False  # Of the velocity, rather than on the velocity itself


@lru_cache(maxsize=8)
def motion_limits(limits: Limits) -> tuple[MotionLimit, ...]:
    speeds = (
        MotionLimit("uav.max_speed_mps", "speed", limits.speed_mps, "m/s", ground_lengths),
        MotionLimit("uav.max_climb_mps", "climb", limits.climb_mps, "m/s", lambda v: v[:, 2]),
        MotionLimit(
            "uav.max_descent_mps", "descent", limits.descent_mps, "m/s", lambda v: -v[:, 2]
        ),
    )
    if (most := limits.accel_mps2) is None:
        return speeds
    return *speeds, MotionLimit("uav.max_accel_mps2", "acceleration", most, "m/s2", _apart, True)


def _apart(vectors: Floats) -> Floats:
    """Across or vertically, whichever is more."""
    return np.maximum(ground_lengths(vectors), np.abs(vectors[:, 2]))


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
    took_s = (path.knots[1:] - path.knots[:-1]) * problem.slot_s
    velocities = (path.xyz_m[1:] - path.xyz_m[:-1]) / took_s[:, None]
    for _, name, most, unit, sizes, is_on_changes in motion_limits(problem.limits):
        if is_on_changes:
            padded = np.concatenate([[problem.start_velocity_mps], velocities, np.zeros((1, 3))])
            changes = sizes(padded[1:] - padded[:-1])
            reached = np.maximum.reduce(changes / path.turn_slots()) / problem.slot_s
        else:
            reached = np.maximum.reduce(sizes(velocities))
        if reached > most * (1 + (_ACCEL_TOLERANCE if is_on_changes else _SPEED_TOLERANCE)):
            return f"its {name} reaches {reached:.7g} {unit}"
    return None


def power_fault(problem: Problem, path: Path, power_w: Floats) -> str | None:
    """Why these powers, (knots,), break the peak (6b) or the budget (6a); None if they do not."""
    if not ((power_w >= 0) & (power_w <= problem.peak_power_w)).all():
        return "a power is not between 0 and the peak"
    if path.shares() @ power_w > problem.mean_power_w * (1 + 1e-9):
        return "it overspends the energy budget"
    return None
