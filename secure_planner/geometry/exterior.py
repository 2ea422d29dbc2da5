"""The outside of a secured area, which is where its listener may be."""

import math
from functools import lru_cache

import numpy as np
import shapely

from secure_planner._kernels import Exterior
from secure_planner.common.arrays import as_pairs
from secure_planner.geometry.decomposition import rims_of_m
from secure_planner.scenario.models import SecuredArea

_ELLIPSE_SIDES = 192  # They lie within 0.014% of the longer semi-axis from the rim


@lru_cache(maxsize=4)  # Each new estimate rebuilds the link
def exterior_of(area: SecuredArea) -> Exterior:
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
