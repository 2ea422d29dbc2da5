"""The `cvxpy` method, for a problem of your own. docs/extending.md describes every name.

It needs cvxpy, which comes with the [study] extra.
"""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from numpy.typing import ArrayLike

from secure_planner.common.arrays import Floats
from secure_planner.planning import methods
from secure_planner.planning.convex.iteration import best_from
from secure_planner.planning.convex.starts import starts
from secure_planner.planning.convex.step import Step
from secure_planner.planning.rating import checked_plan
from secure_planner.results.plan import Plan
from secure_planner.scenario.models import Scenario

__all__ = ["Optimum", "Step", "optimise"]


@dataclass(frozen=True, eq=False)
class Optimum:
    """A local optimum that meets every constraint."""

    objective: float
    values: dict[str, Floats]  # Of each variable, by its name
    history: list[float]  # The objective at each step that met the constraints
    plan: Plan  # Checked and rated on the scenario alone, whatever was added to it


def optimise(
    scenario: Scenario,
    extend: Callable[[Step], None] | None = None,
    *,
    start: Mapping[str, ArrayLike] | None = None,
) -> Optimum:
    """Solves the scenario by successive convex approximation, with what `extend` adds to each step.

    `start` gives first values by name. Without "xyz_m" among them, several paths are tried.
    Raises InputError for a scenario or a step that the method cannot handle, and PlanningError if
    no plan meets the constraints.
    """
    methods.require_method(scenario, "cvxpy")
    began_s, problem = time.perf_counter(), methods.plannable_problem(scenario)
    best = best_from(problem, extend, starts(problem, start or {}))
    return Optimum(
        best.objective,
        best.present.values,
        best.history,
        checked_plan(scenario, problem, "cvxpy", *best.path_and_power_w(), began_s),
    )
