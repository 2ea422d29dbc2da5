"""Which slots of a starting path become knots."""

import numpy as np

from secure_planner.model.arrays import Ints, lengths
from secure_planner.model.path import Path
from secure_planner.model.problem import Problem

_KNOTS_ALONG_ROUTE = 36


def route_knots(problem: Problem, route: Path) -> Ints:
    """Knots that crowd where a path at every slot moves near the receiver, as the rate changes
    fastest there, and at both ends, where the vehicle speeds up and brakes."""
    count = problem.slot_count
    ranges_m = problem.channel.receiver_ranges_m(route.xy_m, problem.altitude_m)
    change = np.append(0.0, np.cumsum(lengths(np.diff(route.xy_m, axis=0)) / ranges_m[1:]))
    progress = 2 * change / max(change[-1], 1e-12) + route.knots / count
    along = np.searchsorted(progress, np.linspace(0, progress[-1], _KNOTS_ALONG_ROUTE))
    near_end = np.array([0, 1, 2, 4, 6, 10])
    return np.unique(np.clip(np.concatenate([along, near_end, count - near_end]), 0, count))
