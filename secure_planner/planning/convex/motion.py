"""A vehicle's part of the convex step: the speed limit (3), and the limits that the paper lacks."""

import math

import cvxpy as cp
import numpy as np

from secure_planner import _kernels
from secure_planner.common.arrays import Flags, Floats
from secure_planner.geometry.path import Path
from secure_planner.planning.convex.iterate import Expression, Iterate, Values, given
from secure_planner.planning.fallback_path import fallback_path_m
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.iteration import compiled

# Clarabel may pass a limit by a rounding error, and the check on a plan allows none.
_INSIDE, _CLEAR_M = 1 - 1e-6, 1e-4


def add_motion(
    name: str, problem: Problem, present: Iterate, constraints: list[cp.Constraint]
) -> tuple[Expression, Expression]:
    """Returns the position in each slot, and the velocity on the way to it: each (N, 3)."""
    limits, climbs = problem.limits, problem.highest_m > problem.lowest_m
    present.values[name] = first_m = pinned_m(problem, name, present.values)
    xyz_m = present.variable(name, first_m, unit=problem.scale_m * _is_free(problem))
    present.check_as_path(name, problem)

    velocity = cp.diff(cp.vstack([problem.start_m[None], xyz_m])) / problem.slot_s
    accel = cp.diff(cp.vstack([np.zeros((1, 3)), velocity, np.zeros((1, 3))])) / problem.slot_s
    bounds, most_accel = [], limits.accel_mps2 or math.inf
    if problem.has_room:
        bounds += [(cp.norm(velocity[:, :2], axis=1), limits.speed_mps)]  # (3)
        bounds += [(cp.norm(accel[:, :2], axis=1), most_accel)]
    if climbs:
        constraints += [xyz_m[:, 2] >= problem.lowest_m, xyz_m[:, 2] <= problem.highest_m]
        bounds += [(velocity[:, 2], limits.climb_mps), (-velocity[:, 2], limits.descent_mps)]
        bounds += [(cp.abs(accel[:, 2]), most_accel)]
    constraints += [size <= _INSIDE * most for size, most in bounds if most < math.inf]
    if problem.airspace and (problem.has_room or climbs):
        constraints += _clear_of_zones(problem, xyz_m)
    return xyz_m, velocity


def pinned_m(problem: Problem, name: str, values: Values) -> Floats:
    """That path of `values`, with the goal and all else put right that is not free to move.
    Without one, it is the fallback path."""
    given_m, fixed_m = given(values, name, (problem.slot_count, 3)), problem.goal_m
    if given_m is None or not problem.has_room:
        fixed_m = Path.fitted(fallback_path_m(problem), problem.slot_count).xyz_m[1:]
        fixed_m[-1] = problem.goal_m
    return fixed_m if given_m is None else np.where(_is_free(problem), given_m, fixed_m)


def _is_free(problem: Problem) -> Flags:
    axes = [problem.has_room, problem.has_room, problem.highest_m > problem.lowest_m]
    return np.outer(np.arange(problem.slot_count) < problem.slot_count - 1, axes)


def _clear_of_zones(problem: Problem, xyz_m: Expression) -> list[cp.Constraint]:
    """Both ends of each leg stay beyond a plane that separates it from each zone in reach."""
    reach_m, path_m = problem.scale_m / 2, np.vstack([problem.start_m, xyz_m.value])
    within_reach = cp.norm(xyz_m - xyz_m.value, axis=1) <= reach_m
    legs, normals, levels_m = _kernels.separating_planes(compiled(problem), path_m, reach_m)
    rows, planes = np.append(legs - 1, legs), np.tile(np.arange(len(legs)), 2)
    is_free = (rows >= 0) & (rows < problem.slot_count - 1)
    if not is_free.any():
        return [within_reach]
    rows, planes = rows[is_free], planes[is_free]
    along_m = cp.sum(cp.multiply(normals[planes], xyz_m[rows]), axis=1)
    return [within_reach, along_m >= levels_m[planes] + _CLEAR_M]
