"""The values that the `cvxpy` method starts from."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from secure_planner.geometry.path import Path
from secure_planner.planning.convex.iterate import Values
from secure_planner.planning.convex.motion import pinned_m
from secure_planner.planning.initial.guesses import initial_guesses
from secure_planner.planning.problem import Problem


def starts(problem: Problem, stated: Mapping[str, ArrayLike]) -> Iterator[Values]:
    """What is stated, with the compiled method's first guesses and the best power for the rest."""
    values = {name: np.array(each, float) for name, each in stated.items()}
    paths = [Path.every_slot(np.vstack([problem.start_m, pinned_m(problem, "xyz_m", values)]))]
    if problem.has_room and "xyz_m" not in values:
        paths += map(problem.at_every_slot, initial_guesses(problem)[0])
    for path in paths:
        yield {"power_w": problem.allocate(path).power_w[1:]} | values | {"xyz_m": path.xyz_m[1:]}
