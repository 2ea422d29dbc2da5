"""Which slots become knots."""

import numpy as np

from secure_planner.model.arrays import Ints, lengths
from secure_planner.model.path import Path
from secure_planner.model.problem import Problem

_KNOTS_ALONG_ROUTE = 36


def receding_knots(slot_count: int, per_doubling: int) -> Ints:
    """Knots one slot apart at both ends, whose spacing doubles toward the middle.

    Their number grows with the logarithm of the mission's length. They are aligned to the
    deadline, so as time passes a knot stays a knot and successive plans agree.
    """
    slots = np.arange(slot_count + 1)
    to_go = slot_count - slots
    spacing = np.minimum(slots, 2 * to_go) / per_doubling
    power_of_two = 1 << np.log2(np.maximum(spacing, 1)).astype(np.int64)
    return slots[to_go % power_of_two == 0]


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
