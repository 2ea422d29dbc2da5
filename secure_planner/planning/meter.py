"""The secrecy rate of one slot at a time, for a policy that chooses as it goes."""

import numpy as np
from numpy.typing import ArrayLike

from secure_planner.common.errors import InputError
from secure_planner.link import Link
from secure_planner.scenario.models import Scenario


class Meter:
    def __init__(self, scenario: Scenario) -> None:
        self._link = Link(scenario)

    def secrecy_rate(self, t_s: float, xyz_m: ArrayLike, power_w: float) -> float:
        """In bit/s/Hz and in the worst case, as `score` rates that slot. No limit is checked."""
        position_m, code = np.array([xyz_m], float), self._link.code
        if position_m.shape != (1, 3) or not np.isfinite([t_s, *position_m[0], power_w]).all():
            raise InputError("a meter takes a time, a position [x, y, z] and a power, all finite")
        sent_w = code.offered_w(np.array([max(power_w, 0.0)]))
        return float(code.secrecy_rates(self._link.gains(position_m, t_s), sent_w)[0])
