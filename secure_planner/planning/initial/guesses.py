"""Initial guesses. The problem has many local optima, and SCA takes each guess to one of them.

A good path flies to one place, hovers there, and flies on. We call that an itinerary. Many are
scored at a fixed energy price, which takes no solver, and the best few that differ are kept.
"""

import itertools

import numpy as np

from secure_planner.common.arrays import Floats, lengths
from secure_planner.geometry.path import Path
from secure_planner.planning.initial.dynamic_programming import best_tour
from secure_planner.planning.initial.hover_candidates import (
    HoverCandidates,
    Itinerary,
    hover_candidates,
    stacked,
)
from secure_planner.planning.initial.itinerary_scoring import ItineraryScorer
from secure_planner.planning.initial.knots import cornering_path_along, path_along
from secure_planner.planning.problem import Problem

_CANDIDATES_KEPT = 4
_LEAST_SHARE = 0.7  # Itineraries under this share of the best score are dropped
_MOST_DETOURS = 8  # For each candidate
_MOST_KNOTS, _FEWEST_GUESSES = 1200, 10  # Among zones, guesses are added until both are reached
_CANDIDATES_WITH_DETOURS = 2  # Among zones. In open air the best one is enough


def initial_guesses(problem: Problem) -> tuple[list[Path], float]:
    """Coarse paths, which may break the limits slightly, and the best itinerary's energy price."""
    candidates = hover_candidates(problem)
    scorer = ItineraryScorer(problem, candidates.out_m, candidates.back_m)
    price = scorer.price(int(scorer.scores(scorer.price(0)).argmax()))
    scores = scorer.scores(price)
    budget = price * problem.mean_power_w
    least = _LEAST_SHARE * (scores.max() + budget) - budget if scores.max() > 0 else -np.inf

    chosen = _best_that_differ(problem, candidates.points_m, scores, least)
    itineraries = [candidates.itinerary(hover) for hover in dict.fromkeys([*chosen, 0])]
    for hover in chosen[: _CANDIDATES_WITH_DETOURS if problem.airspace else 1]:
        itineraries += _detours(problem, candidates, hover, price, least)
    if problem.airspace:
        # The quickest itinerary goes first, since a tight mission may have time for no other.
        direct = candidates.itinerary(int((scorer.departures - scorer.arrivals).argmax()))
        paths = _timed_among_zones(problem, [direct, *itineraries])
    else:
        paths = [path_along(problem, *itinerary) for itinerary in itineraries]
    may_tour = problem.terminals.regions.are_moving or candidates.are_among_shadows
    if may_tour and (tour := best_tour(problem, candidates, scorer, price)):
        paths.append(tour)
    return paths, price


def _timed_among_zones(problem: Problem, itineraries: list[Itinerary]) -> list[Path]:
    """Times each itinerary twice: slowing for its turns, and at top speed. SCA seldom slides a knot
    past a corner, so the two timings lead to different optima."""
    paths: list[Path] = []
    trimmed = ((_trimmed(out_m), _trimmed(back_m)) for out_m, back_m in itineraries)
    distinct = {(out_m.tobytes(), back_m.tobytes()): (out_m, back_m) for out_m, back_m in trimmed}
    for itinerary in distinct.values():
        if len(paths) >= _FEWEST_GUESSES and sum(len(path.knots) for path in paths) > _MOST_KNOTS:
            break
        timed = cornering_path_along(problem, *itinerary), path_along(problem, *itinerary)
        paths += filter(None, timed)
    return paths


def _trimmed(route_m: Floats) -> Floats:
    """The route without repeated corners."""
    return route_m[np.append(True, (route_m[1:] != route_m[:-1]).any(axis=1))]


def _best_that_differ(problem: Problem, xyz_m: Floats, scores: Floats, least: float) -> list[int]:
    """The indices of the best candidates that score at least `least` and lie well apart."""
    apart_m = 0.7 * problem.terminals.receiver_ranges_m(xyz_m)
    scores = np.where(scores >= least, scores, -np.inf)
    chosen: list[int] = []
    while len(chosen) < _CANDIDATES_KEPT and scores[best := int(scores.argmax())] > -np.inf:
        chosen.append(best)
        scores[lengths(xyz_m - xyz_m[best]) <= apart_m[best]] = -np.inf
    return chosen


def _detours(
    problem: Problem, candidates: HoverCandidates, hover: int, energy_price: float, least: float
) -> list[Itinerary]:
    """Itineraries via the same hover with one route replaced: the best of each family of detours,
    if it scores at least `least`. Among zones, one more itinerary replaces both routes."""
    (out_m, back_m), (outs_m, backs_m) = candidates.itinerary(hover), candidates.detours_m(hover)
    if not outs_m + backs_m:
        return []
    edges = [0, *itertools.accumulate(map(len, outs_m + backs_m))]
    outward = edges[len(outs_m)]  # How many of the detours replace the route out
    all_out_m = stacked([*outs_m, out_m[None].repeat(edges[-1] - outward, axis=0)])
    all_back_m = stacked([back_m[None].repeat(outward, axis=0), *backs_m])
    scores = ItineraryScorer(problem, all_out_m, all_back_m).scores(energy_price)
    leaders = [a + scores[a:b].argmax() for a, b in itertools.pairwise(edges)]
    leaders = sorted((each for each in leaders if scores[each] >= least), key=lambda i: -scores[i])
    pairs = [(each, each) for each in leaders[:_MOST_DETOURS]]
    outs, backs = [i for i in leaders if i < outward], [i for i in leaders if i >= outward]
    if problem.airspace and outs and backs:
        pairs.append((outs[0], backs[0]))
    return [(all_out_m[out], all_back_m[back]) for out, back in pairs]
