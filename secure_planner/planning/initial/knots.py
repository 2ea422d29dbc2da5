"""Timing an itinerary, and choosing the few slots that become its knots."""

import math

import numpy as np
import shapely

from secure_planner._kernels import Speeds, knot_times
from secure_planner.common.arrays import Floats, Ints, ground_lengths, lengths
from secure_planner.geometry.kinematics import fastest_squared_speeds, reach_m
from secure_planner.geometry.path import Path, interpolate
from secure_planner.planning.problem import Problem

_KNOTS = 24
_ALONG_TIME = np.linspace(0, 1, 16)  # More, where regions move
_KNOTS_PER_RAMP = 6  # A ramp is the time to reach full speed
_AROUND = np.arange(-_KNOTS_PER_RAMP, _KNOTS_PER_RAMP + 1)
_WINDOW = (np.arange(12)[:, None] + 0.5) / 12 - 0.5  # In ramps
_CUT_M = 0.3  # How far a guess may cut into a zone. From deeper, it may leave by the wrong side
_SHARP = 0.5  # In radians
_SAME_PLACE_M = 1e-6


def flying_slots(problem: Problem) -> float:
    """The mission's length, less the time that speeding up and braking cost."""
    return reach_m(problem.slot_count, problem.slot_s, problem.limits) / problem.step_m


def path_along(problem: Problem, out_m: Floats, back_m: Floats) -> Path:
    """Fly along the first corners at full speed, hover for the time that is left, and fly on."""
    count, flying, wait = problem.slot_count, flying_slots(problem), len(out_m) - 1
    stops_m = np.concatenate([out_m, back_m])
    times = problem.limits.speeds.passing_times_s(stops_m) / problem.slot_s
    times[wait + 1 :] += max(flying - times[-1], 0.0)
    times = times * (flying / times[-1]) + (count - flying) / 2
    return path_through(problem, times, stops_m, times[wait : wait + 2])


def cornering_path_along(problem: Problem, out_m: Floats, back_m: Floats) -> Path | None:
    """The same, with time for each turn. None if that leaves no time to wait."""
    if problem.limits.accel_mps2 is None:
        return _clear_path_along(problem, out_m, back_m)
    out = _cornering_slots(problem, out_m, float(np.hypot(*problem.start_velocity_mps[:2])))
    back = problem.slot_count - _cornering_slots(problem, back_m, from_the_end=True)
    if out[-1] > back[0]:
        return None
    stops_m, wait = np.concatenate([out_m, back_m]), np.array([out[-1], back[0]])
    return path_through(problem, np.concatenate([out, back]), stops_m, wait)


def _clear_path_along(problem: Problem, out_m: Floats, back_m: Floats) -> Path | None:
    """For a vehicle that turns at once. Both legs begin at the mission's ends, so that what is left
    of their last slots is spent at the hover."""
    assert problem.airspace is not None
    obstacles, count = problem.airspace.obstacles, problem.slot_count
    up_m = problem.limits.climb_mps * problem.slot_s
    down_m = problem.limits.descent_mps * problem.slot_s
    forward, backward = Speeds(problem.step_m, up_m, down_m), Speeds(problem.step_m, down_m, up_m)
    heights_m = problem.lowest_m, problem.highest_m
    there_m = obstacles.slot_positions_m(out_m, forward, *heights_m)
    from_goal_m = obstacles.slot_positions_m(back_m[::-1], backward, *heights_m)
    arrival, departure = len(there_m) - 1, count + 1 - len(from_goal_m)
    if not 0 <= arrival <= departure <= count:
        return None
    path = Path.fitted(there_m, count)
    path.xyz_m[departure:] = from_goal_m[::-1]
    (turns,) = np.nonzero(lengths(np.diff(path.xyz_m, 2, axis=0)) > 1e-7)
    knots = np.unique([0, *(turns + 1), count])
    wanted = _wanted_slots(problem, knots.astype(float), path.xyz_m[knots], knots)
    return path.thinned(_distinct(wanted))


def path_through(problem: Problem, times: Floats, stops_m: Floats, changes: Floats) -> Path:
    """Times are in slots, and `changes` are those at which the speed changes on the way."""
    count, wanted = problem.slot_count, _wanted_slots(problem, times, stops_m, changes)
    is_smoothed = problem.limits.accel_mps2 is not None
    if not (problem.airspace or is_smoothed):
        knots = _distinct(wanted)
        return Path(knots, interpolate(knots, times, stops_m))

    turns = _needed_stops(stops_m) if problem.airspace else np.zeros(0, int)
    ramp, spacing = count - flying_slots(problem), _spacing(problem)
    nearest = times[turns]
    if is_smoothed:  # Knots fill the lattice wherever the velocity changes
        changes = np.concatenate([nearest, times[[0, -1]], changes])
        wanted = np.concatenate([(changes + spacing * _AROUND[:, None]).ravel(), wanted])
        wanted = (wanted / spacing).round() * spacing
        # So that the lattice ends on the goal:
        wanted[wanted >= times[-1] - ramp] += count % spacing
        nearest = wanted[_KNOTS_PER_RAMP * len(changes) :][: len(turns)]
    at_turns = _apart(nearest.round().astype(int), spacing, count)
    knots = _distinct(np.concatenate([wanted.clip(0, count), at_turns, [0, count]]))
    if len(turns):  # Time is bent, so that each turn falls on its knot
        times = np.interp(times, [0, *times[turns], count], [0, *at_turns, count])
        times[turns] = at_turns
    # Averaged over a ramp, the velocity keeps the limit on acceleration, but corners are cut.
    window = np.zeros((1, 1)) if problem.airspace else _WINDOW * ramp
    points_m = interpolate((knots + window).ravel(), np.maximum.accumulate(times), stops_m)
    points_m = np.add.reduce(points_m.reshape(len(window), -1, 3)) / len(window)
    points_m[0], points_m[-1] = stops_m[0], stops_m[-1]
    return Path(knots, points_m)


def _distinct(slots: Floats) -> Ints:
    """Rounded, and in order. For so few, this is quicker than numpy."""
    return np.array(sorted({*np.rint(slots).tolist()}), np.int64)


def _wanted_slots(problem: Problem, times: Floats, stops_m: Floats, changes: Floats) -> Floats:
    """They crowd where the path moves near the receiver, as the rate changes fastest there."""
    count, receiver_m = problem.slot_count, problem.terminals.receiver_m
    wanted = np.concatenate([knot_times(times, stops_m, receiver_m, count, _KNOTS), changes])
    if problem.terminals.regions.are_moving:
        wanted = np.append(wanted, _ALONG_TIME * count)
    return wanted


def _spacing(problem: Problem) -> int:
    """In slots. A knot may turn only over the shorter of its legs, so where acceleration is
    limited, knots sit on an even lattice."""
    return max(round((problem.slot_count - flying_slots(problem)) / _KNOTS_PER_RAMP), 1)


def _apart(knots: Ints, spacing: int, count: int) -> Ints:
    """Rising knots, moved as little as it takes to keep them off each other and the ends."""
    steps = spacing * np.arange(1, len(knots) + 1)
    free = np.maximum.accumulate(np.maximum(knots - steps, 0))
    return (np.minimum(free, count - spacing * (len(knots) + 1)) + steps).clip(0, count)


def _turn_angles(stops_m: Floats) -> Floats:
    """At each stop. Of several in one place, the last has the turn."""
    legs_m, angles = stops_m[1:] - stops_m[:-1], np.zeros(len(stops_m))
    (moving,) = ((sizes_m := lengths(legs_m)) > _SAME_PLACE_M).nonzero()
    headings = legs_m[moving] / sizes_m[moving, None]
    angles[moving[1:]] = 2 * np.arcsin(np.minimum(lengths(headings[1:] - headings[:-1]) / 2, 1))
    return angles


def _needed_stops(stops_m: Floats) -> Ints:
    """Those between the ends that straight legs must not leave out, from above or from the side."""
    legs_m, numbers = stops_m[1:] - stops_m[:-1], np.arange(len(stops_m))
    flown_m = np.append(0.0, ground_lengths(legs_m).cumsum())
    views = shapely.linestrings([stops_m[:, 0], flown_m], stops_m.T[1:], [numbers, numbers])
    kept = shapely.simplify(views, _CUT_M, preserve_topology=False)
    is_needed = _turn_angles(stops_m) > _SHARP
    is_needed[shapely.get_coordinates(kept, include_z=True)[:, 2].astype(np.int64)] = True
    needed = np.flatnonzero(is_needed[1:-1]) + 1
    places = np.append(0, (lengths(legs_m) > _SAME_PLACE_M).cumsum())
    return needed[np.unique(places[needed], return_index=True)[1]]


def _cornering_slots(
    problem: Problem, route_m: Floats, first_mps: float = 0, from_the_end: bool = False
) -> Floats:
    """The slot in which each corner is passed, (n,), by a vehicle that slows for the turns and ends
    at rest. With `from_the_end`, slots count back from the last corner.

    A knot wedged at a sharp corner cannot slide past it, so it is better early than late: those
    corners fall on whole multiples of `spacing`.
    """
    took_s = problem.limits.speeds.travel_times_s(route_m[1:] - route_m[:-1])
    angles, spacing = _turn_angles(route_m), _spacing(problem)
    if len(route_m) > 1:
        legs_m = took_s * problem.limits.speed_mps
        took_s = _leg_times_s(problem, legs_m, angles, first_mps, spacing * problem.slot_s)
    slots, order = [0.0], -1 if from_the_end else 1
    for leg_s, angle in zip(took_s[::order], angles[::order][1:], strict=True):
        slot = slots[-1] + leg_s / problem.slot_s
        slots.append(math.ceil(slot / spacing - 1e-9) * spacing if angle > _SHARP / 2 else slot)
    return np.array(slots[::order])


def _leg_times_s(
    problem: Problem, legs_m: Floats, angles: Floats, first_mps: float, turn_s: float
) -> Floats:
    top_mps, accel_mps2 = problem.limits.speed_mps, problem.limits.accel_mps2
    assert accel_mps2 is not None
    # A lone corner is turned within one knot, and a bend of many as an arc.
    angles, shorter_m = np.maximum(angles[1:-1], 1e-9), np.minimum(legs_m[1:], legs_m[:-1])
    arcs_mps = np.sqrt(accel_mps2 * np.minimum(shorter_m, top_mps * turn_s) / angles)
    turning_mps = np.minimum(arcs_mps, accel_mps2 * turn_s / angles).clip(max=top_mps)
    most_mps = np.concatenate([[first_mps], np.where(angles > 1e-6, turning_mps, top_mps), [0.0]])
    squares = fastest_squared_speeds(most_mps, np.append(0.0, legs_m.cumsum()), accel_mps2)
    mean_square, speeds_mps = (squares[1:] + squares[:-1]) / 2, np.sqrt(squares)
    peaks_mps = np.clip(np.sqrt(mean_square + accel_mps2 * legs_m), 1e-9, top_mps)
    cruise_m = legs_m - (peaks_mps**2 - mean_square) / accel_mps2
    ramps_s = (2 * peaks_mps - speeds_mps[1:] - speeds_mps[:-1]) / accel_mps2
    return np.maximum(ramps_s + cruise_m / peaks_mps, 0.0)
