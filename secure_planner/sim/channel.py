"""The channel that the simulated radio radiates through.

It shares no formula with `link/`: a leak meter that did would agree with the guard's mistakes.
"""

import math

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.geometry.terminals import Terminals
from secure_planner.scenario.radio import Radio

_SHORTEST_RANGE_M = 1e-6


def ranges_m(position_m: Floats, time_s: float, terminals: Terminals) -> tuple[float, float]:
    """To the receiver, and to the nearest place where an eavesdropper may be."""
    (x_m, y_m, z_m), regions = position_m.tolist(), terminals.regions
    across_m = regions.clearances_m(np.array([complex(x_m, y_m)]), time_s)[:, 0]
    nearest_m = float(np.hypot(across_m, z_m - regions.heights_m).min(initial=math.inf))
    return math.dist(position_m, (*terminals.receiver_m, terminals.receiver_height_m)), nearest_m


def capacity(radio: Radio, power_w: float, range_m: float) -> float:
    """Shannon's, in bit/s/Hz, after the path loss."""
    loss_db = 10 * radio.path_loss_exponent * math.log10(max(range_m, _SHORTEST_RANGE_M))
    return math.log1p(power_w * 10 ** ((radio.reference_snr_db - loss_db) / 10)) / math.log(2)
