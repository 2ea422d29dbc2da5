"""How far a number that is given may be from the one that was meant."""

import numpy as np

from secure_planner.common.arrays import Floats

POWER_SLACK = 1.2e-4  # Relative. Five digits of a power in dBm leave this much open
_LEAST_SLACK = 5e-7  # Relative: seven digits, or single precision
_SOLVER_SLACK_M = 1e-3  # It also covers a file in whole millimetres


def position_slack_m(xyz_m: Floats) -> Floats:
    """For each coordinate: half a unit in its fifth digit, or less if it has more digits."""
    sizes_m = np.abs(xyz_m)
    first_digit_m = 10 ** np.floor(np.log10(np.maximum(sizes_m, _SOLVER_SLACK_M)))
    slack_m = _LEAST_SLACK * sizes_m
    for unit_m in (1e-5 * first_digit_m, 1e-4 * first_digit_m):
        units = sizes_m / unit_m
        slack_m = np.where(np.abs(units - units.round()) < 1e-8, unit_m / 2, slack_m)
    return slack_m + _SOLVER_SLACK_M


def least(vectors: Floats, slack: Floats) -> Floats:
    """The shortest vectors that are within the slack of those, part by part."""
    return vectors - vectors.clip(-slack, slack)
