"""Multi-start SCA: solves every initial guess on a few knots, and keeps the best local optima."""

import numpy as np

from secure_planner.common.arrays import lengths
from secure_planner.geometry.path import Path, interpolate
from secure_planner.planning.check import path_fault
from secure_planner.planning.fallback_path import fallback_path_m
from secure_planner.planning.initial.guesses import initial_guesses
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.iteration import (
    Guess,
    LocalOptimum,
    NoPathError,
    ScaOptions,
    Solution,
    StepError,
    run_sca,
)

_COARSE = ScaOptions(barrier=0.03, tolerance=4e-3, most_steps=40)
_AMONG_ZONES = _COARSE._replace(most_steps=100)  # Zones shorten the steps, so more are needed
_FINALISTS = 3
_FINALIST_SHARE = 0.98  # Of the best rate. A coarse path's score can be wrong by about 2%


def local_optima(problem: Problem) -> list[Solution]:
    """The finalists of a whole search, best first. Raises StepError if there is none."""
    return finalists(problem, *coarse_optima(problem))


def coarse_optima(problem: Problem) -> tuple[list[LocalOptimum], float]:
    """The optima that the initial guesses lead to, best first, and the energy price used."""
    guesses, price = initial_guesses(problem)
    optima = _solve_by_sca(problem, guesses, price) or _from_the_fallback_path(problem, price)
    if not optima:
        raise NoPathError("the solver found no path within the limits")
    return optima, price


def finalists(problem: Problem, optima: list[LocalOptimum], price: float) -> list[Solution]:
    """The few distinct optima that are near the best, checked and scored at every slot."""
    found: list[Solution] = []
    fault = None
    for optimum in optima:
        leading = max((solution.rate for solution in found), default=0.0)
        if len(found) == _FINALISTS or (found and optimum.score <= _FINALIST_SHARE * leading):
            break
        if any(_alike(problem, optimum.path, solution) for solution in found):
            continue
        # Score it at every slot, since a coarse path can overstate its rate.
        path = problem.at_every_slot(optimum.path)
        if not (fault := path_fault(problem, path)):
            found.append(Solution.along(path, problem, price))
    if not found:
        raise StepError(f"the solver's answer was refused: {fault}")
    found.sort(key=lambda solution: -solution.rate)
    return [solution for solution in found if solution.rate >= _FINALIST_SHARE * found[0].rate]


def _solve_by_sca(problem: Problem, guesses: list[Path], energy_price: float) -> list[LocalOptimum]:
    """Runs SCA from each guess. A path that never sends has no gradient, so each guess is forced to
    send at the knot where b / a is least."""
    xyz_m = np.concatenate([guess.xyz_m for guess in guesses])
    gains = problem.gains(xyz_m, np.concatenate([guess.knots for guess in guesses]))
    ratios, forced, first = gains.eavesdropper / gains.receiver, [], 0
    for guess in guesses:
        least_w = np.zeros(count := len(guess.knots))
        least_w[1 + ratios[first + 1 : first + count].argmin()] = problem.mean_power_w
        forced.append(Guess(guess, least_w))
        first += count
    options = _AMONG_ZONES if problem.airspace else _COARSE
    return run_sca(problem, forced, energy_price, options)


def _from_the_fallback_path(problem: Problem, energy_price: float) -> list[LocalOptimum]:
    """The last resort. A coarse path brakes less sharply, so a tight mission may not fit one."""
    xyz_m, count = fallback_path_m(problem), problem.slot_count
    if len(xyz_m) <= count + 1:
        return _solve_by_sca(problem, [Path.fitted(xyz_m, count)], energy_price)
    if problem.airspace is None:
        return []
    # The fallback path slows down for every turn, so the solver may yet find a quicker route.
    hurried_m = interpolate(np.linspace(0, len(xyz_m) - 1, count + 1), np.arange(len(xyz_m)), xyz_m)
    return _solve_by_sca(problem, [Path.every_slot(hurried_m)], energy_price)


def _alike(problem: Problem, coarse: Path, known: Solution) -> bool:
    """Whether a coarse path stays close to a known solution wherever that solution sends."""
    apart_m = lengths(coarse.xyz_m - known.path.xyz_m[coarse.knots])
    sending = known.allocation.power_w[coarse.knots] > 0
    return bool(sending.any() and (apart_m[sending] < 0.2 * problem.scale_m).all())
