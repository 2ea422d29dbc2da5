"""The regions in which eavesdroppers may be, as time passes."""

import math
from collections.abc import Sequence

from secure_planner._kernels import Region, region_ranges_m
from secure_planner.common.arrays import Floats
from secure_planner.geometry.decomposition import convex_pieces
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
        self.eavesdroppers = eavesdroppers
        self.pieces: list[Region] = []
        self.owners: list[int] = []  # The number of each piece's eavesdropper
        for number, eve in enumerate(eavesdroppers):
            lowest_m, highest_m = eve.heights_m
            motion = eve.velocity_mps, eve.growth_mps, stamps_s[number] if stamps_s else 0.0
            for piece in convex_pieces(eve):
                self.pieces.append(Region(piece, lowest_m, highest_m, *motion))
                self.owners.append(number)
        paces_mps = (math.hypot(*eve.velocity_mps) + eve.growth_mps for eve in eavesdroppers)
        self.pace_mps = max(paces_mps, default=0.0)  # Of the fastest rim
        self.are_moving = self.pace_mps > 0

    def __len__(self) -> int:
        return len(self.pieces)

    def ranges_m(self, xyz_m: Floats, time_s: float, lasting_s: float = 0.0) -> Floats:
        """From each region to each of n points, (K, n), at its least over the next `lasting_s`.
        This is the paper's (15)."""
        return region_ranges_m(self.pieces, xyz_m, time_s, lasting_s)
