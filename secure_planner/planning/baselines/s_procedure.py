"""The paper's semidefinite programme (27), stated in cvxpy and solved by Clarabel.

    minimise    Σ slope[n] · u[n] + ln(1 + g · P[n] / t[n]^(k/2))       (27a), (24)
    subject to  u[n] = the squared range to the receiver                (19c)
                t[n] <= the squared range to every disc                 (27b), (21)

and to the speed limit (3). Here g is the reference SNR, and k the path-loss exponent.

Unscaled, Clarabel fails at high and at low power. So the variables are moves from the present path,
in units of the altitude; each t is a multiple of its present value; and the objective is divided by
its steepest slope. None of that changes the solution.
"""

from typing import Any

import cvxpy as cp
import numpy as np

from secure_planner.channel.line_of_sight import LineOfSight
from secure_planner.common.arrays import Floats, lengths
from secure_planner.common.errors import PlanningError
from secure_planner.geometry.path import Path
from secure_planner.planning.conic import is_solved
from secure_planner.planning.problem import Problem
from secure_planner.scenario.models import Eavesdropper
from secure_planner.scenario.radio import ratio

_LEEWAY = 1e-4  # Relaxes (23c). Otherwise a slot above a disc has only one feasible position


def solve_programme_27(problem: Problem, path: Path, power_w: Floats) -> Path:
    """The path that maximises (27a), a lower bound on the rate, at fixed powers (N + 1,)."""
    link, terminals, unit_m = problem.link, problem.terminals, problem.scale_m
    assert type(link.channel) is LineOfSight  # The programme is derived for that channel alone
    inner_m, power_w = path.xyz_m[1:-1], power_w[1:-1]
    half_exponent = link.radio.path_loss_exponent / 2
    move = cp.Variable((len(inner_m), 2))
    steps = cp.diff(cp.vstack([np.zeros((1, 2)), move, np.zeros((1, 2))])) * unit_m
    speeds = cp.norm((steps + np.diff(path.xyz_m[:, :2], axis=0)) / problem.step_m, axis=1)
    constraints = [speeds <= 1]  # (3)

    # (19c) is active at the optimum, so u needs no variable of its own.
    u = (terminals.receiver_ranges_m(inner_m) / unit_m) ** 2
    from_receiver = (inner_m - terminals.receiver_m)[:, :2] / unit_m
    snr = problem.gains(inner_m, path.knots[1:-1]).receiver * power_w
    slopes = half_exponent * snr / (1 + snr) / u  # (24)
    loss = cp.sum(cp.multiply(slopes[:, None], 2 * cp.multiply(from_receiver, move) + move**2))

    if discs := terminals.regions.eavesdroppers:
        ranges_m = np.min([_ranges_m(disc, inner_m) for disc in discs], axis=0)
        present = np.maximum((ranges_m / unit_m) ** 2, 1e-6)
        growth = cp.Variable(len(inner_m))
        constraints += _beyond_every_disc(problem, inner_m, move, cp.multiply(present, growth))
        (sending,) = power_w.nonzero()
        log_snr = np.log(ratio(link.radio.radiated_snr_db) * power_w[sending])
        log_snr -= half_exponent * np.log(unit_m**2 * present[sending])
        loss += cp.sum(cp.logistic(log_snr - half_exponent * cp.log(growth[sending])))

    if not is_solved(programme := cp.Problem(cp.Minimize(loss / slopes.max()), constraints)):
        raise PlanningError(
            f"Clarabel could not solve programme (27): {programme.status or 'it stalled'}"
        )
    return Path(path.knots, path.xyz_m + np.pad(unit_m * move.value, ((1, 1), (0, 1))))


def _ranges_m(disc: Eavesdropper, xyz_m: Floats) -> Floats:
    """The square root of (15): the range from positions (n, 3) to the disc's nearest point."""
    across_m = lengths(xyz_m[:, :2] - np.array(disc.position_m)) - disc.radii_m[0]
    return np.hypot(np.maximum(across_m, 0.0), xyz_m[:, 2] - disc.height_m)


def _beyond_every_disc(problem: Problem, inner_m: Floats, move: Any, t: Any) -> list[Any]:
    """Constraints (27b) and (23c): t, (n,), is at most the squared range to every disc."""
    discs, unit_m = problem.terminals.regions.eavesdroppers, problem.scale_m
    drops = [(1 - disc.height_m / unit_m) ** 2 for disc in discs]
    constraints = [t >= min(drops) * (1 - _LEEWAY)]
    for disc, drop in zip(discs, drops, strict=True):
        away = (inner_m[:, :2] - np.array(disc.position_m)) / unit_m
        radius = disc.radii_m[0] / unit_m
        c = lengths(away) ** 2 + 2 * cp.sum(cp.multiply(away, move), axis=1) + drop - t  # (28)
        if radius == 0:  # (27b) tends to this as xi grows, but no finite xi attains it
            constraints.append(c >= 0)
            continue
        xi = cp.Variable(len(inner_m), nonneg=True)
        east, north, zero = -away[:, 0] - move[:, 0], -away[:, 1] - move[:, 1], np.zeros(xi.size)
        entries = [xi + 1, zero, east, zero, xi + 1, north, east, north, c - radius**2 * xi]
        constraints += _semidefinite(cp.vstack(entries).T)
    return constraints


def _semidefinite(entries: Any) -> list[Any]:
    """Constrains each row of `entries`, (n, 9), to be a positive semidefinite 3 by 3 matrix."""
    try:
        return [cp.PSD(cp.reshape(entries, (entries.shape[0], 3, 3), order="C"))]
    except ValueError:  # The newest cvxpy for Python 3.10 takes one matrix at a time
        rows = cp.Variable(entries.shape)
        matrices = (cp.reshape(rows[n], (3, 3), order="C") for n in range(entries.shape[0]))
        return [rows == entries, *map(cp.PSD, matrices)]
