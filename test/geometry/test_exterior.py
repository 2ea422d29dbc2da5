import numpy as np
import shapely
from hypothesis import assume, example, given

from link_scorer import core_of
from secure_planner.geometry.regions import exterior_of
from secure_planner.scenario.models import SecuredArea
from support import box, shapes

YARD = box(-30, -30, 30, 30) | {"holes_m": [box(5, 5, 15, 20)["polygon_m"]]}


@given(shapes(reach_m=20))
@example(YARD)
def test_the_clearance_is_never_too_long_and_a_place_outside_is_never_too_near(given_shape):
    shape = SecuredArea(**given_shape)
    assume(shape.polygon_m or min(shape.semi_axes_m or [shape.radius_m]) > 0)
    core, pad = core_of(shape)
    area, xy = core.buffer(pad, quad_segs=1024), np.random.default_rng(0).normal(0, 20, (300, 2))
    true_m = shapely.distance(area.boundary, shapely.points(xy)) * shapely.contains_xy(area, *xy.T)
    inner_m, outer_m = (
        np.array([exterior_of(shape).offsets_m([*point, 0], surely_outside) for point in xy])
        for surely_outside in (False, True)
    )
    clear_m = np.linalg.norm(inner_m, axis=2).min(axis=1)
    assert (true_m - 0.01 <= clear_m).all()
    assert (clear_m <= true_m + 1e-4).all()
    assert not shapely.contains_xy(area.buffer(-1e-6), *(xy[:, None] - outer_m[..., :2]).T).any()
