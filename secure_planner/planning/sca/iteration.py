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
from secure_planner.common.arrays import Floats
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
    guesses: Sequence[Path],
    energy_price: float,
    options: ScaOptions,
    least_powers_w: Sequence[Floats] | None = None,
    to_beat_the_guess: bool = False,
) -> list[LocalOptimum]:
    """The best feasible path reached from each guess, best first.

    A guess may be infeasible, and is dropped if it never becomes feasible. `least_powers_w` has an
    array (knots,) for each guess, which forces knots to send even at a loss. With
    `to_beat_the_guess`, a single guess is returned unchanged as soon as SCA is unlikely to beat it.
    """
    link, peak_w = problem.link, problem.peak_power_w
    silent_w = problem.mean_power_w or peak_w

    def linearise(
        xyz_m: Floats, times_s: Floats, least_w: Floats
    ) -> tuple[_kernels.GainTangents, Linearisation]:
        tangents = link.channel.tangents(link.margins.kernel, xyz_m, times_s, problem.margin_m)
        gains, powers = Gains(*tangents.gains), Powers(least_w, silent_w, peak_w)
        return tangents, link.code.linearise(gains, energy_price, powers, options.sharpness)

    least_powers_w = least_powers_w or [np.zeros(len(guess.knots)) for guess in guesses]
    given = [
        (g.knots, g.xyz_m, least_w) for g, least_w in zip(guesses, least_powers_w, strict=True)
    ]
    budget = energy_price * problem.mean_power_w
    try:
        found = _kernels.run_sca(
            _compiled(problem), options[:4], given, linearise, budget, to_beat_the_guess
        )
    except _kernels.BreakdownError as error:
        raise StepError(str(error)) from None
    optima = [
        LocalOptimum(Path(guess.knots, xyz_m) if len(xyz_m) else guess, score)
        for guess, (xyz_m, score) in zip(guesses, found, strict=True)
        if score > -math.inf
    ]
    return sorted(optima, key=lambda optimum: -optimum.score)


def _compiled(problem: Problem) -> _kernels.PathProblem:
    return _kernels.PathProblem(
        problem.airspace.obstacles if problem.airspace else None,
        1 / problem.link.radio.path_loss_exponent,
        problem.lowest_m - problem.terminals.receiver_m[2],
        problem.start_s,
        problem.slot_s,
        problem.start_velocity_mps,
        problem.limits.speeds,
        problem.limits.accel_mps2 or math.inf,
        problem.lowest_m,
        problem.highest_m,
    )
