import numpy as np
import pytest

from secure_planner.view.passages import passages
from support import box, short

# East at 10 m/s, with a hover from 5 to 9 s
T_S, XY_M = np.array([0, 5, 9, 14.0]), np.array([[0, 0], [50, 0], [50, 0], [100, 0.0]])
HOLE = {"holes_m": [box(20, -5, 30, 5)["polygon_m"]]}


@pytest.mark.parametrize(
    ("zone", "spans_s"),
    [
        (box(12, -9, 14, 9), [(1.2, 1.4)]),
        (box(40, -9, 70, 9), [(4, 11)]),
        (box(10, -9, 40, 9) | HOLE, [(1, 2), (3, 4)]),
        ({"position_m": [80, 6], "radius_m": 10}, [(11.2, 12.8)]),
        (box(10, 0, 40, 9), []),
        (box(10, 20, 40, 29), []),
    ],
)
def test_a_passage_lasts_while_the_path_is_within_the_footprint(zone, spans_s):
    found = passages(short(no_fly_zones=[zone | {"ceiling_m": 20}]), T_S, XY_M)
    assert found == [pytest.approx((*span_s, -np.inf, 20, False), abs=0.01) for span_s in spans_s]


def test_a_building_is_passed_at_its_roof_and_not_at_its_clearance():
    hall = box(12, -9, 14, 9) | {"height_m": 20, "ceiling_m": 25}
    (found,) = passages(short(buildings=[hall]), T_S, XY_M)
    assert (found.ceiling_m, found.is_building) == (20, True)
