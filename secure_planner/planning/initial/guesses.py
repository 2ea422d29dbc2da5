"""Initial guesses. The problem has many local optima, and SCA takes each guess to one of them.

A good path flies to one place, hovers there, and flies on. So we score many such routes at a fixed
energy price, which takes no solver, and keep the best few that differ.
"""

import itertools

import numpy as np

from secure_planner.common.arrays import Floats, Points, as_pairs
from secure_planner.geometry.path import Path
from secure_planner.planning.initial.dynamic_programming import best_tour
from secure_planner.planning.initial.hover_candidates import HoverCandidates, hover_candidates
from secure_planner.planning.initial.knots import cornering_path_along, path_along
from secure_planner.planning.initial.route_scoring import RouteScorer
from secure_planner.planning.problem import Problem

_CANDIDATES_KEPT = 4
_CONTENDER_SHARE = 0.7  # Of the best route's score: a route below it is left out
_MOST_DETOURS = 8  # For one candidate
_CORNERING_ROUTES = 3  # Tried a second time, with time for their turns
_CANDIDATES_WITH_DETOURS = 2  # Among zones. On a free plane the best one is enough

_Route = list[Points]  # From the hover point to the start, and from there to the goal


def initial_guesses(problem: Problem) -> tuple[list[Path], float]:
    """Coarse paths, most promising first, and the price of energy on the first.

    They may break the limits a little.
    """
    candidates = hover_candidates(problem)
    scorer = RouteScorer(problem, *candidates.ways_m)
    price = scorer.price(int(scorer.scores(scorer.price(0)).argmax()))
    scores = scorer.scores(price)
    budget = price * problem.mean_power_w
    least = _CONTENDER_SHARE * (scores.max() + budget) - budget if scores.max() > 0 else -np.inf

    chosen = _best_that_differ(
        problem, candidates.points_m, np.where(scores >= least, scores, -np.inf)
    )
    routes = [
        [way_m[hover] for way_m in candidates.ways_m] for hover in dict.fromkeys([*chosen, 0])
    ]
    for hover in chosen[: _CANDIDATES_WITH_DETOURS if problem.airspace else 1]:
        routes += _detours(problem, candidates, hover, price, least)
    paths = [path_along(problem, *route) for route in routes]
    if problem.airspace:
        # Last, the most direct route, for a mission that has time for no other.
        direct = int((scorer.departures - scorer.arrivals).argmax())
        routes = [*routes[:_CORNERING_ROUTES], [way_m[direct] for way_m in candidates.ways_m]]
        paths += filter(None, (cornering_path_along(problem, *route) for route in routes))
    if problem.terminals.regions.are_moving and (
        path := best_tour(problem, candidates, scorer, price)
    ):
        paths.append(path)
    return paths, price


def _best_that_differ(problem: Problem, candidates_m: Points, scores: Floats) -> list[int]:
    apart_m = 0.7 * problem.terminals.receiver_ranges_m(as_pairs(candidates_m), problem.altitude_m)
    chosen: list[int] = []
    while len(chosen) < _CANDIDATES_KEPT and scores[best := int(scores.argmax())] > -np.inf:
        chosen.append(best)
        scores = np.where(
            np.abs(candidates_m - candidates_m[best]) > apart_m[best], scores, -np.inf
        )
    return chosen


def _detours(
    problem: Problem, candidates: HoverCandidates, hover: int, energy_price: float, least: float
) -> list[_Route]:
    """The best of each family of other ways, for one leg at a time, if it scores `least`.
    Among zones, also the best for both legs at once."""
    out_m, back_m = (way_m[hover] for way_m in candidates.ways_m)
    families = [[[way_m, back_m] for way_m in ways_m] for ways_m in candidates.detours_m(hover, 0)]
    outward = len(families)
    families += [[[out_m, way_m] for way_m in ways_m] for ways_m in candidates.detours_m(hover, 1)]
    routes = [route for family in families for route in family]
    if not routes:
        return []
    legs_m = (_stacked([route[leg] for route in routes]) for leg in (0, 1))
    scores = RouteScorer(problem, *legs_m).scores(energy_price)
    edges = np.cumsum([0, *map(len, families)])
    leaders = [a + scores[a:b].argmax() for a, b in itertools.pairwise(edges)]
    leaders = sorted((each for each in leaders if scores[each] >= least), key=lambda i: -scores[i])
    found = [routes[each] for each in leaders[:_MOST_DETOURS]]
    outs = [each for each in leaders if each < edges[outward]]
    backs = [each for each in leaders if each >= edges[outward]]
    if problem.airspace and outs and backs:
        found.append([routes[outs[0]][0], routes[backs[0]][1]])
    return found


def _stacked(ways_m: list[Points]) -> Points:
    """As one array, in which the shorter ones repeat their last corner."""
    stacked_m = np.empty((len(ways_m), max(map(len, ways_m))), complex)
    for row_m, way_m in zip(stacked_m, ways_m, strict=True):
        row_m[: len(way_m)], row_m[len(way_m) :] = way_m, way_m[-1]
    return stacked_m
