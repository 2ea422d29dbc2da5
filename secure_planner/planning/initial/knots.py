"""Turns an itinerary into a coarse path: times its corners, and chooses the slots to be knots."""

import math

import numpy as np
import shapely

from secure_planner._kernels import Speeds, knot_times
from secure_planner.common.arrays import Floats, Ints, ground_lengths, lengths
from secure_planner.geometry.kinematics import fastest_squared_speeds, reach_m
from secure_planner.geometry.path import Path, interpolate
from secure_planner.planning.problem import Problem

_KNOTS = 24
_ALONG_TIME = np.linspace(0, 1, 16)  # Extra knots, evenly spaced in time, if regions move
_KNOTS_PER_RAMP = 6  # A ramp is the time to reach full speed
_AROUND = np.arange(-_KNOTS_PER_RAMP, _KNOTS_PER_RAMP + 1)
_WINDOW = (np.arange(12)[:, None] + 0.5) / 12 - 0.5  # A moving average, one ramp wide
_CUT_M = 0.3  # How deep a guess may cut a zone. From deeper, SCA may push it out on the wrong side
_SHARP = 0.5  # A turn of more radians than this is sharp
_SAME_PLACE_M = 1e-6


def flying_slots(problem: Problem) -> float:
    """The number of slots, less the time lost in speeding up and braking."""
    return reach_m(problem.slot_count, problem.slot_s, problem.limits) / problem.step_m


def ellipse_in_reach(problem: Problem) -> tuple[complex, complex, float, float]:
    """Paths stay in an ellipse with foci at both ends. This gives its centre, the direction of its
    major axis, and both semi-axes in metres. In its axes, the map's rotation drops out."""
    start_m, goal_m = complex(*problem.start_m[:2]), complex(*problem.goal_m[:2])
    centre_m, half_m = (start_m + goal_m) / 2, problem.distance_m / 2
    axis = (goal_m - centre_m) / half_m if half_m else 1.0
    major_m = max(problem.step_m * flying_slots(problem) / 2, half_m)
    return centre_m, axis, major_m, max((major_m**2 - half_m**2) ** 0.5, 1e-9)


def path_along(problem: Problem, out_m: Floats, back_m: Floats) -> Path:
    """Flies `out_m` at top speed, hovers for all the spare time, and flies `back_m`."""
    count, flying, wait = problem.slot_count, flying_slots(problem), len(out_m) - 1
    corners_m = np.concatenate([out_m, back_m])
    times = problem.limits.speeds.passing_times_s(corners_m) / problem.slot_s
    times[wait + 1 :] += max(flying - times[-1], 0.0)
    times = times * (flying / times[-1]) + (count - flying) / 2
    return path_through(problem, times, corners_m, times[wait : wait + 2])


def cornering_path_along(problem: Problem, out_m: Floats, back_m: Floats) -> Path | None:
    """Like `path_along`, but with time for each turn. None if the mission is too short for that."""
    if problem.limits.accel_mps2 is None:
        return _clear_path_along(problem, out_m, back_m)
    out = _cornering_slots(problem, out_m, float(np.hypot(*problem.start_velocity_mps[:2])))
    back = problem.slot_count - _cornering_slots(problem, back_m, from_the_end=True)
    if out[-1] > back[0]:
        return None
    corners_m, wait = np.concatenate([out_m, back_m]), np.array([out[-1], back[0]])
    return path_through(problem, np.concatenate([out, back]), corners_m, wait)


def _clear_path_along(problem: Problem, out_m: Floats, back_m: Floats) -> Path | None:
    """A path that clears every zone, for a vehicle with unlimited acceleration. The route back is
    timed backward from the goal, so that any spare part of a slot is spent at the hover."""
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


def path_through(problem: Problem, times: Floats, corners_m: Floats, changes: Floats) -> Path:
    """A coarse path that passes the corners, (n, 3), at `times`, (n,), which are in slots.
    `changes` are the times at which the speed changes, and each of them gets a knot."""
    count, wanted = problem.slot_count, _wanted_slots(problem, times, corners_m, changes)
    is_smoothed = problem.limits.accel_mps2 is not None
    if not (problem.airspace or is_smoothed):
        knots = _distinct(wanted)
        return Path(knots, interpolate(knots, times, corners_m))

    turns = _needed_corners(corners_m) if problem.airspace else np.zeros(0, int)
    ramp, spacing = count - flying_slots(problem), _spacing(problem)
    nearest = times[turns]
    if is_smoothed:  # Knots fill the lattice wherever the velocity changes
        changes = np.concatenate([nearest, times[[0, -1]], changes])
        wanted = np.concatenate([(changes + spacing * _AROUND[:, None]).ravel(), wanted])
        wanted = (wanted / spacing).round() * spacing
        # Shift the lattice over the last ramp, so that it ends on the goal.
        wanted[wanted >= times[-1] - ramp] += count % spacing
        nearest = wanted[_KNOTS_PER_RAMP * len(changes) :][: len(turns)]
    at_turns = _apart(nearest.round().astype(int), spacing, count)
    knots = _distinct(np.concatenate([wanted.clip(0, count), at_turns, [0, count]]))
    if len(turns):  # Stretch time, so that each turn falls on its knot
        times = np.interp(times, [0, *times[turns], count], [0, *at_turns, count])
        times[turns] = at_turns
    # Averaging over a ramp limits the acceleration. It cuts corners, so it is for open air only.
    window = np.zeros((1, 1)) if problem.airspace else _WINDOW * ramp
    points_m = interpolate((knots + window).ravel(), np.maximum.accumulate(times), corners_m)
    points_m = np.add.reduce(points_m.reshape(len(window), -1, 3)) / len(window)
    points_m[0], points_m[-1] = corners_m[0], corners_m[-1]
    return Path(knots, points_m)


def _distinct(slots: Floats) -> Ints:
    """The distinct slots, rounded and sorted. For so few, a set is quicker than numpy."""
    return np.array(sorted({*np.rint(slots).tolist()}), np.int64)


def _wanted_slots(problem: Problem, times: Floats, corners_m: Floats, changes: Floats) -> Floats:
    """Knot times, densest where the path moves near the receiver, as the rate varies most there."""
    count, receiver_m = problem.slot_count, problem.terminals.receiver_m
    wanted = np.concatenate([knot_times(times, corners_m, receiver_m, count, _KNOTS), changes])
    if problem.terminals.regions.are_moving:
        wanted = np.append(wanted, _ALONG_TIME * count)
    return wanted


def _spacing(problem: Problem) -> int:
    """The slots between points of the lattice on which knots sit if acceleration is limited. Even
    spacing is best, since the turn at a knot can be spread only over the shorter of its legs."""
    return max(round((problem.slot_count - flying_slots(problem)) / _KNOTS_PER_RAMP), 1)


def _apart(knots: Ints, spacing: int, count: int) -> Ints:
    """Moves sorted knots just enough to keep them `spacing` from each other and from both ends."""
    steps = spacing * np.arange(1, len(knots) + 1)
    free = np.maximum.accumulate(np.maximum(knots - steps, 0))
    return (np.minimum(free, count - spacing * (len(knots) + 1)) + steps).clip(0, count)


def _turn_angles(corners_m: Floats) -> Floats:
    """The turn at each corner, in radians. Where corners coincide, the last one gets the turn."""
    legs_m, angles = corners_m[1:] - corners_m[:-1], np.zeros(len(corners_m))
    (moving,) = ((sizes_m := lengths(legs_m)) > _SAME_PLACE_M).nonzero()
    headings = legs_m[moving] / sizes_m[moving, None]
    angles[moving[1:]] = 2 * np.arcsin(np.minimum(lengths(headings[1:] - headings[:-1]) / 2, 1))
    return angles


def _needed_corners(corners_m: Floats) -> Ints:
    """The indices of the inner corners that need a knot: the sharp ones, and those that a straight
    leg would miss by more than `_CUT_M`, seen from above or from the side."""
    legs_m, numbers = corners_m[1:] - corners_m[:-1], np.arange(len(corners_m))
    flown_m = np.append(0.0, ground_lengths(legs_m).cumsum())
    views = shapely.linestrings([corners_m[:, 0], flown_m], corners_m.T[1:], [numbers, numbers])
    kept = shapely.simplify(views, _CUT_M, preserve_topology=False)
    is_needed = _turn_angles(corners_m) > _SHARP
    is_needed[shapely.get_coordinates(kept, include_z=True)[:, 2].astype(np.int64)] = True
    needed = np.flatnonzero(is_needed[1:-1]) + 1
    places = np.append(0, (lengths(legs_m) > _SAME_PLACE_M).cumsum())
    return needed[np.unique(places[needed], return_index=True)[1]]


def _cornering_slots(
    problem: Problem, route_m: Floats, first_mps: float = 0, from_the_end: bool = False
) -> Floats:
    """The slot at which each corner is passed, (n,), when slowing for turns and ending at rest.

    With `from_the_end`, slots count back from the last corner. SCA cannot slide a knot past a sharp
    corner, so each such corner is delayed to the next point of the lattice.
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
    """The time of each leg under a trapezoidal speed profile. A turn of θ radians, over a time τ or
    along a leg of length l, limits the speed to min(accel · τ / θ, √(accel · l / θ))."""
    top_mps, accel_mps2 = problem.limits.speed_mps, problem.limits.accel_mps2
    assert accel_mps2 is not None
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
