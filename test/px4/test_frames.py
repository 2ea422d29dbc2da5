import numpy as np
import pymap3d
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secure_planner.flight.signals import Command
from secure_planner.px4.frames import Alignment
from secure_planner.px4.link import Estimate
from secure_planner.px4.ramps import at_rest
from support import points, short

STILL = np.zeros(3)


def px4_local(reference_deg, place_deg):
    """PX4's projection, forward: the product has only its inverse."""
    (lat0, lon0), (lat, lon) = np.radians(reference_deg), np.radians(place_deg)
    north = np.cos(lat0) * np.sin(lat) - np.sin(lat0) * np.cos(lat) * np.cos(lon - lon0)
    east = np.cos(lat) * np.sin(lon - lon0)
    return 6_371_000 * np.array([north, east, 0]) / np.sinc(np.hypot(north, east) / np.pi)


def estimate(stamp_s, position_ned_m, resets=0, reference_deg=None):
    return Estimate(stamp_s, np.array(position_ned_m, float), STILL, True, resets, reference_deg)


@given(st.integers(-70, 70), st.sampled_from([-180, -70, 8.5, 179.999]), points(1500), points(300))
def test_a_place_on_the_globe_lands_where_wgs84_puts_it(lat_deg, lon_deg, spot, reference):
    def on_globe(xy):
        return tuple(pymap3d.enu2geodetic(*xy, 0, lat_deg, lon_deg, 0)[:2])

    alignment = Alignment(short(origin={"lat_deg": lat_deg, "lon_deg": lon_deg}))
    alignment.follow(estimate(0, STILL, reference_deg=on_globe(reference)))
    local = px4_local(on_globe(reference), on_globe(spot))
    position_m = alignment.state(estimate(1, local)).position_m
    assert np.allclose(position_m, [*spot, 0], atol=0.05)
    assert np.allclose(alignment.setpoint(at_rest(position_m)).position_ned_m, local, atol=1e-6)


def test_north_east_down_becomes_east_north_up_from_the_take_off_point():
    alignment = Alignment(short())
    alignment.take_off_from(np.array([1, 2, 3]))
    assert alignment.state(estimate(0, [11, 22, -27])).position_m.tolist() == [-40, -30, 30]
    sent = alignment.setpoint(Command(*np.array([[-40, -30, 30], [1, 2, 3], [4, 5, 6]])))
    assert np.array(sent).tolist() == [[11, 22, -27], [2, 1, -3], [5, 4, -6]]


def test_with_an_origin_a_reset_shows_on_the_map_at_once_and_the_setpoint_eases_over():
    alignment, here = Alignment(short(origin={"lat_deg": 47, "lon_deg": 8})), (47, 8)
    alignment.follow(estimate(0, STILL, 0, here))
    alignment.follow(jumped := estimate(0.02, [4, 0, 2], 1, here))
    assert np.allclose(alignment.state(jumped).position_m, [0, 4, 0], atol=0.01)
    assert np.allclose(alignment.setpoint(at_rest(STILL)).position_ned_m, [4, 0, 2])
    alignment.follow(estimate(10, [0, 0, 2], 1, here))
    assert np.allclose(alignment.setpoint(at_rest(STILL)).position_ned_m, [0, 0, 2], atol=1e-6)


def test_a_new_local_origin_leaves_the_map_position_alone():
    alignment, moved_deg = Alignment(short(origin={"lat_deg": 47, "lon_deg": 8})), (47.001, 8.002)
    alignment.follow(estimate(0, STILL, 0, (47, 8)))
    alignment.follow(after := estimate(0.02, px4_local(moved_deg, (47, 8)), 1, moved_deg))
    assert alignment.state(after).position_m == pytest.approx(STILL, abs=0.01)
    assert np.allclose(
        alignment.setpoint(at_rest(STILL)).position_ned_m, after.position_ned_m, atol=0.01
    )
