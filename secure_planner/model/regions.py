"""The regions in which eavesdroppers may be."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from secure_planner.model.arrays import Floats, Ints, lengths
from secure_planner.model.scenario import Eavesdropper


class Regions(Protocol):
    """K convex regions of the plane, held as arrays so that no caller loops over them.

    The distance to a convex region is a convex function, and that is all the planner relies on.
    """

    def clearances_m(self, xy_m: Floats) -> Floats:
        """Distance from each of N positions to each region, (N, K). It is 0 inside."""

    def offsets_m(self, xy_m: Floats, chosen: Ints) -> Floats:
        """From the nearest point of region `chosen[n, j]` to position n, (N, J, 2)."""

    def outlines_m(self) -> list[Floats]:
        """Each region's rim as a closed line, for drawing."""


@dataclass(frozen=True, eq=False)
class Discs:
    centres_m: Floats
    radii_m: Floats

    def clearances_m(self, xy_m: Floats) -> Floats:
        east = xy_m[:, :1] - self.centres_m[:, 0]
        north = xy_m[:, 1:] - self.centres_m[:, 1]
        return np.maximum(np.sqrt(east**2 + north**2) - self.radii_m, 0.0)

    def offsets_m(self, xy_m: Floats, chosen: Ints) -> Floats:
        from_centre = xy_m[:, None] - self.centres_m[chosen]
        distance = np.maximum(lengths(from_centre), 1e-12)
        outside = np.maximum(1 - self.radii_m[chosen] / distance, 0.0)
        return from_centre * outside[..., None]

    def outlines_m(self) -> list[Floats]:
        angles = np.linspace(0, 2 * np.pi, 97)
        circle = np.column_stack([np.cos(angles), np.sin(angles)])
        return list(self.centres_m[:, None] + self.radii_m[:, None, None] * circle)


def regions_of(eavesdroppers: Sequence[Eavesdropper]) -> Regions:
    centres = np.array([eve.position_m for eve in eavesdroppers], float).reshape(-1, 2)
    return Discs(centres, np.array([eve.radius_m for eve in eavesdroppers], float))
