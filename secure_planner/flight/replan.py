"""One replan: turns a request into a checked reference. Any thread may run it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.common.errors import InputError
from secure_planner.flight.reference import Reference
from secure_planner.geometry.kinematics import Limits
from secure_planner.geometry.path import Path, receding_knots
from secure_planner.planning.check import path_fault
from secure_planner.planning.fallback_path import fallback_path_m
from secure_planner.planning.initial.places_in_sight import why_path_is_silent
from secure_planner.planning.minimum_time import quickest_m
from secure_planner.planning.multistart import local_optima
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.iteration import Guess, NoPathError, ScaOptions, StepError, run_sca
from secure_planner.planning.sca.refinement import refine
from secure_planner.results.plan import NEGLIGIBLE_RATE

_SOLVING_DENSITY = 6  # SCA's knots: so many for each doubling of their spacing
_SCORING_DENSITY = 48  # The same, for the knots at which a path's rate is estimated
_WARM = ScaOptions(
    barrier=1e-3, tolerance=2e-3, most_steps=30, steps_per_linearisation=4, sharpness=800.0
)
_CAREFUL = _WARM._replace(steps_per_linearisation=1)
_SWITCHING_GAIN = 1.005  # A new guess must win by this factor, or near-equal plans would alternate
_SLOTS_TO_SPARE = 3  # With fewer spare slots, the solver may miss the few feasible paths


@dataclass(frozen=True, eq=False)
class ReplanRequest:
    problem: Problem  # The rest of the mission, with the full limits on motion
    cruise: Limits  # Those limits, less the reserves kept for catching up
    lead_in_m: Floats  # Positions in the slots before the problem's start, which are being flown
    previous: Reference | None
    search: bool  # Whether to try the initial guesses too, and not only the warm start
    # Applies new zones or margins. It runs here, since in a town it would delay the tick.
    refit: Callable[[Problem], Problem] | None = None

    @property
    def last_price(self) -> float:
        return self.previous.energy_price if self.previous else 0.0

    def reference(self, xyz_m: Floats, energy_price: float, rate: float = 0.0) -> Reference:
        """The lead-in and then `xyz_m`, (n, 3), which has every slot from the problem's start."""
        problem, is_late = self.problem, len(xyz_m) - 1 > self.problem.slot_count
        first_s = problem.start_s - len(self.lead_in_m) * problem.slot_s
        xyz_m = np.concatenate([self.lead_in_m, xyz_m])
        return Reference(first_s, problem.slot_s, xyz_m, energy_price, rate, is_late)


@dataclass(frozen=True, eq=False)
class Reply:
    reference: Reference
    failure: str | None = None  # The solver's error, if it failed
    refitted: Problem | None = None  # The problem after `refit`
    barred: str | None = None  # Why `refit` leaves no route to the goal


class _Scored(NamedTuple):
    path: Path  # At every slot
    energy_price: float
    rate: float

    @classmethod
    def of(cls, problem: Problem, path: Path, price_hint: float = 0.0) -> "_Scored":
        knots = receding_knots(problem.slot_count, _SCORING_DENSITY)
        allocation = problem.allocate(path.thinned(knots), price_hint)
        return cls(path, allocation.energy_price, allocation.secrecy_rate)


def replan(request: ReplanRequest) -> Reply:
    if request.refit is None:
        return _replan(request)
    try:
        problem = request.refit(request.problem)
    except InputError as error:
        return Reply(fallback_reference(request), barred=str(error))
    previous = None if request.previous and request.previous.is_late else request.previous
    reply = _replan(replace(request, problem=problem, previous=previous))
    return replace(reply, refitted=problem)


def _replan(request: ReplanRequest) -> Reply:
    """The better of the previous reference and a new solution; failing both, the fallback path. It
    solves within the cruise limits first, and spends the reserves only if it has to."""
    full = request.problem
    stays_late = not request.search and _late_remainder_m(request) is not None
    if full.slot_count < _SLOTS_TO_SPARE or stays_late:  # Among zones, a failing solve is slow
        return Reply(fallback_reference(request))
    cruise = replace(full, limits=request.cruise)
    remainder = _remainder(request)
    kept = None if remainder is None else _Scored.of(full, remainder, request.last_price)
    keeps_reserve = remainder is not None and path_fault(cruise, remainder) is None
    is_flyable = kept is not None and (keeps_reserve or path_fault(full, kept.path) is None)
    best, failure = kept if is_flyable else None, None

    for problem in (cruise,) if keeps_reserve else (cruise, full):
        try:
            found = _optimise(problem, kept, request.search, is_flyable)
        except StepError as error:
            if _is_solver_fault(problem, error):
                failure = str(error)
        else:
            failure = None
            if best is None or found.rate >= best.rate:
                best = found
            break
    if best is None:
        xyz_m = _late_remainder_m(request) if full.airspace else fallback_path_m(full)
        xyz_m = quickest_m(full, full.slot_count) if xyz_m is None else xyz_m
        return Reply(_reference(request, xyz_m), failure)
    return Reply(_reference(request, best.path.xyz_m, best), failure)


def fallback_reference(request: ReplanRequest) -> Reference:
    """Needs no solver: the previous reference if it passes the check, or else the fallback path."""
    kept = _remainder(request)
    if kept is not None and path_fault(request.problem, kept) is None:
        return _reference(request, kept.xyz_m)
    late_m = _late_remainder_m(request)
    return _reference(request, fallback_path_m(request.problem) if late_m is None else late_m)


def _late_remainder_m(request: ReplanRequest) -> Floats | None:
    """Among zones, the rest of a reference that misses the deadline, if the vehicle is on it."""
    problem, previous = request.problem, request.previous
    if not (problem.airspace and previous and previous.is_late):
        return None
    rest_m = previous.xyz_m[round((problem.start_s - previous.first_s) / problem.slot_s) :]
    return rest_m if len(rest_m) and math.dist(rest_m[0], problem.start_m) < 1e-6 else None


def _is_solver_fault(problem: Problem, error: StepError) -> bool:
    """Whether the solver is to blame, rather than a lack of time. Among zones, finding no path is
    not its fault, since a coarse path may be unable to pass them."""
    if problem.airspace:
        return not isinstance(error, NoPathError)
    return len(fallback_path_m(problem)) + _SLOTS_TO_SPARE <= problem.slot_count


def _remainder(request: ReplanRequest) -> Path | None:
    """The previous reference at this problem's slots, with its ends on the start and the goal."""
    problem = request.problem
    if request.previous is None or problem.slot_count < 1:
        return None
    times_s = problem.times_s(np.arange(problem.slot_count + 1))
    xyz_m = request.previous.positions_m(times_s)
    xyz_m[[0, -1]] = problem.start_m, problem.goal_m
    return Path.every_slot(xyz_m)


def _optimise(problem: Problem, warm: _Scored | None, search: bool, is_flyable: bool) -> _Scored:
    """SCA from the warm start, and from the initial guesses if `search` is set or there is no warm
    start. `is_flyable` says whether `warm` passes the check as it is."""
    best = None
    if warm is not None:
        try:
            best = _solve_by_sca(problem, warm, _SOLVING_DENSITY, _WARM, is_flyable)
        except NoPathError:
            if not problem.airspace or (is_flyable and not search):
                raise
            best = _solve_by_sca(problem, warm, _SCORING_DENSITY, _CAREFUL, is_flyable)
    if best is None or search:
        optima = local_optima(problem)
        # Only refinement can tell which of a modem's modes is best.
        leader = refine(problem, optima) if problem.link.code.has_thresholds else optima[0]
        found = _Scored.of(problem, leader.path)
        if best is None or found.rate > _SWITCHING_GAIN * best.rate:
            best = found
    return best


def _solve_by_sca(
    problem: Problem, start: _Scored, density: int, options: ScaOptions, is_flyable: bool
) -> _Scored:
    coarse = start.path.thinned(receding_knots(problem.slot_count, density))
    optima = run_sca(
        problem, [Guess(coarse)], start.energy_price, options, to_beat_the_guess=is_flyable
    )
    if not optima:
        raise NoPathError("the solver found no path within the limits")
    if optima[0].path is coarse:
        return start
    path = problem.at_every_slot(optima[0].path)
    if fault := path_fault(problem, path):
        raise StepError(f"the solver's path was refused: {fault}")
    return _Scored.of(problem, path, start.energy_price)


def _reference(request: ReplanRequest, xyz_m: Floats, scored: _Scored | None = None) -> Reference:
    """The reference along `xyz_m`, with its energy price, its rate and any cause of silence."""
    problem, previous = request.problem, request.previous
    # Only a search moves a path far enough to change why it is silent.
    cause = previous.why_silent if previous and not request.search else None
    if problem.slot_count < 1:  # The last slot is under way, at the price already set
        return replace(request.reference(xyz_m, request.last_price), why_silent=cause)
    path, price, rate = scored or _Scored.of(problem, Path.fitted(xyz_m, problem.slot_count))
    reference = request.reference(xyz_m, price, rate)
    if rate > NEGLIGIBLE_RATE:
        return reference
    if not cause:
        cause = why_path_is_silent(problem, path.xyz_m, path.knots, problem.peak_power_w)
    return replace(reference, why_silent=cause)
