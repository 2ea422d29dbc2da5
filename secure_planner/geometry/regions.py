"""The regions in which eavesdroppers may be, as time passes."""

from collections.abc import Sequence

import numpy as np

from secure_planner.common.arrays import Floats, Ints, Points
from secure_planner.geometry.decomposition import convex_groups, joined
from secure_planner.scenario.models import Eavesdropper

Times = Floats | float  # Mission time of each point, or of them all


class Regions:
    """K convex regions: a shape that is not convex counts as several.

    The distance to a convex region is a convex function, and that is all the planner relies on.
    """

    def __init__(
        self, eavesdroppers: Sequence[Eavesdropper], stamps_s: Sequence[float] | None = None
    ) -> None:
        """Drift and growth count from each one's stamp, or else from time 0."""
        groups, owners = convex_groups(eavesdroppers)
        self.eavesdroppers, self.owners = eavesdroppers, owners
        self.sets = joined(groups)
        self.every = np.arange(len(owners))[:, None]
        self.heights_m = np.array([eve.height_m for eve in eavesdroppers], float)[owners]
        velocities_mps = np.array([complex(*eve.velocity_mps) for eve in eavesdroppers], complex)
        self.velocities_mps = velocities_mps[owners]
        self.growths_mps = np.array([eve.growth_mps for eve in eavesdroppers], float)[owners]
        self._stamps_s = np.array(stamps_s or [0.0] * len(eavesdroppers), float)[owners]
        self.are_moving = any(eve.is_moving for eve in eavesdroppers)

    def __len__(self) -> int:
        return len(self.heights_m)

    def clearances_m(self, points_m: Points, times_s: Times, lasting_s: float = 0.0) -> Floats:
        """From each region to each of N points, (K, N), at its least over the next `lasting_s`."""
        if not self.are_moving:
            return self.sets.distances_m(points_m, self.every)
        relative_m, grown_m = self._at_the_stamp(points_m, times_s, self.every)
        grown_m += (np.abs(self.velocities_mps) + self.growths_mps)[:, None] * lasting_s
        return np.maximum(self.sets.distances_m(relative_m, self.every) - grown_m, 0.0)

    def offsets_m(self, points_m: Points, times_s: Times, chosen: Ints) -> Points:
        """From the nearest point of region `chosen[j, n]` to point n, (J, N)."""
        if not self.are_moving:
            return self.sets.offsets_m(points_m, chosen)
        relative_m, grown_m = self._at_the_stamp(points_m, times_s, chosen)
        offsets_m = self.sets.offsets_m(relative_m, chosen)
        return offsets_m * (1 - grown_m / np.maximum(np.abs(offsets_m), grown_m + 1e-12))

    def _at_the_stamp(
        self, points_m: Points, times_s: Times, chosen: Ints
    ) -> tuple[Points, Floats]:
        """The points with the drift taken off, and how far the rim has moved out."""
        ages_s = np.maximum(times_s - self._stamps_s[chosen], 0.0)
        return points_m - self.velocities_mps[chosen] * ages_s, self.growths_mps[chosen] * ages_s
