"""Runs SCA on several paths at once. With the energy price λ fixed, it maximises

    score = λ · mean power limit + Σ shares[n] · L(position of knot n)

where L is `Problem.lagrangian`. The iteration is compiled from src/sca; docs/step.md derives it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from secure_planner import _kernels
from secure_planner.coding.code import Allocation, Gains, Linearisation, Powers
from secure_planner.common.arrays import Floats, Ints
from secure_planner.common.errors import PlanningError
from secure_planner.geometry.path import Path
from secure_planner.planning.problem import Problem


class StepError(PlanningError):
    """The solver gave no answer, or one that failed the check."""


class NoPathError(StepError):
    """No iterate was feasible. The limits may allow no path at all."""


class ScaOptions(NamedTuple):
    barrier: float  # The first barrier parameter: large for a cold start, small for a warm one
    tolerance: float  # On the duality gap and the score's change, as a share of the score
    most_steps: int
    steps_per_linearisation: int = 1  # Steps between updates of the separating hyperplanes
    sharpness: float = 8.0  # How closely a smooth envelope follows the steps of a modem's modes


MUTED, IN_SIGHT = -1, 1


class Guess(NamedTuple):
    """A path to begin from, which may be infeasible. Each array has a value for each knot."""

    path: Path
    least_w: Floats | None = None  # Forces knots to send, even at a loss
    # IN_SIGHT pulls a hidden knot out of its shadow, and MUTED lets one that sends go into one.
    wishes: Ints | None = None


class LocalOptimum(NamedTuple):
    path: Path  # Not checked yet
    score: float  # Its rate, plus λ times the mean power that it leaves unspent


@dataclass(frozen=True, eq=False)
class Solution:
    """A path with the best power along it."""

    path: Path
    allocation: Allocation

    @classmethod
    def along(cls, path: Path, problem: Problem, price_hint: float = 0.0) -> "Solution":
        return cls(path, problem.allocate(path, price_hint))

    @property
    def rate(self) -> float:
        return self.allocation.secrecy_rate


def run_sca(
    problem: Problem,
    guesses: Sequence[Guess],
    energy_price: float,
    options: ScaOptions,
    to_beat_the_guess: bool = False,
) -> list[LocalOptimum]:
    """The best feasible path reached from each guess, best first.

    A guess is dropped if it never becomes feasible. With `to_beat_the_guess`, a single guess is
    returned unchanged as soon as SCA is unlikely to beat it.
    """
    link, peak_w = problem.link, problem.peak_power_w
    silent_w = problem.mean_power_w or peak_w

    def linearise(
        xyz_m: Floats, times_s: Floats, least_w: Floats
    ) -> tuple[_kernels.GainTangents, Linearisation]:
        tangents = link.channel.tangents(link.margins.kernel, xyz_m, times_s, problem.margin_m)
        gains, powers = Gains(*tangents.gains), Powers(least_w, silent_w, peak_w)
        return tangents, link.code.linearise(gains, energy_price, powers, options.sharpness)

    given = [
        (
            path.knots,
            path.xyz_m,
            np.zeros(len(path.knots)) if least_w is None else least_w,
            np.zeros(len(path.knots), np.int64) if wishes is None else wishes,
        )
        for path, least_w, wishes in guesses
    ]
    budget = energy_price * problem.mean_power_w
    try:
        found = _kernels.run_sca(
            compiled(problem), options[:4], given, linearise, budget, to_beat_the_guess
        )
    except _kernels.BreakdownError as error:
        raise StepError(str(error)) from None
    optima = [
        LocalOptimum(Path(path.knots, xyz_m) if len(xyz_m) else path, score)
        for (path, _, _), (xyz_m, score) in zip(guesses, found, strict=True)
        if score > -math.inf
    ]
    return sorted(optima, key=lambda optimum: -optimum.score)


def compiled(problem: Problem) -> _kernels.PathProblem:
    blockage, receiver_m = problem.link.blockage, problem.terminals.receiver_m
    return _kernels.PathProblem(
        problem.airspace.obstacles if problem.airspace else None,
        1 / problem.link.radio.path_loss_exponent,
        problem.lowest_m - receiver_m[2],
        problem.start_s,
        problem.slot_s,
        problem.start_velocity_mps,
        problem.limits.speeds,
        problem.limits.accel_mps2 or math.inf,
        problem.lowest_m,
        problem.highest_m,
        _kernels.Sight(blockage, receiver_m, problem.sight_margin_m) if blockage else None,
    )
