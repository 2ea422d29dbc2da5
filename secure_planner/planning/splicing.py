"""Joins the best stretches of several local optima.

One optimum may take the better side of one house, and another of the next. At a fixed energy price
the Lagrangian is a sum over slots, so each stretch between two slots at which they meet can be
judged by itself.
"""

from collections.abc import Iterable

import numpy as np

from secure_planner.common.arrays import Floats, lengths
from secure_planner.geometry.path import Path
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.iteration import Solution

_MEETING_M = 1.0  # SCA closes a gap this small
_LEAST_GAIN = 5e-5  # Of the rate


def spliced(problem: Problem, best: Solution, others: Iterable[Path]) -> Path | None:
    """The best path, with each stretch on which another earns more. None if that gains nothing.

    All paths have a knot at every slot. The result is a guess, which may break the limits a little.
    """

    def lagrangian(path: Path) -> Floats:
        gains = problem.gains(path.xyz_m, path.knots)
        return problem.link.code.lagrangian(
            gains, best.allocation.energy_price, problem.peak_power_w
        )

    xyz_m, ours = best.path.xyz_m.copy(), lagrangian(best.path)
    to_beat = ours.mean() + _LEAST_GAIN * best.rate
    for other in others:
        theirs = lagrangian(other)
        stretch = (lengths(other.xyz_m - xyz_m) < _MEETING_M).cumsum()
        is_better = (np.bincount(stretch, theirs - ours) > 0)[stretch]
        xyz_m[is_better], ours[is_better] = other.xyz_m[is_better], theirs[is_better]
    return Path(best.path.knots, xyz_m) if ours.mean() > to_beat else None
