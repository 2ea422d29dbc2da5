"""Timing a route, and choosing the few slots that become its knots."""

import numpy as np
import shapely

from secure_planner.model.arrays import Floats, Ints, Points, as_pairs
from secure_planner.model.motion import reach_m
from secure_planner.model.path import Path
from secure_planner.model.problem import Problem

_ALONG_ROUTE = np.linspace(0, 1, 24)
_ALONG_TIME = np.linspace(0, 1, 16)  # More, where regions move
_PROBES = 40  # At least
_KNOTS_PER_RAMP = 6  # A ramp is the time to reach full speed
_AROUND = np.arange(-_KNOTS_PER_RAMP, _KNOTS_PER_RAMP + 1)
_WINDOW = (np.arange(12)[:, None] + 0.5) / 12 - 0.5  # In ramps
_CUT_M = 0.3  # How far a start may cut into a zone. From deeper, it may leave by the wrong side


def flying_slots(problem: Problem) -> float:
    """The mission's length, less the time that speeding up and braking cost."""
    return reach_m(problem.slot_count, problem.slot_s, problem.limits) / problem.step_m


def path_along(problem: Problem, out_m: Points, back_m: Points) -> Path:
    """Fly to a spot and on at full speed, and wait there for whatever time is left.

    The corners lead from the spot: to the start, and to the goal.
    """
    count, flying, wait = problem.slot_count, flying_slots(problem), len(out_m) - 1
    stops_m = np.concatenate([out_m[::-1], back_m])
    slots = np.abs(stops_m[1:] - stops_m[:-1]) / problem.step_m
    slots[wait] = max(flying - slots.sum(), 0.0)
    times = np.concatenate([[0.0], slots.cumsum() * (flying / slots.sum())]) + (count - flying) / 2
    return path_through(problem, times, stops_m, times[wait : wait + 2])


def path_through(problem: Problem, times: Floats, stops_m: Points, changes: Floats) -> Path:
    """Times are in slots, and `changes` are those at which the speed changes on the way.

    The knots crowd where the path moves near the receiver, as the rate changes fastest there.
    """
    count, legs = problem.slot_count, len(times) - 1
    per_leg = _PROBES // min(legs, 5)
    probes = np.interp(np.arange(legs * per_leg + 1) / per_leg, range(legs + 1), times)
    probes_m = np.interp(probes, times, stops_m)
    ranges_m = problem.channel.receiver_ranges_m(as_pairs(probes_m[1:]), problem.altitude_m)
    change = np.concatenate([[0.0], (np.abs(probes_m[1:] - probes_m[:-1]) / ranges_m).cumsum()])
    progress = change * (2 / max(change[-1], 1e-12)) + (probes - probes[0]) / count
    wanted = np.concatenate([np.interp(_ALONG_ROUTE * progress[-1], progress, probes), changes])
    if problem.channel.regions.are_moving:
        wanted = np.append(wanted, _ALONG_TIME * count)
    turns = _turns(stops_m) if problem.airspace else np.zeros(0, int)

    if problem.limits.accel_mps2 is None:
        at_turns = times[turns].round().astype(int)
        knots = np.union1d(wanted.round().astype(int), at_turns)
        points_m = np.interp(knots, times, stops_m)
    else:
        ramp = count - flying_slots(problem)
        # A knot may turn only over the shorter of its legs, so knots sit on an even lattice, and
        # fill it wherever the velocity changes.
        spacing = max(round(ramp / _KNOTS_PER_RAMP), 1)
        changes = np.concatenate([times[turns], times[[0, -1]], changes])
        wanted = np.concatenate([(changes + spacing * _AROUND[:, None]).ravel(), wanted])
        knots = (wanted / spacing).round().astype(int) * spacing
        knots[knots >= times[-1] - ramp] += count % spacing  # So that the lattice ends on the goal
        at_turns = knots[_KNOTS_PER_RAMP * len(changes) :][: len(turns)].clip(0, count)
        knots = np.unique(np.append(knots.clip(0, count), [0, count]))
        # Averaged over a ramp, the velocity keeps the limit on acceleration, but corners are cut.
        window = _WINDOW * (0.0 if problem.airspace else ramp)
        points_m = np.interp(knots + window, times, stops_m).mean(axis=0)
    points_m[np.searchsorted(knots, at_turns)] = stops_m[turns]
    points_m[[0, -1]] = stops_m[[0, -1]]
    return Path(knots, as_pairs(points_m))


def _turns(stops_m: Points) -> Ints:
    """The stops that need a knot, so that straight legs between knots stay near the route."""
    numbered = shapely.linestrings(stops_m.real, stops_m.imag, np.arange(len(stops_m)))
    kept = shapely.simplify(numbered, _CUT_M, preserve_topology=False)
    return shapely.get_coordinates(kept, include_z=True)[1:-1, 2].astype(np.int64)
