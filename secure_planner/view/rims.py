"""How finely a round rim is drawn."""

import math

from secure_planner.scenario.shapes import Shape

_SAG = 2e-3  # Of the size of what is shown: how far a side may stray from the rim
_MOST_SIDES = 4000


def sides_for(shape: Shape, shown_m: float, least: int) -> int:
    """With 48 sides, a circle of 20 nautical miles would be drawn up to 80 m from its place."""
    needed = math.pi * math.sqrt(max(shape.radii_m) / (2 * _SAG * shown_m))
    return max(least, min(math.ceil(needed), _MOST_SIDES))
