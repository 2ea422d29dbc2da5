"""Which corners make a polygon's rim."""

import math

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from secure_planner.scenario.shapes import Shape


def is_taken(corners):
    try:
        Shape(polygon_m=corners)
    except ValidationError:
        return False
    return True


@given(
    st.lists(st.tuples(st.integers(-3, 3), st.integers(-3, 3)), min_size=3, max_size=7),
    st.sampled_from([1e-3, 0.1, 1, 1e3]),
    st.sampled_from([0, 0.3, 5e6]),
)
def test_a_rim_is_taken_only_if_it_is_simple(grid, scale, offset):
    corners = [(offset + scale * x, offset + scale * y) for x, y in grid]
    polygon = shapely.Polygon(corners)
    assert is_taken(corners) == (polygon.is_valid and polygon.area > 0)


@pytest.mark.parametrize(("laps", "is_simple"), [(1, True), (-1, True), (2, False), (-2, False)])
def test_a_pentagram_is_no_pentagon(laps, is_simple):
    angles = [laps * math.tau * n / 5 for n in range(5)]
    assert is_taken([(math.cos(a), math.sin(a)) for a in angles]) == is_simple
