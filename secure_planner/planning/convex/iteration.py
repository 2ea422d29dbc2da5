"""The paper's Algorithm 1 on any `Step`: solve it, move to its answer, and build it again.

No answer is trusted. It is kept only if the step that is built round it finds every path sound,
every constraint met and the objective higher.
"""

import logging
import math
from collections.abc import Callable, Iterable

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.common.errors import InputError, PlanningError
from secure_planner.geometry.path import Path
from secure_planner.planning.convex.iterate import Iterate, Values
from secure_planner.planning.convex.programme import Programme
from secure_planner.planning.convex.starts import starts
from secure_planner.planning.convex.step import Step
from secure_planner.planning.problem import Problem

Extension = Callable[[Step], object]

_LOG = logging.getLogger("secure_planner")
# How many starts go on, and the relative gain of a step under which each then stops.
_ROUNDS = (8, 5e-3), (3, 1e-3), (1, 2e-5)
_MOST_STEPS, _MOST_REPAIRS = 150, 20
_LEAST_REPAIR = 0.98  # A repair that leaves more than this of the violation is the last
_PATIENCE = 10  # A start is given up if so many more equal gains would not make it the best
_SHARES = 1, 1 / 2, 1 / 4, 1 / 16  # Of a move, where the whole of it does not pay
_SILENT = 1e-6  # Of the highest power. An interior-point method never answers 0


class Candidate:
    """Values of the variables, with the step that is built round them."""

    def __init__(self, problem: Problem, extend: Extension | None, values: Values) -> None:
        self._problem, self._extend = problem, extend
        self.present = Iterate(values | {"power_w": _within_limits(problem, values["power_w"])})
        self._programme = self._programme_at(self.present)
        self.fault = self._programme.fault or self.present.path_fault()
        self.objective, self.scale = self._programme.objective, self._programme.scale
        self.violation = self._programme.violation
        if not math.isfinite(self.objective):
            self.fault = "the objective is not finite"
        self.rank = -math.inf if self.fault else self.objective
        self.history = [] if self.fault else [self.objective]
        self.has_stalled = False  # Whether Clarabel failed on this step

    def path_and_power_w(self) -> tuple[Path, Floats]:
        """At slots 0 to N."""
        return self.present.path("xyz_m"), np.append(0.0, self.present.values["power_w"])

    def improved(self) -> "Candidate | None":
        """Lines 4 and 5 of Algorithm 1. From values that break a constraint, any move will do."""
        answer = self._programme.answer()
        if answer is None and self.fault:
            answer = self._programme_at(Iterate(self.present.values, is_repair=True)).repair()
        if answer is None:
            self.has_stalled = True
            return None
        for share in _SHARES:
            moved = self._at(
                {k: v + share * (answer[k] - v) for k, v in self.present.values.items()}
            )
            # The power of (16) and (17) is the best, unless an extension says otherwise.
            power_w = self._problem.allocate(moved.present.path("xyz_m")).power_w[1:]
            if (other := self._at(moved.present.values | {"power_w": power_w})).rank > moved.rank:
                moved = other
            if math.isfinite(moved.objective) and (self.fault or moved.rank > self.rank):
                moved.history = self.history + moved.history
                return moved
        return None

    def _programme_at(self, present: Iterate) -> Programme:
        step = Step(self._problem, present)
        if self._extend:
            _apply(self._extend, step)
        with np.errstate(all="ignore"):  # A value outside a term's domain becomes a fault
            return Programme(step, present)

    def _at(self, values: Values) -> "Candidate":
        return Candidate(self._problem, self._extend, values)


def solve(problem: Problem) -> tuple[Path, Floats]:
    return best_from(problem, None, starts(problem, {})).path_and_power_w()


def best_from(problem: Problem, extend: Extension | None, starts: Iterable[Values]) -> Candidate:
    """Improves the most promising starts a little, and the best of those to the end."""
    found = [Candidate(problem, extend, values) for values in starts]
    if unused := set(found[0].present.values) - set(found[0].present.variables):
        raise InputError(f"the start has {min(unused)!r}, which is no variable of the step")
    if not (found := [each for each in found if math.isfinite(each.objective)]):
        raise InputError("the step's objective is not finite at the start. Give another start")
    found.sort(key=lambda each: -each.objective)
    untouched = set(found)
    for count, tolerance in _ROUNDS:
        del found[count:]
        for number, each in enumerate(found):
            found[number] = _settled(each, tolerance, max(other.rank for other in found))
        found.sort(key=lambda each: (-each.rank, each.violation))
        if found[0].fault:
            break
    best = found[0]
    if best.has_stalled and best in untouched:
        raise PlanningError("Clarabel could not solve the first step. Is its objective bounded?")
    if best.fault:
        raise PlanningError(f"the cvxpy method found no plan near its starts: {best.fault}")
    if best.has_stalled:
        _LOG.warning("Clarabel could not solve a step, so the plan may be short of a local optimum")
    return best


def _apply(extend: Extension, step: Step) -> None:
    limits = {each.id for each in step.constraints}
    if extend(step) is not None:
        raise InputError("extend must change the step and return nothing: use step.constraints +=")
    if limits - {getattr(each, "id", None) for each in step.constraints}:
        raise InputError("step.constraints lost a limit of the scenario: use +=, and not =")


def _settled(best: Candidate, tolerance: float, to_beat: float) -> Candidate:
    for steps in range(_MOST_STEPS):
        if (best.fault and steps == _MOST_REPAIRS) or (moved := best.improved()) is None:
            break
        before, best = best, moved
        if before.fault:
            if steps and best.fault and best.violation > _LEAST_REPAIR * before.violation:
                break
            continue
        gain = best.rank - before.rank
        if gain <= tolerance * best.scale or best.rank + _PATIENCE * gain < to_beat:
            break
    return best


def _within_limits(problem: Problem, power_w: Floats) -> Floats:
    """Removes the solver's rounding errors from (6a) and (6b)."""
    power_w = np.where(power_w < _SILENT * power_w.max(), 0.0, power_w)
    power_w = power_w.clip(max=problem.peak_power_w)
    return power_w / max(power_w.mean() / problem.mean_power_w, 1.0)
