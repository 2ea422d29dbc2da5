"""Refinement: SCA with a knot at every slot, starting from the finalists of the coarse search."""

import math
from collections.abc import Sequence

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.geometry.path import Path, interpolate
from secure_planner.planning.check import path_fault
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.iteration import (
    IN_SIGHT,
    MUTED,
    Guess,
    ScaOptions,
    Solution,
    StepError,
    run_sca,
)

_FINE = ScaOptions(barrier=3e-3, tolerance=5e-5, most_steps=60)
_MOST_ROUNDS = 8
_PRICE_DRIFT = 0.1  # SCA fixes the energy price, so solve again if it then changes by this share
_EDGE_SHARE = 4e-3  # Of the rate. See `_forced_power_w`
_MOST_EDGES, _TOUCHING_M = 6, 0.1  # See `_with_edges_moved`
_SHARPNESSES = 8.0, 30.0, 150.0, 800.0, 4000.0
_KEEPS_ITS_MODE = 2  # The first stage that is sharp enough to keep a hover in its level and mode
_SIDE = np.linspace(-0.5, 0.5, 41)  # In multiples of the hover's range to the receiver
_NEARBY = np.stack(np.meshgrid(_SIDE, _SIDE, 0.0), axis=-1).reshape(-1, 3)


def refine(problem: Problem, finalists: list[Solution]) -> Solution:
    """The best checked solution reached from the finalists, which come best first."""
    if problem.link.code.has_thresholds:
        return _graduated(problem, finalists)
    before = finalists[0]
    best = _best_from(
        problem, before, [Guess(each.path, _held_power_w(each)) for each in finalists]
    )
    for _ in range(_MOST_ROUNDS):
        prices = before.allocation.energy_price, best.allocation.energy_price
        extra_w = _forced_power_w(problem, best)
        # Knots pass a zone's corner one by one, so SCA there may stop short of a local optimum.
        is_settled = problem.airspace is None and math.isclose(*prices, rel_tol=_PRICE_DRIFT)
        at_shadows = _with_edges_moved(problem, best)
        if extra_w is None and is_settled and not at_shadows:
            break
        before, held_w = best, _held_power_w(best)
        guesses = [Guess(best.path, held_w), *at_shadows]
        if extra_w is not None:
            guesses.append(Guess(best.path, held_w + extra_w))
        if problem.airspace and problem.limits.accel_mps2 is None:
            guesses += [Guess(_shifted(best.path, slots), held_w) for slots in (-0.5, 0.5)]
        best = _best_from(problem, best, guesses)
        if best.rate <= before.rate * (1 + _FINE.tolerance):
            break
    return best


def try_guess(problem: Problem, best: Solution, guess: Path) -> Solution:
    """The refined solution from a guess near `best` if it is better, and otherwise `best`."""
    found = _best_from(problem, best, [Guess(guess, _held_power_w(best))])
    return best if found is best else refine(problem, [found])


def _best_from(problem: Problem, best: Solution, guesses: list[Guess]) -> Solution:
    """Solves each guess. Returns `best` unless one beats it."""
    found = _solutions(problem, guesses, best.allocation.energy_price, _FINE)
    return max([best, *found], key=lambda solution: solution.rate)


def _solutions(
    problem: Problem, guesses: Sequence[Guess], price: float, options: ScaOptions
) -> list[Solution]:
    """Runs SCA, and returns the optima that pass the check, each with its best power."""
    try:
        optima = run_sca(problem, guesses, price, options)
    except StepError:
        return []
    sound = [each.path for each in optima if path_fault(problem, each.path) is None]
    return [Solution.along(path, problem, price) for path in sound]


def _shifted(path: Path, slots: float) -> Path:
    """The same curve with its knots slid along it, to free a knot that is stuck on a corner."""
    xyz_m = interpolate(path.knots + slots, path.knots, path.xyz_m)
    xyz_m[[0, -1]] = path.xyz_m[[0, -1]]
    return Path(path.knots, xyz_m)


def _held_power_w(solution: Solution) -> Floats:
    """Least powers, (knots,), that hold the loudest slot at its power and leave the others free.
    They stop a path that barely sends from falling silent, where it would have no gradient."""
    power_w = solution.allocation.power_w
    loudest = np.flatnonzero(power_w == power_w.max())
    return power_w * (np.arange(len(power_w)) == loudest[len(loudest) // 2])


def _forced_power_w(problem: Problem, best: Solution) -> Floats | None:
    """Least powers, (knots,), that make each silent slot next to a sending one send too.

    A silent slot has no gradient, so SCA cannot see that moving it would pay. Returns None if the
    sending slots at those edges add too little to the rate for one more to matter.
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


def _with_edges_moved(problem: Problem, best: Solution) -> list[Guess]:
    """Guesses with one more slot in sight, or one fewer, where the path enters or leaves a shadow.
    SCA holds each slot that sends in sight, so it cannot find such a move by itself."""
    if problem.link.blockage is None:
        return []
    path, price = best.path, best.allocation.energy_price
    in_sight, worth = (
        problem.in_sight(path.xyz_m),
        problem.lagrangian(path.xyz_m, path.knots, price),
    )
    is_pressed = ~problem.link.in_sight(path.xyz_m, problem.sight_margin_m + _TOUCHING_M)
    (before,) = np.nonzero(in_sight[1:] != in_sight[:-1])
    seen, hidden = before + in_sight[before + 1], before + in_sight[before]
    moves = []
    for edge in np.argsort(-worth[seen])[:_MOST_EDGES]:
        if worth[seen[edge]] > _EDGE_SHARE * best.rate * problem.slot_count / 4:
            moves.append(IN_SIGHT * (path.knots == hidden[edge]))
        if worth[seen[edge]] > 0 and is_pressed[seen[edge]]:
            moves.append(MUTED * (path.knots == seen[edge]))
    return [Guess(path, None, wishes) for wishes in moves]


def _graduated(problem: Problem, finalists: list[Solution]) -> Solution:
    """Refinement for a modem with modes, by graduated optimisation. Its rate is a staircase with no
    gradient, so SCA runs on ever sharper smooth envelopes. Paths are scored on the staircase."""
    best = _sharpened(problem, finalists[0], [each.path for each in finalists], _SHARPNESSES)
    if (moved := _with_a_better_hover(problem, best)) is None:
        return best
    return _sharpened(problem, best, [moved], _SHARPNESSES[_KEEPS_ITS_MODE:])


def _sharpened(
    problem: Problem, best: Solution, paths: list[Path], sharpnesses: Sequence[float]
) -> Solution:
    """Solves at each sharpness, from the last stage's paths. Returns `best` unless one beats it."""
    price = best.allocation.energy_price
    for sharpness in sharpnesses:
        guesses = list(map(Guess, paths))
        if found := _solutions(problem, guesses, price, _FINE._replace(sharpness=sharpness)):
            paths, price = [each.path for each in found], found[0].allocation.energy_price
            best = max([best, *found], key=lambda solution: solution.rate)
    return best


def _with_a_better_hover(problem: Problem, best: Solution) -> Path | None:
    """The path with its hover moved to the best point of a grid round it, if that is better. Each
    pair of a power level and a mode has its own best hover, and SCA finds only the nearest."""
    knots, xyz_m, price = best.path.knots, best.path.xyz_m, best.allocation.energy_price
    lagrangian = problem.lagrangian(xyz_m, knots, price)
    hover = lagrangian.argmax()
    shifts_m = _NEARBY * problem.terminals.receiver_ranges_m(xyz_m[[hover]])
    nearby = problem.lagrangian(xyz_m[hover] + shifts_m, knots[hover], price)
    if not nearby.max() > lagrangian[hover] > 0:
        return None
    (staying,) = np.nonzero(lagrangian > 0.99 * lagrangian[hover])
    parts = np.interp(knots, [0, staying[0], staying[-1], knots[-1]], [0, 1, 1, 0])
    parts[[0, -1]] = 0
    return Path(knots, xyz_m + np.outer(parts, shifts_m[nearby.argmax()]))
