"""A `Step` as Clarabel takes it: checked for convexity, scaled, and solved."""

import cvxpy as cp
import numpy as np
from cvxpy.constraints import Equality, Inequality

from secure_planner.common.errors import InputError
from secure_planner.planning.conic import is_solved
from secure_planner.planning.convex.iterate import Expression, Iterate, Values
from secure_planner.planning.convex.step import Step

_BROKEN = 1e-6  # Of a constraint's size
_Power = type(cp.square(cp.Variable()))  # Its name differs between releases of cvxpy
_PENALTY = 100.0  # On a constraint that is broken by its size, as a multiple of the objective
_TIE_BREAK = 3e-4  # Its weight beside the objective
_PROBE = 1e-3  # Of each variable's unit


class Programme:
    """Each part is divided by its size, so that a limit in picowatts binds as one in metres."""

    def __init__(self, step: Step, present: Iterate) -> None:
        _require_convex(step, present)
        self._present, self._count = present, step.power_w.size
        self.objective = float(np.sum(step.objective.value))
        parts = [step.objective, *(each.expr for each in step.constraints)]
        slope, *slopes = _slopes(parts, present.moves)
        self.scale = _least(abs(self.objective), slope)  # Of a gain that matters
        self._gain = step.objective / (max(abs(self.objective), slope) or 1.0)
        self._gain += _TIE_BREAK * present.tie_break
        self._constraints = []
        for each, slope in zip(step.constraints, slopes, strict=True):
            sides = (np.max(abs(side.value)) for side in each.args if side.is_constant())
            self._constraints.append(type(each)(each.expr / _least(slope, *sides), cp.Constant(0)))
        self._broken = [c for c in self._constraints if not np.all(c.residual <= _BROKEN)]
        self.violation = sum(float(np.sum(each.residual)) for each in self._broken)
        self.fault = None
        if self._broken:  # The last, as the user's own come after the scenario's
            number = [each.id for each in self._constraints].index(self._broken[-1].id)
            excess = np.max(step.constraints[number].residual)
            self.fault = f"{_name(number, step.constraints)} is missed by {excess:.3g}"

    def answer(self) -> Values | None:
        return self._maximiser(self._gain, self._constraints)

    def repair(self) -> Values | None:
        """Keeps the constraints that are met, and breaks the others least. This is the penalty
        convex-concave procedure of Lipp and Boyd (2016), at one high penalty."""
        broken = {each.id for each in self._broken}
        excesses = ((cp.abs if type(c) is Equality else cp.pos)(c.expr) for c in self._broken)
        met = [each for each in self._constraints if each.id not in broken]
        return self._maximiser(self._gain - _PENALTY * sum(map(cp.sum, excesses)), met)

    def _maximiser(self, objective: Expression, constraints: list[cp.Constraint]) -> Values | None:
        _stand_still(self._present.moves)  # A solve that fails leaves them with no value
        # Clarabel does best where each slot adds about 1.
        goal = cp.Maximize(self._count * _conditioned(objective))
        if is_solved(cp.Problem(goal, [c.copy([*map(_conditioned, c.args)]) for c in constraints])):
            return {name: each.value for name, each in self._present.variables.items()}
        return None


def _require_convex(step: Step, present: Iterate) -> None:
    objective, rules = step.objective, "by cvxpy's rules. Replace the part at fault by its tangent"
    if not (isinstance(objective, cp.Expression) and objective.size == 1):
        raise InputError("step.objective must be one value: an expression, with no cvxpy.Maximize")
    if not objective.is_concave():
        raise InputError(f"step.objective is not concave {rules}")
    for number, each in enumerate(step.constraints):
        name = _name(number, step.constraints)
        if type(each) not in (Equality, Inequality):
            raise InputError(f"{name} must compare expressions of cvxpy by <=, >= or ==")
        if not each.is_dcp():
            raise InputError(f"{name} is not convex {rules}")
    known = {move.id for move in present.moves}
    if any(v.id not in known for part in (objective, *step.constraints) for v in part.variables()):
        raise InputError("the step holds a cvxpy.Variable. Make it with step.variable")


def _conditioned(part: Expression) -> Expression:
    """The same expression, with each square or other power taken of a value of at most 1.
    Clarabel stalls on a cone that holds square metres."""
    if not part.args:
        return part
    first, *others = map(_conditioned, part.args)
    if not isinstance(part, _Power | cp.quad_over_lin):
        return part.copy([first, *others])
    size = np.max(abs(first.value), initial=1.0)
    exponent = float(part.p.value) if isinstance(part, _Power) else 2.0
    return size**exponent * part.copy([first / size, *others])


def _name(number: int, constraints: list[cp.Constraint]) -> str:
    """From the end, where a user's own are."""
    return f"step.constraints[{number - len(constraints)}]"


def _slopes(parts: list[Expression], moves: list[Expression]) -> list[float]:
    """About how much each part changes for a move of one unit."""
    present, random = [each.value for each in parts], np.random.default_rng(0)
    for move in moves:
        move.value = random.uniform(0, _PROBE, move.shape)
    changes = [np.max(abs(each.value - at)) for each, at in zip(parts, present, strict=True)]
    _stand_still(moves)
    return [change / _PROBE if np.isfinite(change) else 0.0 for change in changes]


def _stand_still(moves: list[Expression]) -> None:
    for move in moves:
        move.value = np.zeros(move.shape)


def _least(*sizes: float) -> float:
    return min((size for size in sizes if size > 0), default=1.0)
