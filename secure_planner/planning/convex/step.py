"""One convex step: the paper's (12) for the power and (27) for the path, as one programme.

Every expression's `.value` is that at the present plan, which the paper marks "fea".
"""

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from secure_planner.coding.code import Gains
from secure_planner.common.arrays import Flags
from secure_planner.common.errors import InputError
from secure_planner.planning.convex.assumptions import further_problem
from secure_planner.planning.convex.iterate import Expression, Iterate
from secure_planner.planning.convex.motion import add_motion
from secure_planner.planning.problem import Problem
from secure_planner.scenario.models import Scenario

_NUDGE = 1e-5  # Of the finite differences
_REPAIR_SLOPE = 1e-3  # In bit/s/Hz for each unit of ln(a / b)
_FAINTEST = 1e-30  # The gain of nobody, whose logarithm must be finite


class Step:
    """The programme: maximise `objective` subject to `constraints`. Arrays are of slots 1 to N."""

    # So that a misspelt name is an error, and not a term that is silently left out.
    __slots__ = (
        "_present",
        "_problem",
        "constraints",
        "objective",
        "power_w",
        "secrecy_rates",
        "velocity_mps",
        "xyz_m",
    )

    def __init__(self, problem: Problem, present: Iterate) -> None:
        self._problem, self._present = problem, present
        self.constraints: list[cp.Constraint] = []
        self.xyz_m, self.velocity_mps = add_motion("xyz_m", problem, present, self.constraints)
        self.power_w = self.variable("power_w", np.zeros(problem.slot_count), problem.mean_power_w)
        self.constraints += [
            cp.mean(self.power_w) <= problem.mean_power_w,  # (6a)
            self.power_w >= 0,  # (6b)
            self.power_w <= problem.peak_power_w,
        ]
        log_a, log_b = _log_gains(problem, self.xyz_m)
        self.secrecy_rates = self.rates(log_a, log_b, self.power_w)
        self.objective = cp.mean(self.secrecy_rates)  # (11)
        # A silent slot has no slope, so it is drawn toward where it could send.
        present.tie_break = cp.mean(_pull(self.secrecy_rates.value <= 0, log_a, log_b))

    def variable(self, name: str, first: ArrayLike, unit: ArrayLike = 1.0) -> Expression:
        """A variable that keeps its value from step to step. `unit` is its typical size."""
        return self._present.variable(name, first, unit)

    def vehicle(self, name: str, scenario: Scenario) -> tuple[Expression, Expression]:
        """The positions and velocities, each (N, 3), of one more vehicle: that of `scenario`."""
        problem = further_problem(scenario, self._problem)
        return add_motion(name, problem, self._present, self.constraints)

    def log_gains(self, scenario: Scenario, xyz_m: Expression) -> tuple[Expression, Expression]:
        """ln a, concave, and ln b, convex: the SNRs per watt of (13) to the receiver and to the
        eavesdroppers of `scenario`, from positions (N, 3)."""
        if not (isinstance(xyz_m, cp.Expression) and xyz_m.shape == self.xyz_m.shape):
            raise InputError(f"log_gains takes an expression of cvxpy of shape {self.xyz_m.shape}")
        return _log_gains(further_problem(scenario, self._problem), xyz_m)

    def rates(self, log_a: Expression, log_b: Expression, power_w: Expression) -> Expression:
        """Each slot's secrecy rate (9) at those gains and powers: concave, and exact at the
        present plan. The slopes are those of the scenario's code, so short blocks count."""
        a, b, p = np.exp(log_a.value), np.exp(log_b.value), power_w.value.clip(min=0)
        rates, more_w = self._problem.link.code.secrecy_rates, _NUDGE * (p + 1 / a)
        rate = rates(Gains(a, b), p)
        per_log_a = (rates(Gains(a * (1 + _NUDGE), b), p) - rate) / _NUDGE
        per_log_b = (rates(Gains(a, b * (1 + _NUDGE)), p) - rate) / _NUDGE
        per_w = (rates(Gains(a, b), p + more_w) - rate) / more_w

        # (27a): the receiver's capacity by its tangent (24), and the listener's by hers in b.
        heard = cp.multiply(per_log_a.clip(min=0), log_a - log_a.value)
        overheard = cp.multiply(-per_log_b.clip(max=0), cp.exp(log_b - log_b.value) - 1)
        # (12), as its tangent in the power, less a hyperbola that has its curvature.
        slope_a, slope_b = a / (1 + a * p), b / (1 + b * p)
        bend = ((slope_a + slope_b) / 2).clip(min=0.1 / max(self._problem.peak_power_w, p.max()))
        rise, depth = cp.multiply(bend, power_w - power_w.value), (slope_a - slope_b) / np.log(2)
        sag = cp.multiply(depth.clip(min=0) / bend, rise + cp.inv_pos(1 + rise) - 1)
        if self._present.is_repair:  # Or no move could mend a limit on a slot that cannot send
            heard += _REPAIR_SLOPE * _pull((rate <= 0) & (per_w <= 0), log_a, log_b)
        return rate + heard - overheard + cp.multiply(per_w / bend, rise) - sag


def _pull(slots: Flags, log_a: Expression, log_b: Expression) -> Expression:
    """At most the rise of ln(a / b) in those slots."""
    return cp.multiply(slots, log_a - log_a.value + 1 - cp.exp(log_b - log_b.value))


def _log_gains(problem: Problem, xyz_m: Expression) -> tuple[Expression, Expression]:
    """From the channel's own tangents, which the compiled step takes too."""
    link, present_m, rows = problem.link, xyz_m.value, np.arange(problem.slot_count)
    tangents = link.channel.tangents(link.margins.kernel, present_m, problem.times_s(rows + 1), 0)
    (a, b), move_m = tangents.gains, xyz_m - present_m
    half = link.radio.path_loss_exponent / 2  # A gain falls as the squared range to this power

    # (19c): u is the squared range to the receiver, over its present value.
    ranges_m = problem.terminals.receiver_ranges_m(present_m)[:, None]
    u = 1 + cp.sum((move_m / ranges_m) ** 2, axis=1) - _dots(tangents.gradients / half, move_m)
    if link.has_patterns:  # An antenna's beam falls off more steeply
        curvatures, axes = np.linalg.eigh(tangents.beam_curvatures.reshape(-1, 3, 3) / (2 * half))
        factors = axes * abs(curvatures[:, None]) ** 0.5
        u += sum(_dots(factors[..., axis], move_m) ** 2 for axis in range(3))

    # (19b): t is the same for the nearest eavesdropper. The squared range to a convex region is
    # convex, so its tangent bounds it as in (25) and (26), with no need of the S-procedure (21).
    offsets, gradients = tangents.planes
    tangent = 1 - _dots(gradients / half, move_m[rows.repeat(len(offsets) // len(rows))])
    each = cp.multiply(np.exp(-offsets / half).clip(max=100), tangent)
    t = cp.min(cp.reshape(each, (len(rows), -1), order="C"), axis=1)
    return np.log(a) - half * (u - 1), np.log(b + _FAINTEST) - half * cp.log(t)


def _dots(vectors: ArrayLike, others: Expression) -> Expression:
    return cp.sum(cp.multiply(vectors, others), axis=1)
