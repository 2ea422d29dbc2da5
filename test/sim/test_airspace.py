"""The record's own check of zones and fences."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from secure_planner.results.flight import Row
from secure_planner.scenario.models import Zone
from secure_planner.sim import airspace
from secure_planner.sim.totals import Totals
from support import box, points, short

BLOCK = box(0, 0, 30, 30)
YARD = BLOCK | {"holes_m": [box(10, 10, 20, 20)["polygon_m"]]}
DISC = {"position_m": [15, 15], "radius_m": 15}


def trespass_s(scenario, *corners_m):
    """Of a flight that takes a second from each corner to the next."""
    rows = (Row(t_s, *corner_m, 0, 0, 0, 0, 0, 0, 0) for t_s, corner_m in enumerate(corners_m))
    return Totals(scenario, rows).summary().trespass_s


@pytest.mark.parametrize(
    ("zone", "from_m", "to_m", "enters"),
    [
        (BLOCK, (-5, 5, 900), (35, 5, 900), True),
        (BLOCK, (-5, 0, 40), (35, 0, 40), False),
        (BLOCK | {"ceiling_m": 40}, (-5, 5, 40), (35, 5, 40), False),
        (BLOCK | {"ceiling_m": 40}, (-5, 5, 39.99), (35, 5, 39.99), True),
        (BLOCK | {"ceiling_m": 40}, (-5, 5, 35), (5, 5, 45), False),
        (BLOCK | {"ceiling_m": 40}, (-5, 5, 34), (5, 5, 45), True),
        (BLOCK | {"ceiling_m": 40}, (5, 5, 45), (5, 5, 39), True),
        (BLOCK | {"floor_m": 40}, (-5, 5, 40), (35, 5, 40), False),
        (BLOCK | {"floor_m": 40}, (5, 5, 41), (5, 5, 41), True),
        (BLOCK | {"floor_m": 40, "ceiling_m": 41}, (5, 5, 30), (5, 5, 50), True),
        (YARD, (11, 11, 40), (19, 19, 20), False),
        (YARD, (11, 11, 40), (21, 19, 20), True),
        (DISC, (-5, 0, 40), (35, 0, 40), False),
        (DISC, (-5, 0.01, 40), (35, 0.01, 40), True),
        (DISC | {"ceiling_m": 30}, (-5, 15, 40), (35, 15, 40), False),
        ({"position_m": [0, 0], "semi_axes_m": [20, 0]}, (5, -1, 40), (5, 1, 40), True),
    ],
)
def test_a_zone_is_a_prism_that_may_be_touched(zone, from_m, to_m, enters):
    assert trespass_s(short(no_fly_zones=[zone]), from_m, to_m) == enters


@pytest.mark.parametrize(
    ("to_m", "leaves"),
    [
        ((30, 0, 50), False),
        ((5, 25, 20), False),
        ((5, 5, 50.01), True),
        ((5, 5, 19.99), True),
        ((31, 5, 40), True),
        ((25, 25, 40), True),
    ],
)
def test_a_geofence_has_a_floor_a_ceiling_and_holes(to_m, leaves):
    scenario = short(geofence=YARD | {"floor_m": 20, "ceiling_m": 50})
    assert trespass_s(scenario, (5, 5, 40), to_m) == leaves


def test_the_wall_that_two_zones_share_is_no_way_through():
    low = box(30, 0, 60, 30) | {"ceiling_m": 20}
    scenario = short(no_fly_zones=[BLOCK, low])
    assert trespass_s(scenario, (30, -5, 10), (30, 35, 10)) == 1
    assert trespass_s(scenario, (30, -5, 25), (30, 35, 25)) == 0


ENDS = st.tuples(points(40), st.integers(0, 60)).map(lambda end: (*end[0], end[1]))


@given(ENDS, ENDS)
def test_it_agrees_with_points_along_the_leg(from_m, to_m):
    scenario = short(no_fly_zones=[YARD | {"floor_m": 15, "ceiling_m": 45}])
    x_m, y_m, z_m = np.linspace(from_m, to_m, 5000).T

    def enters(grown_m):
        area = scenario.no_fly_zones[0].polygon.buffer(grown_m)
        return (shapely.contains_xy(area, x_m, y_m) & (abs(z_m - 30) < 15 + grown_m)).any()

    assert enters(-0.01) <= trespass_s(scenario, from_m, to_m) <= enters(0.05)


def test_in_a_town_only_the_houses_on_the_way_are_looked_at(monkeypatch):
    houses = [
        Zone(position_m=(25 * column, 25 * row), radius_m=6, ceiling_m=10)
        for column in range(200)
        for row in range(100)
    ]
    town, built, outline = (
        short().model_copy(update={"no_fly_zones": tuple(houses)}),
        [],
        airspace.outline,
    )
    monkeypatch.setattr(airspace, "outline", lambda *given: built.append(0) or outline(*given))
    corners_m = [(x_m, 50, 9 if x_m == 100 else 11) for x_m in range(200)]
    assert trespass_s(town, *corners_m) == 2
    assert len(built) == 9
