"""Edges lie where their format says, at any length."""

import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from secure_planner.scenario.degrees import corners_m, rings_m
from secure_planner.scenario.fields import KeyConflictError
from secure_planner.scenario.geodesy import Origin, along_geodesics_deg
from secure_planner.scenario.refusals import describe_faults
from support import points, short

GLOBE = pyproj.Geod(ellps="WGS84")
ORIGINS = st.builds(
    Origin,
    lat_deg=st.sampled_from([-85, -33, 0, 0.2, 52, 70]),
    lon_deg=st.sampled_from([-180, 5, 179.9]),
)
DELFT = Origin(lat_deg=52, lon_deg=5)
WIDE = [[51.9, 4.4], [51.9, 5.6], [52, 5.6], [52, 4.4]]


def map_of(origin):
    """The orthographic projection is the tangent plane."""
    return pyproj.Proj(proj="ortho", lat_0=origin.lat_deg, lon_0=origin.lon_deg, ellps="WGS84")


def straight_in_degrees_m(origin, line_deg, count=500):
    lat_deg, lon_deg = np.transpose(line_deg)
    lon_deg, at = np.unwrap(lon_deg, period=360), np.arange(len(lat_deg))
    dense = np.linspace(0, at[-1], count * at[-1] + 1)
    return np.c_[map_of(origin)(np.interp(dense, at, lon_deg), np.interp(dense, at, lat_deg))]


@settings(max_examples=150)
@given(ORIGINS, st.lists(points(69_000), min_size=3, max_size=3))
def test_an_edge_is_straight_in_degrees(origin, places_m):
    ring_deg = [map_of(origin)(*each, inverse=True)[::-1] for each in places_m]
    (ring_m,) = rings_m(origin, [ring_deg])
    truth_m = straight_in_degrees_m(origin, ring_deg + ring_deg[:1])
    found = shapely.LineString(ring_m + ring_m[:1])
    assert shapely.distance(found, shapely.points(truth_m)).max() < 0.021
    assert found.length == pytest.approx(shapely.LineString(truth_m).length, abs=0.1)


def test_only_an_edge_that_needs_corners_gets_them():
    house = [[52, 5], [52, 5.001], [52.001, 5.001]]
    along_a_meridian = [[51.5, 5], [52.5, 5], [52.5, 5.001], [51.5, 5.001]]
    found = rings_m(DELFT, [house, WIDE, along_a_meridian, house])
    assert [len(found[at]) for at in (0, 2, 3)] == [3, 4, 3]
    assert 100 < len(found[1]) < 250
    assert found[0] == found[3]
    assert len(corners_m(DELFT, WIDE)) == 4


def test_a_fault_counts_the_corners_as_given():
    with pytest.raises(KeyConflictError) as raised:
        rings_m(DELFT, [WIDE, [*WIDE, [55, 5]]])
    assert raised.value.key == (1, 4)


def test_a_hole_keeps_its_place_beside_a_long_edge():
    """It is 11 m north of the southern edge, and outside the chord between that edge's ends."""
    hole = [[51.9001, 4.9], [51.9001, 5.1], [51.95, 5]]
    fence = short(origin=DELFT, geofence={"polygon_deg": WIDE, "holes_deg": [hole]}).geofence
    (inside,) = fence.polygon.interiors
    assert fence.polygon.exterior.distance(inside) == pytest.approx(11.13, abs=0.05)


@pytest.mark.parametrize(
    ("rings", "key", "message"),
    [
        ([WIDE, WIDE * 100], (1, "polygon_deg"), "needs more than 10,000 corners for its long"),
        ([WIDE, [*WIDE[:3], ["x", 5]]], (1, "polygon_deg", 3), "expected two numbers"),
    ],
)
def test_a_faulty_zone_is_named(rings, key, message):
    with pytest.raises(ValidationError) as raised:
        short(origin=DELFT, no_fly_zones=[{"polygon_deg": ring} for ring in rings])
    at, cause = describe_faults(raised.value)[0]
    assert at[1:] == key
    assert message in cause


def test_the_corners_added_in_all_have_a_limit():
    with pytest.raises(KeyConflictError, match="to over 1,000,000"):
        rings_m(DELFT, [WIDE] * 10_000)


@settings(max_examples=60)
@given(ORIGINS, points(50_000), st.integers(0, 359), st.floats(3, 6.6), st.floats(3, 6.6))
def test_a_geodesic_is_followed_across_the_map(origin, through_m, bearing_deg, back, ahead):
    lon_deg, lat_deg = map_of(origin)(*through_m, inverse=True)

    def at_deg(ranges_m):
        same = np.ones(len(ranges_m))
        lons, lats, _ = GLOBE.fwd(lon_deg * same, lat_deg * same, bearing_deg * same, ranges_m)
        return np.c_[lats, lons]

    line_deg = along_geodesics_deg(origin, at_deg(np.array([-(10**back), 10**ahead])))
    assert len(line_deg) < 6_000
    found_m = straight_in_degrees_m(origin, line_deg, 2)
    truth_deg = at_deg(np.linspace(-min(10**back, 25_000), min(10**ahead, 25_000), 99))
    truth = shapely.points(*map_of(origin)(*truth_deg.T[::-1]))
    assert shapely.distance(shapely.LineString(found_m), truth).max() < 0.015
