"""One convex step: a cone programme that models the rate around a path, solved by Clarabel.

The variables are, for each knot between the ends, its move (x, y) and its gain in squared range
to the nearest eavesdropper. docs/method.md derives the programme.
"""

from dataclasses import dataclass
from typing import NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from secure_planner.model.arrays import Floats, Ints
from secure_planner.model.errors import PlanningError
from secure_planner.model.path import Path
from secure_planner.model.problem import Problem

REGIONS_PER_KNOT = 3
SILENT_WEIGHT = 1e-4  # A silent knot has no gradient, so it gets this much of a sending one's
_LIMIT_BACKOFF = 1 - 2e-7  # So that the solver's own tolerance stays inside the limits
_SOLVED = ("Solved", "AlmostSolved")


class StepError(PlanningError):
    """The solver gave no answer, or one that failed the check."""


@dataclass(frozen=True, eq=False)
class Step:
    path: Path
    predicted_gain: float  # bit/s/Hz, by the model


class _Rows(NamedTuple):
    """Constraints in Clarabel's form: `bounds - matrix @ variables` lies in a cone."""

    row: Ints
    column: Ints
    value: Floats
    bounds: Floats


def convex_step(problem: Problem, path: Path, power_w: Floats, damping: float) -> Step:
    """The best feasible path by the model. More `damping` keeps it nearer to `path`."""
    xy_m = path.xy_m[1:-1]
    count = len(xy_m)
    to_receiver_m = problem.channel.receiver_ranges_m(xy_m, problem.altitude_m)
    unit_m = float(min(to_receiver_m.min(), 20 * problem.step_m * np.diff(path.knots).min()))
    receiver_slope, eve_slope = _slopes(problem, path, power_w)

    curvature = np.repeat(2 * damping * receiver_slope * unit_m**2, 2)
    cost = (2 * unit_m * receiver_slope[:, None] * (xy_m - problem.channel.receiver_m)).ravel()
    blocks, cones = [], []
    if len(problem.channel.region_heights_m):
        rows, range_unit_m2 = _clearance_rows(problem, xy_m, unit_m)
        blocks.append(rows)
        cones.append(clarabel.NonnegativeConeT(len(rows.bounds)))
        cost = np.concatenate([cost, -eve_slope * range_unit_m2])
        curvature = np.concatenate([curvature, np.zeros(count)])
    for rows in _motion_rows(problem, path, unit_m):
        blocks.append(rows)
        cones += [clarabel.SecondOrderConeT(3)] * (len(rows.bounds) // 3)

    # Rates span many decades across scenarios, and the solver's tolerances do not.
    scale = 1 / max(np.abs(cost).max(), curvature.max())
    variables, objective = _solve(curvature * scale, cost * scale, blocks, cones)
    moved_m = path.xy_m.copy()
    moved_m[1:-1] += unit_m * variables[: 2 * count].reshape(-1, 2)
    moved = Path(path.knots, moved_m)
    if fault := problem.path_fault(moved):
        raise StepError(f"the solver's path was refused: {fault}")
    return Step(moved, -objective / scale)


def _slopes(problem: Problem, path: Path, power_w: Floats) -> tuple[Floats, Floats]:
    """Mean rate lost per m2 of squared range to the receiver, and won per m2 to the nearest
    eavesdropper, at each free knot."""
    channel, xy_m = problem.channel, path.xy_m[1:-1]
    silent = power_w[1:-1] == 0
    power_w = np.where(silent, problem.mean_power_w or problem.peak_power_w, power_w[1:-1])
    weights = path.shares()[1:-1] * np.where(silent, SILENT_WEIGHT, 1.0)
    weights *= channel.path_loss_exponent / (2 * np.log(2))

    def slope(gain: Floats, range_m: Floats, margin_m: float) -> Floats:
        snr = gain * power_w
        worst_range_m = np.maximum(range_m + margin_m, 1.0)
        return weights * snr / (1 + snr) / (worst_range_m * np.maximum(range_m, 1.0))

    gains = problem.gains(xy_m)
    to_receiver_m = channel.receiver_ranges_m(xy_m, problem.altitude_m)
    to_eve_m = channel.eavesdropper_ranges_m(xy_m, problem.altitude_m)
    return (
        slope(gains.receiver, to_receiver_m, problem.margin_m),
        slope(gains.eavesdropper, to_eve_m, -problem.margin_m),
    )


def _clearance_rows(problem: Problem, xy_m: Floats, unit_m: float) -> tuple[_Rows, Floats]:
    """Hold each knot's gain in squared range under the tangent planes of its nearest regions.

    This replaces the paper's matrix inequality (21). Also returns the unit of that variable.
    """
    squared_m2 = problem.channel.squared_region_ranges_m2(xy_m, problem.altitude_m)
    count, kept = len(xy_m), min(REGIONS_PER_KNOT, squared_m2.shape[1])
    chosen = np.argpartition(squared_m2, kept - 1, axis=1)[:, :kept]
    squared_m2 = np.take_along_axis(squared_m2, chosen, axis=1)
    nearest_m2 = squared_m2.min(axis=1, keepdims=True)
    range_unit_m2 = 2 * unit_m * np.maximum(np.sqrt(nearest_m2), unit_m)

    values = np.ones((count, kept, 3))
    offsets_m = problem.channel.regions.offsets_m(xy_m, chosen)
    values[..., :2] = -2 * unit_m * offsets_m / range_unit_m2[..., None]
    bounds = (squared_m2 - nearest_m2) / range_unit_m2
    shrink = np.maximum(bounds, 1.0)  # A far region would otherwise make a huge row
    knot = np.arange(count)
    columns = np.column_stack([2 * knot, 2 * knot + 1, 2 * count + knot])
    rows = _Rows(
        row=np.repeat(np.arange(count * kept), 3),
        column=np.repeat(columns, kept, axis=0).ravel(),
        value=(values / shrink[..., None]).ravel(),
        bounds=(bounds / shrink).ravel(),
    )
    return rows, range_unit_m2[:, 0]


def _motion_rows(problem: Problem, path: Path, unit_m: float) -> list[_Rows]:
    """The speed limit on each leg, the paper's (3), and the acceleration limit at each knot."""
    limits = problem.limits
    per_s = 1 / (np.diff(path.knots) * problem.slot_s)
    velocities = np.diff(path.xy_m, axis=0) * per_s[:, None]
    stencil = unit_m * np.column_stack([-per_s, per_s])
    speed = np.full(len(per_s), limits.speed_mps)
    blocks = [_norm_rows(velocities, stencil, speed, first_knot=0)]
    if limits.accel_mps2 is not None:
        changes = np.diff(np.vstack([problem.start_velocity_mps, velocities, (0, 0)]), axis=0)
        before, after = np.append(0.0, per_s), np.append(per_s, 0.0)
        stencil = unit_m * np.column_stack([before, -before - after, after])
        most_change = limits.accel_mps2 * problem.slot_s * path.turn_slots()
        blocks.append(_norm_rows(changes, stencil, most_change, first_knot=-1))
    return blocks


def _norm_rows(present: Floats, stencil: Floats, limit: Floats, first_knot: int) -> _Rows:
    """|present[i] + sum over j of stencil[i, j] * move[first_knot + i + j]| <= limit[i]."""
    free_count = len(present) - 1 + first_knot
    cone, tap = np.indices((len(stencil), stencil.shape[1]))
    free_knot = first_knot + cone + tap - 1
    moves = (free_knot >= 0) & (free_knot < free_count)
    axes = np.arange(2)
    bounds = np.column_stack([np.full(len(limit), _LIMIT_BACKOFF), present / limit[:, None]])
    return _Rows(
        row=(3 * cone[moves, None] + 1 + axes).ravel(),
        column=(2 * free_knot[moves, None] + axes).ravel(),
        value=np.repeat((-stencil / limit[:, None])[moves], 2),
        bounds=bounds.ravel(),
    )


def _solve(
    curvature: Floats, cost: Floats, blocks: list[_Rows], cones: list[object]
) -> tuple[Floats, float]:
    size = len(cost)
    first_rows = np.cumsum([0] + [len(block.bounds) for block in blocks])
    rows = np.concatenate([block.row + first_rows[i] for i, block in enumerate(blocks)])
    columns = np.concatenate([block.column for block in blocks])
    values = np.concatenate([block.value for block in blocks])
    matrix = sparse.csc_matrix((values, (rows, columns)), shape=(first_rows[-1], size))
    diagonal = sparse.csc_matrix((curvature, np.arange(size), np.arange(size + 1)), (size, size))
    bounds = np.concatenate([block.bounds for block in blocks])

    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_iter = 80
    settings.tol_gap_abs = settings.tol_gap_rel = 1e-6
    settings.direct_solve_method = "qdldl"  # Single-threaded, so that runs repeat exactly
    try:
        solution = clarabel.DefaultSolver(diagonal, cost, matrix, bounds, cones, settings).solve()
    except Exception as error:  # Clarabel raises the base class itself
        raise StepError(f"Clarabel raised {error!r}") from error
    if str(solution.status) not in _SOLVED:
        raise StepError(f"Clarabel ended with {solution.status}")
    return np.array(solution.x), float(solution.obj_val)
