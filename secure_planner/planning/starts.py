"""Starting paths. The problem has many local optima, and each start leads to one of them.

A good path flies to one spot, waits there, and flies on. So we score many such routes at a fixed
energy price, which takes no solver, and keep the best few that differ.
"""

import numpy as np

from secure_planner.model.arrays import Floats, lengths
from secure_planner.model.path import Path, interpolate
from secure_planner.model.power import power_at_price
from secure_planner.model.problem import Problem

_SPOTS_KEPT = 4
_SAMPLES_PER_LEG = 10
_BENDS = (-0.5, -0.25, -0.1, 0.1, 0.25, 0.5)  # Sideways, as parts of the leg's length


def starting_paths(problem: Problem) -> list[Path]:
    """Paths at every slot, most promising first. They may break the limits a little."""
    best_effort = _routes_via(problem, _within_reach(problem, problem.channel.receiver_m[None]))
    spots = _within_reach(problem, _candidate_spots(problem))
    routes = _routes_via(problem, spots)

    price = problem.allocate(_timed(problem, best_effort[0])).energy_price
    leader = routes[_scores(problem, routes, price).argmax()]
    price = problem.allocate(_timed(problem, leader)).energy_price
    chosen = _best_that_differ(problem, routes, _scores(problem, routes, price))
    detours = _detours(problem, chosen[0], price)
    return [_timed(problem, route) for route in (*chosen, *detours, best_effort[0])]


def _candidate_spots(problem: Problem) -> Floats:
    """Rings around the receiver, where the rate varies fastest, and a net over all in reach."""
    height_m = problem.altitude_m - problem.channel.receiver_height_m
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    radii_m = height_m * np.geomspace(0.1, 12, 14)
    centre_m, axes_m = _reachable_ellipse(problem)
    # Along the ellipse's own axes, so that turning the map turns the starts with it.
    rings_m = radii_m[:, None, None] * (circle @ (axes_m / lengths(axes_m)[:, None]))
    net_m = np.linspace(0.2, 1, 5)[:, None, None] * (circle @ axes_m)
    receiver_m = problem.channel.receiver_m
    return np.vstack([receiver_m, *(receiver_m + rings_m), centre_m, *(centre_m + net_m)])


def _reachable_ellipse(problem: Problem) -> tuple[Floats, Floats]:
    """Centre and semi-axes, as rows, of the places that a path can visit."""
    half_m = problem.distance_m / 2
    along = (problem.goal_m - problem.start_m) / (2 * half_m) if half_m else np.array([1.0, 0.0])
    major_m = max(problem.step_m * problem.slot_count / 2, half_m)
    minor_m = max(np.sqrt(major_m**2 - half_m**2), 1e-9)
    axes_m = np.array([major_m * along, minor_m * np.array([-along[1], along[0]])])
    return (problem.start_m + problem.goal_m) / 2, axes_m


def _within_reach(problem: Problem, spots_m: Floats) -> Floats:
    """The spots, with those out of reach drawn in toward the straight route."""
    centre_m, axes_m = _reachable_ellipse(problem)
    unit = (spots_m - centre_m) @ axes_m.T / lengths(axes_m) ** 2
    along = np.clip(unit[:, 0], -1, 1)
    room = np.sqrt(1 - along**2)
    return centre_m + np.column_stack([along, np.clip(unit[:, 1], -room, room)]) @ axes_m


def _routes_via(problem: Problem, spots_m: Floats) -> Floats:
    """Routes as five corners each: start, bend, spot, bend, goal."""
    start, goal = (np.broadcast_to(end, spots_m.shape) for end in (problem.start_m, problem.goal_m))
    return np.stack([start, (start + spots_m) / 2, spots_m, (spots_m + goal) / 2, goal], axis=1)


def _scores(problem: Problem, routes: Floats, energy_price: float) -> Floats:
    """Each route's mean of rate minus the price of its power."""
    legs_m = np.diff(routes, axis=1)
    shares = lengths(legs_m) / (problem.step_m * problem.slot_count)
    samples = _SAMPLES_PER_LEG // 2
    along = (np.arange(samples)[:, None] + 0.5) / samples
    points_m = routes[:, :-1, None] + along * legs_m[:, :, None]
    on_legs = _worth(problem, points_m.reshape(-1, 2), energy_price).reshape(*shares.shape, -1)
    waiting = 1 - shares.sum(axis=1)
    at_spot = _worth(problem, routes[:, 2], energy_price)
    scores = (shares * on_legs.mean(axis=2)).sum(axis=1) + waiting * at_spot

    # Where every route is silent, the spot that comes nearest to being useful is best.
    gains = problem.gains(routes[:, 2])
    return np.where(scores > 0, scores, -gains.eavesdropper / gains.receiver)


def _worth(problem: Problem, xy_m: Floats, energy_price: float) -> Floats:
    gains = problem.gains(xy_m)
    power_w = power_at_price(gains, energy_price, problem.peak_power_w)
    return gains.secrecy_rates(power_w) - energy_price * power_w


def _best_that_differ(problem: Problem, routes: Floats, scores: Floats) -> list[Floats]:
    spots_m = routes[:, 2]
    apart_m = problem.channel.receiver_ranges_m(spots_m, problem.altitude_m)
    chosen: list[Floats] = []
    open_ = np.ones(len(routes), bool)
    while open_.any() and len(chosen) < _SPOTS_KEPT:
        best = np.where(open_, scores, -np.inf).argmax()
        chosen.append(routes[best])
        open_ &= lengths(spots_m - spots_m[best]) > 0.7 * apart_m[best]
    return chosen


def _detours(problem: Problem, route: Floats, energy_price: float) -> list[Floats]:
    """For each leg of the route and each side, the best bend that way."""
    detours = []
    for corner in (1, 3):
        leg_m = route[corner + 1] - route[corner - 1]
        bent = np.repeat(route[None], len(_BENDS), axis=0)
        bent[:, corner] += np.outer(_BENDS, [-leg_m[1], leg_m[0]])
        scores = _scores(problem, bent, energy_price)
        half = len(_BENDS) // 2
        detours += [bent[scores[:half].argmax()], bent[half + scores[half:].argmax()]]
    return detours


def _timed(problem: Problem, route: Floats) -> Path:
    """Fly the route at full speed, and wait at its spot for whatever time is left."""
    slots = lengths(np.diff(route, axis=0)) / problem.step_m
    slots /= max(slots.sum() / problem.slot_count, 1.0)
    waiting = max(problem.slot_count - slots.sum(), 0.0)
    times = np.cumsum([0.0, *slots[:2], waiting, *slots[2:]])
    xy_m = interpolate(np.arange(problem.slot_count + 1), times, route[[0, 1, 2, 2, 3, 4]])
    xy_m[[0, -1]] = problem.start_m, problem.goal_m
    return Path.every_slot(xy_m)
