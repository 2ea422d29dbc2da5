"""Climb from every starting path on a coarse grid, and rank where they end."""

import numpy as np

from secure_planner.common.arrays import lengths
from secure_planner.geometry.path import Path, interpolate
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.iteration import Effort, NoPathError, Solution, StepError, Summit, ascend
from secure_planner.planning.fallback_path import dash_m
from secure_planner.planning.initial.guesses import starting_paths

_ROUGH = Effort(barrier=0.03, tolerance=4e-3, most_steps=40)
_FINALISTS = 3
_CONTENDER_SHARE = 0.98  # The coarse grid can misjudge a path by about this much


def local_optima(problem: Problem) -> list[Solution]:
    """The distinct, checked solutions at every slot that may yet prove the best; best first.

    Raises StepError if there is none.
    """
    starts, price = starting_paths(problem)
    summits = _climb(problem, starts, price) or _from_a_dash(problem, price)
    found: list[Solution] = []
    if not summits:
        raise NoPathError("the solver found no path within the limits")
    fault = None
    for summit in summits:
        leading = max((solution.rate for solution in found), default=0.0)
        if len(found) == _FINALISTS or (found and summit.score <= _CONTENDER_SHARE * leading):
            break
        if any(_alike(problem, summit.path, solution) for solution in found):
            continue
        # Ranked at every slot, since a coarse path can flatter itself between its knots.
        path = problem.refine(summit.path)
        if not (fault := problem.path_fault(path)):
            found.append(Solution.along(path, problem, price))
    if not found:
        raise StepError(f"the solver's answer was refused: {fault}")
    found.sort(key=lambda solution: -solution.rate)
    return [solution for solution in found if solution.rate >= _CONTENDER_SHARE * found[0].rate]


def _climb(problem: Problem, starts: list[Path], energy_price: float) -> list[Summit]:
    """Each start sends at its likeliest knot, come what may: a silent path has nothing to climb."""
    xy_m = np.concatenate([start.xy_m for start in starts])
    gains = problem.gains(xy_m, np.concatenate([start.knots for start in starts]))
    odds, least_w, first = gains.eavesdropper / gains.receiver, np.zeros(len(gains.receiver)), 0
    for start in starts:
        last = first + len(start.knots) - 1
        least_w[first + 1 + odds[first + 1 : last + 1].argmin()] = problem.mean_power_w
        first = last + 1
    return ascend(problem, starts, energy_price, _ROUGH, least_w)


def _from_a_dash(problem: Problem, energy_price: float) -> list[Summit]:
    """A coarse path brakes less sharply, so a tight mission may have none."""
    xy_m, count = dash_m(problem), problem.slot_count
    if len(xy_m) <= count + 1:
        return _climb(problem, [Path.fitted(xy_m, count)], energy_price)
    if problem.airspace is None:
        return []
    # A dash takes its turns with care, so the solver may yet find a quicker way.
    hurried_m = interpolate(np.linspace(0, len(xy_m) - 1, count + 1), np.arange(len(xy_m)), xy_m)
    return _climb(problem, [Path.every_slot(hurried_m)], energy_price)


def _alike(problem: Problem, coarse: Path, known: Solution) -> bool:
    apart_m = lengths(coarse.xy_m - known.path.xy_m[coarse.knots])
    sending = known.allocation.power_w[coarse.knots] > 0
    return bool(sending.any() and (apart_m[sending] < 0.2 * problem.altitude_m).all())
