import numpy as np
import shapely
from hypothesis import assume, given

from link_scorer import core_of
from secure_planner.geometry.exterior import exterior_of
from secure_planner.scenario.shapes import Shape
from support import shapes


@given(shapes(reach_m=20))
def test_the_clearance_is_never_too_long_and_a_place_outside_is_never_too_near(given_shape):
    shape = Shape(**given_shape)
    assume(shape.polygon_m or min(shape.semi_axes_m or [shape.radius_m]) > 0)
    core, pad = core_of(shape)
    area, xy = core.buffer(pad, quad_segs=1024), np.random.default_rng(0).normal(0, 20, (300, 2))
    true_m = shapely.distance(area.exterior, shapely.points(xy)) * shapely.contains_xy(area, *xy.T)
    exterior, points_m = exterior_of(shape), xy @ [1, 1j]
    clear_m = exterior.clearances_m(points_m)
    assert (true_m - 0.01 <= clear_m).all()
    assert (clear_m <= true_m + 1e-4).all()
    assert np.allclose(np.abs(exterior.offsets_m(points_m)).min(axis=0), clear_m)
    places_m = points_m - exterior.offsets_m(points_m, surely_outside=True)
    assert not shapely.contains_xy(area.buffer(-1e-6), places_m.real, places_m.imag).any()
