"""The present value of every variable, round which a convex step is built."""

from typing import Any, TypeAlias

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from secure_planner.common.arrays import Floats
from secure_planner.common.errors import InputError
from secure_planner.geometry.path import Path
from secure_planner.planning.check import path_fault
from secure_planner.planning.problem import Problem

Expression: TypeAlias = Any  # Of cvxpy, which is untyped
Values: TypeAlias = dict[str, Floats]


def given(values: Values, name: str, shape: tuple[int, ...]) -> Floats | None:
    if name in values and not (values[name].shape == shape and np.isfinite(values[name]).all()):
        raise InputError(f"the start's {name} must be finite, and of shape {shape}")
    return values.get(name)


class Iterate:
    """Clarabel stalls on metres and watts, so it solves for moves from here in units near 1."""

    def __init__(self, values: Values, *, is_repair: bool = False) -> None:
        self.values, self.is_repair = dict(values), is_repair
        self.moves: list[Expression] = []
        self.variables: dict[str, Expression] = {}
        self.tie_break: Expression = 0.0  # Chooses among answers that are about as good
        self._paths: dict[str, Problem] = {}

    def variable(self, name: str, first: ArrayLike, unit: ArrayLike) -> Expression:
        if name in self.variables:
            raise InputError(f"two variables are named {name!r}")
        if (present := given(self.values, name, np.shape(first))) is None:
            present = self.values[name] = np.array(first, float)
        self.moves.append(move := cp.Variable(present.shape, value=np.zeros(present.shape)))
        self.variables[name] = present + cp.multiply(unit, move)
        return self.variables[name]

    def check_as_path(self, name: str, problem: Problem) -> None:
        self._paths[name] = problem

    def path(self, name: str) -> Path:
        return Path.every_slot(np.vstack([self._paths[name].start_m, self.values[name]]))

    def path_fault(self) -> str | None:
        for name, problem in self._paths.items():
            if fault := path_fault(problem, self.path(name)):
                return f"the path {name!r} was refused: {fault}"
        return None
