"""Refines the best coarse paths by SCA at full resolution."""

import math
from collections.abc import Sequence

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.geometry.path import Path, interpolate
from secure_planner.planning.check import path_fault
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.iteration import ScaOptions, Solution, StepError, run_sca

_FINE = ScaOptions(barrier=3e-3, tolerance=5e-5, most_steps=60)
_MOST_ROUNDS = 8
_PRICE_DRIFT = 0.1  # SCA holds the energy price fixed, so a solve that moves it by more is repeated
_EDGE_SHARE = 4e-3  # Of the rate: where the edge slots carry less, one more would not matter
_SHARPNESSES = 8.0, 30.0, 150.0, 800.0, 4000.0
_KEEPS_ITS_MODE = 2  # From this stage on, a hover no longer slides to another level or mode
_SIDE = np.linspace(-0.5, 0.5, 41)  # In ranges to the receiver
_NEARBY = np.stack(np.meshgrid(_SIDE, _SIDE, 0.0), axis=-1).reshape(-1, 3)


def refine(problem: Problem, contenders: list[Solution]) -> Solution:
    """The best checked solution that the contenders, best first, lead to."""
    if problem.link.code.has_thresholds:
        return _graduated(problem, contenders)
    before = contenders[0]
    best = _best_from(problem, before, [(each.path, _held_power_w(each)) for each in contenders])
    for _ in range(_MOST_ROUNDS):
        prices = before.allocation.energy_price, best.allocation.energy_price
        extra_w = _forced_power_w(problem, best)
        # Knots pass a zone's corner one by one, so SCA there may stop short of a local optimum.
        is_settled = problem.airspace is None and math.isclose(*prices, rel_tol=_PRICE_DRIFT)
        if extra_w is None and is_settled:
            break
        before, held_w = best, _held_power_w(best)
        guesses = [(best.path, held_w)]
        if extra_w is not None:
            guesses.append((best.path, held_w + extra_w))
        if problem.airspace and problem.limits.accel_mps2 is None:
            guesses += [(_shifted(best.path, slots), held_w) for slots in (-0.5, 0.5)]
        best = _best_from(problem, best, guesses)
        if best.rate <= before.rate * (1 + _FINE.tolerance):
            break
    return best


def try_guess(problem: Problem, best: Solution, guess: Path) -> Solution:
    """The checked solution that a guess near `best` leads to, if it is better; or else `best`."""
    found = _best_from(problem, best, [(guess, _held_power_w(best))])
    return best if found is best else refine(problem, [found])


def _best_from(problem: Problem, best: Solution, guesses: list[tuple[Path, Floats]]) -> Solution:
    """The best that the paths lead to, each with those least powers; or else `best`."""
    paths, least_w = zip(*guesses, strict=True)
    found = _solutions(problem, paths, best.allocation.energy_price, _FINE, least_w)
    return max([best, *found], key=lambda solution: solution.rate)


def _solutions(
    problem: Problem,
    paths: Sequence[Path],
    price: float,
    options: ScaOptions,
    least_w: Sequence[Floats] | None = None,
) -> list[Solution]:
    """Runs SCA, and returns the optima that pass the check, each with its best power."""
    try:
        optima = run_sca(problem, paths, price, options, least_w)
    except StepError:
        return []
    sound = [each.path for each in optima if path_fault(problem, each.path) is None]
    return [Solution.along(path, problem, price) for path in sound]


def _shifted(path: Path, slots: float) -> Path:
    """The same line with its knots further along, which frees one that is stuck on a corner."""
    xyz_m = interpolate(path.knots + slots, path.knots, path.xyz_m)
    xyz_m[[0, -1]] = path.xyz_m[[0, -1]]
    return Path(path.knots, xyz_m)


def _held_power_w(solution: Solution) -> Floats:
    """The strongest slot keeps its power, so that a path that barely sends cannot fall silent."""
    power_w = solution.allocation.power_w
    loudest = np.flatnonzero(power_w == power_w.max())
    return power_w * (np.arange(len(power_w)) == loudest[len(loudest) // 2])


def _forced_power_w(problem: Problem, best: Solution) -> Floats | None:
    """Power to force on the silent slots that are nearest to sending, if one of them would matter.

    A silent slot has no gradient, so SCA cannot see that it would pay to move it.
    """
    power_w, price = best.allocation.power_w, best.allocation.energy_price
    padded_w = np.concatenate([power_w[:1], power_w, power_w[-1:]])
    edge = (power_w > 0) & (np.minimum(padded_w[:-2], padded_w[2:]) == 0)
    if not edge.any():
        return None
    lagrangian = problem.lagrangian(best.path.xyz_m[edge], best.path.knots[edge], price)
    if lagrangian.sum() < _EDGE_SHARE * best.rate * problem.slot_count:
        return None
    return np.where(power_w > 0, 0.0, np.maximum(padded_w[:-2], padded_w[2:]))


def _graduated(problem: Problem, contenders: list[Solution]) -> Solution:
    """The best checked solution that the contenders, best first, lead to."""
    best = _sharpened(problem, contenders[0], [each.path for each in contenders], _SHARPNESSES)
    if (moved := _with_a_better_hover(problem, best)) is None:
        return best
    return _sharpened(problem, best, [moved], _SHARPNESSES[_KEEPS_ITS_MODE:])


def _sharpened(
    problem: Problem, best: Solution, paths: list[Path], sharpnesses: Sequence[float]
) -> Solution:
    """The best solution of any stage, or else `best`. Each stage starts from the last's paths."""
    price = best.allocation.energy_price
    for sharpness in sharpnesses:
        if found := _solutions(problem, paths, price, _FINE._replace(sharpness=sharpness)):
            paths, price = [each.path for each in found], found[0].allocation.energy_price
            best = max([best, *found], key=lambda solution: solution.rate)
    return best


def _with_a_better_hover(problem: Problem, best: Solution) -> Path | None:
    """Each pair of a level and a mode has a best place of its own, and SCA finds only the nearest.
    So this looks round the path's best slot, and shifts the path there if another place is better.
    """
    knots, xyz_m, price = best.path.knots, best.path.xyz_m, best.allocation.energy_price
    earned = problem.lagrangian(xyz_m, knots, price)
    hover = earned.argmax()
    shifts_m = _NEARBY * problem.terminals.receiver_ranges_m(xyz_m[[hover]])
    nearby = problem.lagrangian(xyz_m[hover] + shifts_m, knots[hover], price)
    if not nearby.max() > earned[hover] > 0:
        return None
    (staying,) = np.nonzero(earned > 0.99 * earned[hover])
    parts = np.interp(knots, [0, staying[0], staying[-1], knots[-1]], [0, 1, 1, 0])
    parts[[0, -1]] = 0
    return Path(knots, xyz_m + np.outer(parts, shifts_m[nearby.argmax()]))
