"""Places within reach from which the receiver can be seen, found by sampling.

A street or a courtyard may leave so narrow a window that it falls between the points of a lattice.
"""

import numpy as np

from secure_planner.coding.silence import HIDDEN, why_silent
from secure_planner.common.arrays import Floats, Ints
from secure_planner.planning.initial.knots import ellipse_in_reach, flying_slots
from secure_planner.planning.problem import Problem
from secure_planner.scenario.models import ANTENNA_CLEARANCE_M

# An additive recurrence with the root of x⁴ = x + 1. Each beginning of it fills the cube evenly.
_CUBE = (0.5 + np.arange(16_384)[:, None] / 1.2207440846057596 ** np.arange(1, 4)) % 1
_BATCHES = np.split(_CUBE, [512, 2_048, 6_144])
_ENOUGH_TO_TELL = 50
_NEAREST = 0.03  # Of a sample's height over the receiver


def places_in_sight_m(problem: Problem, most: int) -> Floats:
    found_m = np.zeros((0, 3))
    speeds, longest_s = problem.limits.speeds, problem.slot_s * flying_slots(problem)
    for cube in _BATCHES:
        xyz_m = _spread_m(problem, cube)
        legs_m = xyz_m - problem.start_m, problem.goal_m - xyz_m
        xyz_m = xyz_m[np.add(*map(speeds.travel_times_s, legs_m)) <= longest_s]
        found_m = np.concatenate([found_m, xyz_m[problem.in_sight(xyz_m)]])
        if len(found_m) >= most:
            break
    return found_m[:most]


def why_path_is_silent(problem: Problem, xyz_m: Floats, slots: Ints, most_w: float) -> str | None:
    """A path that earns nothing may be hidden by chance. Then the cause is what silences the places
    in sight, if there are any."""
    code = problem.link.code
    cause = why_silent(code, problem.gains(xyz_m, slots), most_w)
    if cause == HIDDEN and len(seen_m := places_in_sight_m(problem, _ENOUGH_TO_TELL)):
        return why_silent(code, problem.gains(seen_m, problem.slot_count / 2), most_w) or cause
    return cause


def _spread_m(problem: Problem, cube: Floats) -> Floats:
    """Two points for each of the unit cube's. One is spread evenly over the ellipse in reach, and
    one over the logarithm of its distance from the receiver. Both turn with the mission."""
    centre_m, axis, major_m, minor_m = ellipse_in_reach(problem)
    receiver_m = complex(*problem.terminals.receiver_m[:2])

    outward, turns, upward = cube.T
    z_m = problem.lowest_m + upward * (problem.highest_m - problem.lowest_m)
    round_m = np.exp(2j * np.pi * turns)
    even_m = np.sqrt(outward) * (major_m * round_m.real + 1j * minor_m * round_m.imag)
    nearest_m = _NEAREST * np.abs(z_m - problem.terminals.receiver_m[2]).clip(ANTENNA_CLEARANCE_M)
    farthest_m = abs(receiver_m - centre_m) + major_m
    near_m = nearest_m * (farthest_m / nearest_m) ** outward * round_m
    ground_m = np.column_stack([centre_m + axis * even_m, receiver_m + axis * near_m]).ravel()
    return np.column_stack([ground_m.real, ground_m.imag, z_m.repeat(2)])
