"""Starting paths. The problem has many local optima, and each start leads to one of them.

A good path flies to one spot, waits there, and flies on. So we score many such routes at a fixed
energy price, which takes no solver, and keep the best few that differ.
"""

from typing import NamedTuple

import numpy as np

from secure_planner.model.arrays import Floats, Points, as_pairs
from secure_planner.model.channel import Gains
from secure_planner.model.path import Path
from secure_planner.model.power import allocate_power, worth_at_price
from secure_planner.model.problem import Problem
from secure_planner.planning.grids import flying_slots, path_along

_SPOTS_KEPT = 4
_CONTENDER_SHARE = 0.7  # Of the best route's score: a start below it is not climbed
_BENDS = np.array([[-0.5, -0.25, -0.1], [0.1, 0.25, 0.5]])  # Sideways, in lengths of the leg
_CIRCLE = np.exp(2j * np.pi * np.arange(24) / 24)
_RINGS = np.append(0, np.outer(np.geomspace(0.1, 12, 14), _CIRCLE))  # In heights above the receiver
_NET = np.append(0, np.outer(np.linspace(0.2, 1, 5), _CIRCLE))
# Where each leg is sampled, from the spot outward, and the part of the leg each sample stands for.
_EDGES = np.linspace(0, 1, 6) ** 1.5
_SAMPLES, _SPANS = (_EDGES[1:] + _EDGES[:-1]) / 2, np.diff(_EDGES)


class _Survey(NamedTuple):
    """The channel along each route, at its spot first, and the time that each sample stands for."""

    gains: Gains
    shares: Floats

    def price(self, problem: Problem, route: int) -> float:
        gains = Gains(self.gains.receiver[route], self.gains.eavesdropper[route])
        limits = problem.mean_power_w, problem.peak_power_w
        return allocate_power(gains, self.shares[route], *limits).energy_price

    def scores(self, problem: Problem, energy_price: float) -> Floats:
        worth = worth_at_price(self.gains, energy_price, problem.peak_power_w)
        scores = np.einsum("rs,rs->r", self.shares, worth)
        # Where every route is silent, the spot that comes nearest to being useful is best.
        odds = self.gains.eavesdropper[:, 0] / self.gains.receiver[:, 0]
        return np.where(scores > 0, scores, -odds)


def starting_paths(problem: Problem) -> tuple[list[Path], float]:
    """Coarse paths, most promising first, and the price of energy on the first.

    They may break the limits a little.
    """
    spots_m = _candidate_spots(problem)
    survey = _survey(problem, spots_m, np.zeros((len(spots_m), 2)))
    price = survey.price(problem, 0)
    price = survey.price(problem, int(survey.scores(problem, price).argmax()))
    scores = survey.scores(problem, price)
    budget = price * problem.mean_power_w
    least = _CONTENDER_SHARE * (scores.max() + budget) - budget if scores.max() > 0 else -np.inf

    chosen = _best_that_differ(problem, spots_m, np.where(scores >= least, scores, -np.inf))
    straight: Floats = np.zeros(2)
    routes = [(spots_m[spot], straight) for spot in dict.fromkeys([*chosen, 0])]
    best_m = routes[0][0]
    routes += [(best_m, bends) for bends in _detours(problem, best_m, price, least)]
    return [path_along(problem, _corners(problem, *route)) for route in routes], price


def _candidate_spots(problem: Problem) -> Points:
    """The receiver, rings around it, where the rate varies fastest, and a net over all in reach."""
    start_m, goal_m = complex(*problem.start_m), complex(*problem.goal_m)
    centre_m, half_m = (start_m + goal_m) / 2, problem.distance_m / 2
    # A path stays within an ellipse. Working along its axes turns the starts with the map.
    axis = (goal_m - centre_m) / half_m if half_m else 1.0
    major_m = max(problem.step_m * flying_slots(problem) / 2, half_m)
    minor_m = max((major_m**2 - half_m**2) ** 0.5, 1e-9)
    height_m = problem.altitude_m - problem.channel.receiver_height_m
    near_m = (complex(*problem.channel.receiver_m) - centre_m) / axis + height_m * _RINGS

    along = np.append(np.clip(near_m.real / major_m, -1, 1), _NET.real)
    room = np.sqrt(1 - along**2)
    across = np.clip(np.append(near_m.imag / minor_m, _NET.imag), -room, room)
    return centre_m + axis * (major_m * along + 1j * minor_m * across)


def _corners(problem: Problem, spot_m: complex, bends: Floats) -> Points:
    """Start, bend, spot, bend, goal."""
    ends_m = np.array([complex(*problem.start_m), complex(*problem.goal_m)])
    middles_m = spot_m + (ends_m - spot_m) * (0.5 + 1j * bends)
    return np.array([ends_m[0], middles_m[0], spot_m, middles_m[1], ends_m[1]])


def _survey(problem: Problem, spots_m: Points, bends: Floats) -> _Survey:
    """`bends` has two columns: for the leg from the start, and the leg to the goal."""
    legs_m = np.array([complex(*problem.start_m), complex(*problem.goal_m)]) - spots_m[:, None]
    along = _SAMPLES + 1j * bends[..., None] * (1 - np.abs(2 * _SAMPLES - 1))
    samples_m = (legs_m[..., None] * along).reshape(len(spots_m), -1)
    points_m = spots_m[:, None] + np.hstack([np.zeros((len(spots_m), 1)), samples_m])

    flying = np.abs(legs_m * (1 + 2j * bends)) / (problem.step_m * problem.slot_count)
    on_legs = (flying[..., None] * _SPANS).reshape(len(spots_m), -1)
    shares = np.hstack([1 - flying[:, :1] - flying[:, 1:], on_legs])
    gains = problem.gains(as_pairs(points_m.ravel()))
    return _Survey(Gains(*(gain.reshape(shares.shape) for gain in gains)), shares)


def _best_that_differ(problem: Problem, spots_m: Points, scores: Floats) -> list[int]:
    apart_m = 0.7 * problem.channel.receiver_ranges_m(as_pairs(spots_m), problem.altitude_m)
    chosen: list[int] = []
    while len(chosen) < _SPOTS_KEPT and scores[best := int(scores.argmax())] > -np.inf:
        chosen.append(best)
        scores = np.where(np.abs(spots_m - spots_m[best]) > apart_m[best], scores, -np.inf)
    return chosen


def _detours(problem: Problem, spot_m: complex, energy_price: float, least: float) -> list[Floats]:
    """For each leg and each side, the best bend that way, if it scores at least `least`."""
    bends = (np.eye(2)[:, None, None] * _BENDS[..., None]).reshape(4, -1, 2)
    survey = _survey(problem, np.full(2 * _BENDS.size, spot_m), bends.reshape(-1, 2))
    scores = survey.scores(problem, energy_price).reshape(4, -1)
    return list(bends[np.arange(4), scores.argmax(axis=1)][scores.max(axis=1) >= least])
