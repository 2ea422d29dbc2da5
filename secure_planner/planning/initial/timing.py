"""Timing a route among zones so that every corner can be met, with a knot of its own."""

import math

import numpy as np
import shapely

from secure_planner.common.arrays import Floats, Ints, ground_lengths, lengths
from secure_planner.planning.problem import Problem

_CUT_M = 0.3  # How far a guess may cut into a zone. From deeper, it may leave by the wrong side
_SHARP = 0.5  # In radians
_SAME_PLACE_M = 1e-6


def turn_angles(stops_m: Floats) -> Floats:
    """At each stop. Of several in one place, the last has the turn."""
    legs_m, angles = stops_m[1:] - stops_m[:-1], np.zeros(len(stops_m))
    (moving,) = ((sizes_m := lengths(legs_m)) > _SAME_PLACE_M).nonzero()
    headings = legs_m[moving] / sizes_m[moving, None]
    angles[moving[1:]] = 2 * np.arcsin(np.minimum(lengths(headings[1:] - headings[:-1]) / 2, 1))
    return angles


def needed_stops(stops_m: Floats) -> Ints:
    """Those between the ends that straight legs must not leave out, from above or from the side."""
    legs_m, numbers = stops_m[1:] - stops_m[:-1], np.arange(len(stops_m))
    flown_m = np.append(0.0, ground_lengths(legs_m).cumsum())
    views = shapely.linestrings([stops_m[:, 0], flown_m], stops_m.T[1:], [numbers, numbers])
    kept = shapely.simplify(views, _CUT_M, preserve_topology=False)
    is_needed = turn_angles(stops_m) > _SHARP
    is_needed[shapely.get_coordinates(kept, include_z=True)[:, 2].astype(np.int64)] = True
    needed = np.flatnonzero(is_needed[1:-1]) + 1
    places = np.append(0, (lengths(legs_m) > _SAME_PLACE_M).cumsum())
    return needed[np.unique(places[needed], return_index=True)[1]]


def cornering_slots(
    problem: Problem,
    route_m: Floats,
    spacing: int,
    first_mps: float = 0,
    from_the_end: bool = False,
) -> Floats:
    """The slot in which each corner is passed, (n,), by a vehicle that slows for the turns and ends
    at rest. With `from_the_end`, slots count back from the last corner.

    A knot wedged at a sharp corner cannot slide past it, so it is better early than late: those
    corners fall on whole multiples of `spacing`.
    """
    took_s, angles = (
        problem.limits.speeds.travel_times_s(route_m[1:] - route_m[:-1]),
        turn_angles(route_m),
    )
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
    turning_mps = np.where(
        angles > 1e-6, np.minimum(arcs_mps, accel_mps2 * turn_s / angles), top_mps
    )
    squares = np.concatenate([[first_mps], np.minimum(turning_mps, top_mps), [0.0]]) ** 2
    gained = 2 * accel_mps2 * np.append(0.0, legs_m.cumsum())
    squares = np.minimum.accumulate(squares - gained) + gained
    squares = np.maximum(np.minimum.accumulate((squares + gained)[::-1])[::-1] - gained, 0.0)
    mean_square, speeds_mps = (squares[1:] + squares[:-1]) / 2, np.sqrt(squares)
    peaks_mps = np.clip(np.sqrt(mean_square + accel_mps2 * legs_m), 1e-9, top_mps)
    cruise_m = legs_m - (peaks_mps**2 - mean_square) / accel_mps2
    ramps_s = (2 * peaks_mps - speeds_mps[1:] - speeds_mps[:-1]) / accel_mps2
    return np.maximum(ramps_s + cruise_m / peaks_mps, 0.0)
