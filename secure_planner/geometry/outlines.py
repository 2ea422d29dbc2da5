"""A region's rim at some age, for drawing."""

import shapely

from secure_planner.common.arrays import Floats, as_pairs
from secure_planner.scenario.models import Eavesdropper

_UNSEEN_M = 1e-3


def outline_m(eve: Eavesdropper, age_s: float = 0.0) -> Floats:
    """Its corners in order, (n, 2). A courtyard that growth has closed off is left out."""
    rim_m = as_pairs(eve.rim_m() + complex(*eve.velocity_mps) * age_s)
    if (grown_m := eve.growth_mps * age_s) < _UNSEEN_M:
        return rim_m
    area = shapely.Polygon(rim_m) if eve.polygon_m else shapely.MultiPoint(rim_m).convex_hull
    return shapely.get_coordinates(area.buffer(grown_m, quad_segs=24).exterior)[:-1]
