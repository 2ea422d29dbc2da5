"""Refines paths for a modem with modes, whose rate rises in steps.

SCA needs slopes, so it runs on a smooth envelope of those steps, and then on ever sharper ones.
This is graduated optimisation. Every path on the way is checked and scored with the exact steps.
"""

from collections.abc import Sequence

import numpy as np

from secure_planner.geometry.path import Path
from secure_planner.planning.check import path_fault
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.iteration import ScaOptions, Solution, StepError, run_sca

_SHARPNESSES = 8.0, 30.0, 150.0, 800.0, 4000.0
_KEEPS_ITS_MODE = 2  # From this stage on, a hover no longer slides to another level or mode
_SIDE = np.linspace(-0.5, 0.5, 41)  # In ranges to the receiver
_NEARBY = np.stack(np.meshgrid(_SIDE, _SIDE, 0.0), axis=-1).reshape(-1, 3)


def sharpened(problem: Problem, contenders: list[Solution], options: ScaOptions) -> Solution:
    """The best checked solution that the contenders, best first, lead to."""
    price = contenders[0].allocation.energy_price
    paths = [each.path for each in contenders]
    found = _graduated(problem, paths, price, options, _SHARPNESSES)
    best = max([*contenders, *found], key=lambda solution: solution.rate)
    if (moved := _with_a_better_hover(problem, best)) is None:
        return best
    price = best.allocation.energy_price
    found = _graduated(problem, [moved], price, options, _SHARPNESSES[_KEEPS_ITS_MODE:])
    return max([best, *found], key=lambda solution: solution.rate)


def _graduated(
    problem: Problem,
    paths: list[Path],
    price: float,
    options: ScaOptions,
    sharpnesses: Sequence[float],
) -> list[Solution]:
    """The checked solutions of all stages. Each stage starts from the paths of the last."""
    found: list[Solution] = []
    for sharpness in sharpnesses:
        try:
            optima = run_sca(problem, paths, price, options._replace(sharpness=sharpness))
        except StepError:
            break
        sound = [each.path for each in optima if path_fault(problem, each.path) is None]
        if latest := [Solution.along(path, problem, price) for path in sound]:
            paths, price = sound, latest[0].allocation.energy_price
            found += latest
    return found


def _with_a_better_hover(problem: Problem, best: Solution) -> Path | None:
    """Each pair of a level and a mode has a best place of its own, and SCA finds only the nearest.
    So this looks round the path's best slot, and shifts the path there if another place is better.
    """
    (knots, xyz_m), code = (best.path.knots, best.path.xyz_m), problem.link.code
    limits = best.allocation.energy_price, problem.peak_power_w
    earned = code.lagrangian(problem.gains(xyz_m, knots), *limits)
    hover = earned.argmax()
    shifts_m = _NEARBY * problem.terminals.receiver_ranges_m(xyz_m[[hover]])
    nearby = code.lagrangian(problem.gains(xyz_m[hover] + shifts_m, knots[hover]), *limits)
    if not nearby.max() > earned[hover] > 0:
        return None
    (staying,) = np.nonzero(earned > 0.99 * earned[hover])
    parts = np.interp(knots, [0, staying[0], staying[-1], knots[-1]], [0, 1, 1, 0])
    parts[[0, -1]] = 0
    return Path(knots, xyz_m + np.outer(parts, shifts_m[nearby.argmax()]))
