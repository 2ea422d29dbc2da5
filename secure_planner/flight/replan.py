"""One replan: from a request to a checked course. It shares no state, so any thread may run it."""

from dataclasses import dataclass, replace

import numpy as np

from secure_planner.flight.course import Course
from secure_planner.model.arrays import Floats
from secure_planner.model.motion import Limits
from secure_planner.model.path import Path, receding_knots
from secure_planner.model.problem import Problem
from secure_planner.planning.ascent import Solution, ascend
from secure_planner.planning.convex_step import StepError
from secure_planner.planning.search import local_optima

_SOLVING_DENSITY = 6  # Knots per doubling of their spacing
_SCORING_DENSITY = 48
_TOLERANCE = 1e-3
_MOST_STEPS = 4  # The next replan carries on from here
_SWITCHING_GAIN = 1.005  # Keeps two near-equal plans from alternating
_SLOTS_TO_SPARE = 3  # With fewer the feasible set is too thin to blame a solver for missing it


@dataclass(frozen=True, eq=False)
class Request:
    problem: Problem  # The rest of the mission, at the most that a plan may ask
    cruise: Limits  # Those limits less their reserves
    start_s: float  # Mission time of the problem's start
    lead_in_m: Floats  # The slots just before, which the vehicle is still flying
    previous: Course | None
    search: bool  # Whether to try the cold starts too


@dataclass(frozen=True, eq=False)
class Reply:
    course: Course
    failure: str | None = None  # Why the solver had no part in it


def replan(request: Request) -> Reply:
    """The best of the previous course and what the solver finds; failing both, a dash."""
    full = request.problem
    if full.slot_count < _SLOTS_TO_SPARE:
        return Reply(fallback_course(request))
    cruise = replace(full, limits=request.cruise)
    kept = _remainder(request)
    candidates = [kept] if kept is not None and full.path_fault(kept) is None else []
    keeps_reserve = kept is not None and cruise.path_fault(kept) is None

    failure = None
    for problem in (cruise,) if keeps_reserve else (cruise, full):
        try:
            candidates.append(_optimise(problem, kept, request.search))
        except StepError as error:
            if len(problem.dash_m()) + _SLOTS_TO_SPARE <= problem.slot_count:
                failure = str(error)
        else:
            failure = None
            break
    if not candidates:
        return Reply(_course(request, full.dash_m()), failure)
    courses = [_course(request, path.xy_m) for path in reversed(candidates)]
    return Reply(max(courses, key=lambda course: course.expected_rate), failure)


def fallback_course(request: Request) -> Course:
    """Without a solver: the previous course if it still holds, else straight to the goal."""
    kept = _remainder(request)
    if kept is not None and request.problem.path_fault(kept) is None:
        return _course(request, kept.xy_m)
    return _course(request, request.problem.dash_m())


def _remainder(request: Request) -> Path | None:
    problem = request.problem
    if request.previous is None or problem.slot_count < 1:
        return None
    times_s = request.start_s + problem.slot_s * np.arange(problem.slot_count + 1, dtype=float)
    xy_m = request.previous.positions_m(times_s)
    xy_m[[0, -1]] = problem.start_m, problem.goal_m
    return Path.every_slot(xy_m)


def _optimise(problem: Problem, warm: Path | None, search: bool) -> Path:
    best = None if warm is None else _climb(problem, warm)
    if best is None or search:
        found = local_optima(problem)[0].path
        if best is None or _rate(problem, found) > _SWITCHING_GAIN * _rate(problem, best):
            best = found
    if fault := problem.path_fault(best):
        raise StepError(f"the refined path was refused: {fault}")
    return best


def _climb(problem: Problem, start: Path) -> Path:
    coarse = start.thinned(receding_knots(problem.slot_count, _SOLVING_DENSITY))
    return ascend(problem, coarse, _TOLERANCE, _MOST_STEPS).path.refined()


def _score(problem: Problem, path: Path) -> Solution:
    knots = receding_knots(problem.slot_count, _SCORING_DENSITY)
    return Solution.along(path.thinned(knots), problem)


def _rate(problem: Problem, path: Path) -> float:
    return _score(problem, path).rate


def _course(request: Request, xy_m: Floats) -> Course:
    problem = request.problem
    if problem.slot_count < 1:  # The last slot is under way, at the price already set
        price, rate = request.previous.energy_price if request.previous else 0.0, 0.0
    else:
        scored = _score(problem, Path.fitted(xy_m, problem.slot_count))
        price, rate = scored.allocation.energy_price, scored.rate
    return Course(
        first_s=request.start_s - len(request.lead_in_m) * problem.slot_s,
        slot_s=problem.slot_s,
        xy_m=np.vstack([request.lead_in_m, xy_m]),
        energy_price=price,
        expected_rate=rate,
        is_late=len(xy_m) - 1 > problem.slot_count,
    )
