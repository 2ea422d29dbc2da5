"""Timing a route, and choosing the few slots that become its knots."""

import numpy as np

from secure_planner.model.arrays import Points, as_pairs
from secure_planner.model.motion import reach_m
from secure_planner.model.path import Path
from secure_planner.model.problem import Problem

_ALONG_ROUTE = np.linspace(0, 1, 24)
_PROBES = np.linspace(0, 5, 41)  # Along the route's four legs and its wait
_KNOTS_PER_RAMP = 6  # A ramp is the time to reach full speed
_AROUND = np.arange(-_KNOTS_PER_RAMP, _KNOTS_PER_RAMP + 1)
_WINDOW = (np.arange(12)[:, None] + 0.5) / 12 - 0.5  # In ramps


def flying_slots(problem: Problem) -> float:
    """The mission's length, less the time that speeding up and braking cost."""
    return reach_m(problem.slot_count, problem.slot_s, problem.limits) / problem.step_m


def path_along(problem: Problem, corners_m: Points) -> Path:
    """Fly five corners at full speed, and wait at the middle one for whatever time is left.

    The knots crowd where the path moves near the receiver, as the rate changes fastest there.
    """
    count, flying = problem.slot_count, flying_slots(problem)
    stops_m = corners_m[[0, 1, 2, 2, 3, 4]]
    slots = np.abs(stops_m[1:] - stops_m[:-1]) / problem.step_m
    slots[2] = max(flying - slots.sum(), 0.0)
    times = np.concatenate([[0.0], slots.cumsum() * (flying / slots.sum())]) + (count - flying) / 2

    probes = np.interp(_PROBES, range(6), times)
    probes_m = np.interp(probes, times, stops_m)
    ranges_m = problem.channel.receiver_ranges_m(as_pairs(probes_m[1:]), problem.altitude_m)
    change = np.concatenate([[0.0], (np.abs(probes_m[1:] - probes_m[:-1]) / ranges_m).cumsum()])
    progress = change * (2 / max(change[-1], 1e-12)) + (probes - probes[0]) / count
    wanted = np.concatenate([np.interp(_ALONG_ROUTE * progress[-1], progress, probes), times[2:4]])

    if problem.limits.accel_mps2 is None:
        knots = np.unique(wanted.round().astype(int))
        points_m = np.interp(knots, times, stops_m)
    else:  # Averaged over a ramp, a change of speed keeps the limit on acceleration
        ramp = count - flying
        # A knot may turn only over the shorter of its legs, so knots sit on an even lattice, and
        # fill it wherever the speed changes.
        spacing = max(round(ramp / _KNOTS_PER_RAMP), 1)
        wanted = np.concatenate([wanted, (times[[0, 2, 3, 5], None] + spacing * _AROUND).ravel()])
        knots = (wanted / spacing).round().astype(int) * spacing
        knots[knots >= times[5] - ramp] += count % spacing  # So that the lattice ends on the goal
        knots = np.unique(np.append(knots.clip(0, count), [0, count]))
        points_m = np.interp(knots + ramp * _WINDOW, times, stops_m).mean(axis=0)
    points_m[[0, -1]] = corners_m[[0, -1]]
    return Path(knots, as_pairs(points_m))
