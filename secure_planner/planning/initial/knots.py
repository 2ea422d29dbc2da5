"""Timing a route, and choosing the few slots that become its knots."""

import numpy as np

from secure_planner.common.arrays import Floats, Ints, Points, as_pairs
from secure_planner.geometry.kinematics import reach_m
from secure_planner.geometry.path import Path
from secure_planner.planning.initial.timing import cornering_slots, needed_stops
from secure_planner.planning.problem import Problem

_ALONG_ROUTE = np.linspace(0, 1, 24)
_ALONG_TIME = np.linspace(0, 1, 16)  # More, where regions move
_PROBES = 40  # At least
_KNOTS_PER_RAMP = 6  # A ramp is the time to reach full speed
_AROUND = np.arange(-_KNOTS_PER_RAMP, _KNOTS_PER_RAMP + 1)
_WINDOW = (np.arange(12)[:, None] + 0.5) / 12 - 0.5  # In ramps


def flying_slots(problem: Problem) -> float:
    """The mission's length, less the time that speeding up and braking cost."""
    return reach_m(problem.slot_count, problem.slot_s, problem.limits) / problem.step_m


def path_along(problem: Problem, out_m: Points, back_m: Points) -> Path:
    """Fly to a place and on at full speed, and hover there for whatever time is left.

    The corners lead from that place: to the start, and to the goal.
    """
    count, flying, wait = problem.slot_count, flying_slots(problem), len(out_m) - 1
    stops_m = np.concatenate([out_m[::-1], back_m])
    slots = np.abs(stops_m[1:] - stops_m[:-1]) / problem.step_m
    slots[wait] = max(flying - slots.sum(), 0.0)
    times = np.concatenate([[0.0], slots.cumsum() * (flying / slots.sum())]) + (count - flying) / 2
    return path_through(problem, times, stops_m, times[wait : wait + 2])


def cornering_path_along(problem: Problem, out_m: Points, back_m: Points) -> Path | None:
    """The same, with time for each turn. None if that leaves no time to wait."""
    spacing, first_mps = _spacing(problem), float(np.hypot(*problem.start_velocity_mps))
    out = cornering_slots(problem, out_m[::-1], spacing, first_mps)
    back = problem.slot_count - cornering_slots(problem, back_m[::-1], spacing)[::-1]
    if out[-1] > back[0]:
        return None
    stops_m, wait = np.concatenate([out_m[::-1], back_m]), np.array([out[-1], back[0]])
    return path_through(problem, np.concatenate([out, back]), stops_m, wait)


def path_through(problem: Problem, times: Floats, stops_m: Points, changes: Floats) -> Path:
    """Times are in slots, and `changes` are those at which the speed changes on the way.

    The knots crowd where the path moves near the receiver, as the rate changes fastest there.
    """
    count, legs = problem.slot_count, len(times) - 1
    per_leg = _PROBES // min(legs, 5)
    probes = np.interp(np.arange(legs * per_leg + 1) / per_leg, range(legs + 1), times)
    probes_m = np.interp(probes, times, stops_m)
    ranges_m = problem.terminals.receiver_ranges_m(as_pairs(probes_m[1:]), problem.altitude_m)
    change = np.concatenate([[0.0], (np.abs(probes_m[1:] - probes_m[:-1]) / ranges_m).cumsum()])
    progress = change * (2 / max(change[-1], 1e-12)) + (probes - probes[0]) / count
    wanted = np.concatenate([np.interp(_ALONG_ROUTE * progress[-1], progress, probes), changes])
    if problem.terminals.regions.are_moving:
        wanted = np.append(wanted, _ALONG_TIME * count)
    turns = needed_stops(stops_m) if problem.airspace else np.zeros(0, int)

    if problem.limits.accel_mps2 is None:
        at_turns = _apart(times[turns].round().astype(int), 1, count)
        knots = np.union1d(wanted.round().astype(int), at_turns)
        window: Floats = np.zeros((1, 1))
    else:
        ramp, spacing = count - flying_slots(problem), _spacing(problem)
        # Knots fill the lattice wherever the velocity changes.
        changes = np.concatenate([times[turns], times[[0, -1]], changes])
        wanted = np.concatenate([(changes + spacing * _AROUND[:, None]).ravel(), wanted])
        knots = (wanted / spacing).round().astype(int) * spacing
        knots[knots >= times[-1] - ramp] += count % spacing  # So that the lattice ends on the goal
        at_turns = _apart(knots[_KNOTS_PER_RAMP * len(changes) :][: len(turns)], spacing, count)
        knots = np.unique(np.concatenate([knots.clip(0, count), at_turns, [0, count]]))
        # Averaged over a ramp, the velocity keeps the limit on acceleration, but corners are cut.
        window = _WINDOW * (0.0 if problem.airspace else ramp)
    if len(turns):  # Time is bent, so that each turn falls on its knot
        times = np.interp(times, [0, *times[turns], count], [0, *at_turns, count])
        times[turns] = at_turns
    points_m = np.interp(knots + window, np.maximum.accumulate(times), stops_m).mean(axis=0)
    points_m[[0, -1]] = stops_m[[0, -1]]
    return Path(knots, as_pairs(points_m))


def _spacing(problem: Problem) -> int:
    """In slots. A knot may turn only over the shorter of its legs, so where acceleration is
    limited, knots sit on an even lattice."""
    return max(round((problem.slot_count - flying_slots(problem)) / _KNOTS_PER_RAMP), 1)


def _apart(knots: Ints, spacing: int, count: int) -> Ints:
    """Rising knots, moved as little as it takes to keep them off each other and the ends."""
    steps = spacing * np.arange(1, len(knots) + 1)
    free = np.maximum.accumulate(np.maximum(knots - steps, 0))
    return (np.minimum(free, count - spacing * (len(knots) + 1)) + steps).clip(0, count)
