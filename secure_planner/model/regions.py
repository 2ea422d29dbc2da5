"""The regions in which eavesdroppers may be."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from secure_planner.model.arrays import Floats, Ints, Points, as_pairs
from secure_planner.model.scenario import Eavesdropper


class Regions(Protocol):
    """K convex regions of the plane, held as arrays so that no caller loops over them.

    The distance to a convex region is a convex function, and that is all the planner relies on.
    """

    def clearances_m(self, points_m: Points) -> Floats:
        """Distance from each region to each of N points, (K, N). It is 0 inside."""

    def offsets_m(self, points_m: Points, chosen: Ints) -> Points:
        """From the nearest point of region `chosen[j, n]` to point n, (J, N)."""

    def outlines_m(self) -> list[Floats]:
        """Each region's rim as a closed line, for drawing."""


@dataclass(frozen=True, eq=False)
class Discs:
    centres_m: Points
    radii_m: Floats

    def clearances_m(self, points_m: Points) -> Floats:
        return np.maximum(np.abs(points_m - self.centres_m[:, None]) - self.radii_m[:, None], 0.0)

    def offsets_m(self, points_m: Points, chosen: Ints) -> Points:
        from_centre, radii = points_m - self.centres_m[chosen], self.radii_m[chosen]
        return from_centre * (1 - radii / np.maximum(np.abs(from_centre), radii + 1e-12))

    def outlines_m(self) -> list[Floats]:
        circle = np.exp(1j * np.linspace(0, 2 * np.pi, 97))
        return list(as_pairs(self.centres_m[:, None] + self.radii_m[:, None] * circle))


def regions_of(eavesdroppers: Sequence[Eavesdropper]) -> Regions:
    centres = np.array([complex(*eve.position_m) for eve in eavesdroppers], complex)
    return Discs(centres, np.array([eve.radius_m for eve in eavesdroppers], float))
