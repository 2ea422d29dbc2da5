"""Where the receiver is, and where listeners may be: in regions, or outside a secured area."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from secure_planner._kernels import Convex, Exterior, Region
from secure_planner.common.arrays import Floats, as_pairs, lengths
from secure_planner.geometry.decomposition import convex_pieces, rims_of_m
from secure_planner.scenario.models import Eavesdropper, Receiver, SecuredArea

Times = Floats | float  # Mission time of each point, or of them all
_ELLIPSE_SIDES = 192  # They lie within 0.014% of the longer semi-axis from the rim


class Cut(NamedTuple):
    """A region in convex pieces. Cutting is slow, so it may be done ahead and on any thread."""

    pieces: Sequence[Convex]
    placed: list[Region] | None  # If it stays still, and so is the same whatever its stamp

    @classmethod
    def of(cls, eve: Eavesdropper) -> "Cut":
        pieces = convex_pieces(eve)
        return cls(pieces, None if eve.is_moving else _placed(eve, pieces, 0.0, 0.0))


def _placed(
    eve: Eavesdropper, pieces: Sequence[Convex], stamp_s: float, slack_s: float
) -> list[Region]:
    (lowest_m, highest_m), velocity_mps = eve.heights_m, eve.velocity_mps
    if slack_s and any(velocity_mps):
        back_m = -slack_s * velocity_mps[0], -slack_s * velocity_mps[1]
        pieces = [piece.swept(back_m) for piece in pieces]
    return [
        Region(piece, lowest_m, highest_m, velocity_mps, eve.growth_mps, stamp_s)
        for piece in pieces
    ]


class Regions:
    """K convex regions: a shape that is not convex counts as several.

    The distance to a convex region is a convex function, and that is all the planner relies on.
    """

    def __init__(
        self,
        eavesdroppers: Sequence[Eavesdropper],
        stamps_s: Sequence[float] | None = None,
        slacks_s: Sequence[float] | None = None,
        cuts: Sequence[Cut | None] | None = None,
    ) -> None:
        """Drift and growth count from each one's stamp, or else from time 0. The drift may have
        begun up to its slack later. `cuts` has those that are cut already."""
        self.eavesdroppers = eavesdroppers
        self.pieces: list[Region] = []
        self.owners: list[int] = []  # The number of each piece's eavesdropper
        self.pace_mps = 0.0  # Of the fastest rim
        for number, eve in enumerate(eavesdroppers):
            pieces, placed = (cuts[number] if cuts else None) or Cut.of(eve)
            if placed is None:
                stamp_s = stamps_s[number] if stamps_s else 0.0
                placed = _placed(eve, pieces, stamp_s, slacks_s[number] if slacks_s else 0.0)
                self.pace_mps = max(self.pace_mps, math.hypot(*eve.velocity_mps) + eve.growth_mps)
            self.pieces += placed
            self.owners += [number] * len(placed)
        self.are_moving = self.pace_mps > 0


@dataclass(frozen=True, eq=False)
class Terminals:
    receiver_m: Floats  # Its antenna, in space
    regions: Regions

    @classmethod
    def of(cls, receiver: Receiver, regions: Regions) -> "Terminals":
        return cls(np.array([*receiver.position_m, receiver.height_m]), regions)

    def receiver_ranges_m(self, xyz_m: Floats) -> Floats:
        return lengths(xyz_m - self.receiver_m)


@lru_cache(maxsize=4)  # Each new estimate rebuilds the link
def exterior_of(area: SecuredArea) -> Exterior:
    """The outside of the secured area, which is where its listener may be."""
    if area.position_m is not None and area.radius_m is not None:
        return Exterior(area.position_m, area.radius_m, area.top_m)
    polygon, inset_m = area.polygon, 0.0
    if area.semi_axes_m:
        polygon = shapely.Polygon(as_pairs(area.rim_m(_ELLIPSE_SIDES))).convex_hull
        inset_m = max(area.semi_axes_m) * (1 - math.cos(math.pi / _ELLIPSE_SIDES))
    is_convex = polygon.equals(hull := polygon.convex_hull)
    rims_m = rims_of_m([hull if is_convex else polygon])
    ends_m = [np.roll(rim_m, -1, axis=0) for rim_m in rims_m]
    return Exterior(np.vstack(rims_m), np.vstack(ends_m), is_convex, inset_m, area.top_m)
