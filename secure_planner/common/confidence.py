"""How far a normal error reaches."""

import math
from functools import lru_cache
from typing import Literal

_MOST_SIGMAS = 40.0


@lru_cache(maxsize=16)
def radius_in_sigmas(chance: float, dimensions: Literal[1, 2, 3]) -> float:
    """Return r with P(|e| > r) = chance, for a standard normal vector e: the chi quantile.

    It is found by bisection, since the nodes that ask for it do not load scipy.
    """

    def chance_beyond(radius: float) -> float:
        bell = math.exp(-(radius**2) / 2)
        on_a_line = math.erfc(radius / math.sqrt(2))
        in_space = on_a_line + math.sqrt(2 / math.pi) * radius * bell
        return (on_a_line, bell, in_space)[dimensions - 1]

    low, high = 0.0, _MOST_SIGMAS
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if chance_beyond(middle) > chance else (low, middle)
    return high
