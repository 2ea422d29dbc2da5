"""The values that the `cvxpy` method starts from."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from secure_planner.common.errors import InputError
from secure_planner.geometry.path import Path
from secure_planner.planning.convex.iterate import Values
from secure_planner.planning.fallback_path import fallback_path_m
from secure_planner.planning.initial.guesses import initial_guesses
from secure_planner.planning.problem import Problem


def starts(problem: Problem, given: Mapping[str, ArrayLike]) -> Iterator[Values]:
    """What is given, with the compiled method's first guesses and the best power for the rest."""
    values, count = (
        {name: np.array(each, float) for name, each in given.items()},
        problem.slot_count,
    )
    for name, shape in (("xyz_m", (count, 3)), ("power_w", (count,))):
        if name in values and not (values[name].shape == shape and np.isfinite(values[name]).all()):
            raise InputError(f"the start's {name} must be finite, and of shape {shape}")
    if "xyz_m" in values:
        paths = [Path.every_slot(np.vstack([problem.start_m, values["xyz_m"]]))]
    else:
        guesses = initial_guesses(problem)[0] if problem.has_room else []
        paths = [*map(problem.at_every_slot, guesses), Path.fitted(fallback_path_m(problem), count)]
    for path in paths:
        yield {"xyz_m": path.xyz_m[1:], "power_w": problem.allocate(path).power_w[1:]} | values
