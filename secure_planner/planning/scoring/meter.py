"""The secrecy rate of one slot at a time, for a policy that chooses as it goes."""

import numpy as np
from numpy.typing import ArrayLike

from secure_planner.common.errors import InputError
from secure_planner.link import Link


def secrecy_rate(link: Link, t_s: float, xyz_m: ArrayLike, power_w: float) -> float:
    position_m = np.array([xyz_m], float)
    if position_m.shape != (1, 3) or not np.isfinite([t_s, *position_m[0], power_w]).all():
        raise InputError("a meter takes a time, a position [x, y, z] and a power, all finite")
    sent_w = link.code.offered_w(np.array([max(power_w, 0.0)]))
    return float(link.code.secrecy_rates(link.gains(position_m, t_s), sent_w)[0])
