import numpy as np
import pymap3d
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fake_px4 import px4_local
from secure_planner.autopilot.frames import Alignment
from secure_planner.autopilot.ramps import at_rest
from secure_planner.autopilot.transport import Estimate, Geodetic, Transport
from secure_planner.flight.position_error import ErrorBound
from secure_planner.flight.signals import Command
from support import points, short

STILL = np.zeros(3)
HERE, ORIGIN = Geodetic(47, 8, 400), {"lat_deg": 47, "lon_deg": 8}


def estimate(stamp_s, position_ned_m, resets=0, reference=None, sigma_m=0, velocity=STILL):
    position_m, variance_m2 = np.array(position_ned_m, float), STILL + np.square(sigma_m)
    return Estimate(stamp_s, position_m, np.array(velocity), True, resets, reference, variance_m2)


class OnASphere(Transport):
    """With the projection that a transport has by default."""


class OnATangentPlane(Transport):
    def geodetic(self, reference, position_ned_m):
        return Geodetic(*pymap3d.ned2geodetic(*position_ned_m, *reference))


def after(scenario, take_off, *estimates, is_flat=False, kind=OnASphere):
    alignment = Alignment(scenario, kind(), take_off, is_flat)
    for each in estimates:
        alignment.follow(each)
    return alignment


def bound_m(alignment):
    return ErrorBound.of(short()).radius_m(alignment.state)


@given(
    st.integers(-70, 70),
    st.sampled_from([-180, -70, 8.5, 179.999]),
    st.tuples(points(3000), points(3000), points(300)),
    st.booleans(),
    st.booleans(),
)
def test_a_place_on_the_globe_lands_where_wgs84_puts_it(lat, lon, places, has_origin, is_flat):
    def estimate_of(x_m, y_m, z_m):
        *place_deg, alt_m = pymap3d.enu2geodetic(x_m, y_m, z_m, lat, lon, 0)
        local_m = px4_local(reference[:2], place_deg) - [0, 0, alt_m if is_flat else z_m]
        return estimate(0, local_m, reference=reference)

    start, hover, near = places
    reference = Geodetic(*pymap3d.enu2geodetic(*np.add(start, near), 0, lat, lon, 0)[:2], 0)
    origin = {"origin": {"lat_deg": lat, "lon_deg": lon}} if has_origin else {}
    scenario, there = short(uav={"start_m": start}, **origin), estimate_of(*hover, 40)
    alignment = after(scenario, estimate_of(*start, 0), there, is_flat=is_flat)
    assert np.allclose(alignment.state.position_m, [*hover, 40], atol=0.05)
    sent = alignment.setpoint(at_rest(np.array([*np.add(hover, 10), 45])))
    assert np.allclose(
        sent.position_ned_m, estimate_of(*np.add(hover, 10), 45).position_ned_m, atol=0.05
    )


@pytest.mark.parametrize(("kind", "east_m"), [(OnATangentPlane, 3000), (OnASphere, 3008.8)])
def test_the_transport_says_how_its_frame_lies_on_the_globe(kind, east_m):
    estimates = (estimate(0, local_m, 0, HERE) for local_m in (STILL, [0, 3000, 0]))
    alignment = after(short(origin=ORIGIN), *estimates, kind=kind)
    assert alignment.state.position_m[0] == pytest.approx(east_m, abs=0.3)


def test_in_utm_coordinates_north_is_still_north():
    start_m = np.array([500_000, 5_200_000, 0])
    north_deg = pymap3d.enu2geodetic(0, 1000, 0, 47, 8, 0)[:2]
    estimates = (estimate(0, local, 0, HERE) for local in (STILL, px4_local((47, 8), north_deg)))
    alignment = after(short(uav={"start_m": start_m[:2].tolist()}), *estimates)
    assert alignment.state.position_m - start_m == pytest.approx([0, 1000, 0], abs=0.2)


def test_with_no_global_position_the_axes_are_only_swapped():
    alignment = after(short(), estimate(0, [1, 2, 3]), estimate(1, [11, 22, -27]))
    assert alignment.state.position_m.tolist() == [-40, -30, 30]
    sent = alignment.setpoint(Command(*np.array([[-40, -30, 30], [1, 2, 3], [4, 5, 6]])))
    assert np.allclose(sent, [[11, 22, -27], [2, 1, -3], [5, 4, -6]])


@pytest.mark.parametrize(("origin", "variances"), [(None, [29, 17, 45]), (ORIGIN, [25, 16, 45])])
def test_the_covariance_includes_that_of_the_take_off_point_where_the_map_rests_on_it(
    origin, variances
):
    estimates = (estimate(0, STILL, 0, HERE, sigma_m) for sigma_m in ([1, 2, 3], [4, 5, 6]))
    alignment = after(short(origin=origin), *estimates)
    assert np.allclose(alignment.state.covariance_m2, np.diag(variances))


@pytest.mark.parametrize("origin", [None, ORIGIN])
def test_a_correction_shows_at_once_costs_no_margin_and_is_eased_into_the_setpoint(origin):
    alignment = after(
        short(uav={"start_m": [0, 0]}, origin=origin),
        estimate(0, STILL, 0, HERE),
        estimate(1, STILL, 0, HERE, sigma_m=2),
        estimate(1.02, [4, 0, 2], 1, HERE),
    )
    assert np.allclose([*alignment.state.position_m, bound_m(alignment)], [0, 4, -2, 1], atol=0.01)
    assert np.allclose(alignment.setpoint(at_rest(STILL)).position_ned_m, [4, 0, 2], atol=0.01)
    alignment.follow(estimate(10, [0, 0, 0], 1, HERE))
    assert np.allclose(alignment.setpoint(at_rest(STILL)).position_ned_m, STILL, atol=1e-6)


def test_a_jump_past_the_admitted_error_widens_the_margin_for_good():
    alignment = after(short(), estimate(0, STILL), estimate(0.02, [3, 0, 4], 1))
    assert bound_m(alignment) == pytest.approx(6, abs=0.01)
    alignment.follow(estimate(100, STILL, 1))
    assert bound_m(alignment) == pytest.approx(6, abs=0.01)


@pytest.mark.parametrize(
    ("places_m", "widened_m"),
    [
        ([[0.9, 0.9, 0.9]], 0.9 * 3**0.5),
        ([[0.6, 0, 0], [1.2, 0, 0]], 1.2),
        ([[0.6, 0, 0], [0, 0, 0], [0.6, 0, 0]], 0),
    ],
    ids=["slanted", "twice", "there and back"],
)
def test_small_jumps_that_no_covariance_admitted_add_up(places_m, widened_m):
    resets = (estimate(n / 50, place_m, n) for n, place_m in enumerate(places_m, start=1))
    alignment = after(short(), estimate(0, STILL), *resets)
    assert bound_m(alignment) == pytest.approx(1 + widened_m, abs=0.01)


def test_across_a_gap_a_jump_is_bounded_and_not_guessed():
    """The vehicle swerved by 2 m in the gap, and only the heading was reset."""
    north = [10, 0, 0]
    ends = estimate(0, STILL, velocity=north), estimate(0.8, [8, 2, 0], 1, velocity=north)
    alignment = after(short(uav={"start_m": [0, 0]}), *ends)
    assert alignment.state.position_m.tolist() == [2, 8, 0]
    assert np.allclose(alignment.setpoint(at_rest(np.array([0, 8, 0]))).position_ned_m, [8, 0, 0])
    assert bound_m(alignment) == pytest.approx(1 + 2 + 15 * 0.8**2 / 4)


@pytest.mark.parametrize("origin", [None, ORIGIN])
def test_a_new_local_origin_leaves_the_map_position_alone(origin):
    moved = Geodetic(47.001, 8.002, 430)
    local_m = px4_local(moved[:2], HERE[:2]) + np.array([0, 0, 30])
    estimates = estimate(0, STILL, 0, HERE), estimate(0.02, local_m, 1, moved)
    alignment = after(short(uav={"start_m": [0, 0]}, origin=origin), *estimates)
    assert np.allclose([*alignment.state.position_m, bound_m(alignment)], [0, 0, 0, 1], atol=0.01)
    assert np.allclose(alignment.setpoint(at_rest(STILL)).position_ned_m, local_m, atol=0.01)
