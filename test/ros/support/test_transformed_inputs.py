"""What a known transform does to each kind of input. The right answers are worked out by hand."""

import math

import numpy as np
import pytest
from geometry_msgs.msg import Point, PointStamped, PoseWithCovarianceStamped
from hypothesis import given
from hypothesis import strategies as st
from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation
from scipy.stats import chi

from secure_planner import InputError
from secure_planner.flight.signals import Refused, Withdrawn
from secure_planner.geometry.rigid_transform import RigidTransform, rotation_matrix
from secure_planner.msg import EveEstimate
from secure_planner.ros.support import conversions, estimate_messages
from secure_planner.ros.support.estimate_messages import Arrival
from secure_planner.ros.support.estimates.tracked_poses import tracked_change
from secure_planner.ros.support.frames import Input
from secure_planner.ros.support.nodes import TrackerParameters


def frame(*axes):
    """From the directions of its x, y and z on the map. Its origin is at (100, 200, 10)."""
    return RigidTransform(np.array(axes, float).T, np.array([100.0, 200.0, 10.0]))


FACING_NORTH = frame((0, 1, 0), (-1, 0, 0), (0, 0, 1))
NED = frame((0, 1, 0), (1, 0, 0), (0, 0, -1))
OPTICAL = frame((0, -1, 0), (0, 0, -1), (1, 0, 0))  # A camera that looks east
PLACE = Point(x=1.0, y=2.0, z=3.0)


def change(to_map, **fields):
    entry = EveEstimate(id="van", position=PLACE, **fields)
    return estimate_messages.estimate_change(entry, Input(None, to_map), Arrival())


def tracked(to_map, *variances_m2):
    message = PoseWithCovarianceStamped()
    message.pose.pose.position = PLACE
    message.pose.covariance[[0, 7, 14]] = variances_m2
    two_sigma = chi(3).sf(2)
    return tracked_change("van", Input(message, to_map), Arrival(), TrackerParameters(), two_sigma)


@given(st.tuples(*[st.integers(-9, 9)] * 4).filter(any))
def test_a_quaternion_turns_as_scipy_says(xyzw):
    assert rotation_matrix(*xyzw) == pytest.approx(Rotation.from_quat(xyzw).as_matrix())


@pytest.mark.parametrize(
    ("to_map", "place_m"),
    [(FACING_NORTH, (98, 201, 13)), (NED, (102, 201, 7)), (OPTICAL, (103, 199, 8))],
)
def test_every_kind_of_position_lands_on_the_same_place(to_map, place_m):
    odometry = Odometry()
    odometry.pose.pose.position = PLACE
    assert conversions.vehicle_state(odometry, to_map).position_m == pytest.approx(place_m)
    receiver = estimate_messages.receiver(Input(PointStamped(point=PLACE), to_map), 40)
    disc = change(to_map, radius=5.0).eavesdropper
    for each in (receiver, disc, tracked(to_map, 1, 1, 1).eavesdropper):
        assert (*each.position_m, each.height_m) == pytest.approx(place_m)
    assert disc.radius_m == 5


def test_the_twist_turns_with_the_body_and_then_with_the_frame():
    message = Odometry()
    message.pose.pose.orientation.z = message.pose.pose.orientation.w = math.sqrt(0.5)
    message.twist.twist.linear.x = 5.0
    assert conversions.vehicle_state(message, FACING_NORTH).velocity_mps == pytest.approx(
        [-5, 0, 0]
    )


@pytest.mark.parametrize(
    ("to_map", "yaw_deg", "velocity_mps", "corner_m", "height_m"),
    [(FACING_NORTH, 120, (-2, 1), (91, 200), 13), (NED, 60, (2, 1), (109, 200), 7)],
)
def test_shapes_and_drift_turn(to_map, yaw_deg, velocity_mps, corner_m, height_m):
    given = {"semi_axes": [9.0, 2.0], "yaw": math.radians(30), "velocity": [1.0, 2.0]}
    ellipse = change(to_map, **given).eavesdropper
    assert (*ellipse.semi_axes_m, ellipse.yaw_deg) == pytest.approx((9, 2, yaw_deg))
    assert ellipse.velocity_mps == pytest.approx(velocity_mps)
    roof = change(to_map, polygon=[Point(), Point(x=4.0), Point(y=9.0)]).eavesdropper
    assert ({*roof.polygon_m}, roof.height_m) == ({(100, 200), (100, 204), corner_m}, height_m)


@pytest.mark.parametrize(
    "fields",
    [
        {"semi_axes": [9.0, 2.0]},
        {"polygon": [Point(), Point(x=4.0), Point(y=9.0)]},
        {"velocity": [1.0, 0.0]},
    ],
)
def test_what_has_a_direction_on_the_ground_is_refused_in_a_tilted_frame(fields):
    assert "needs a level frame" in change(OPTICAL, **fields).cause


@pytest.mark.parametrize(
    ("to_map", "variances_m2", "semi_axes_m", "yaw_deg"),
    [(FACING_NORTH, (25, 1, math.nan), (10, 2), 90), (OPTICAL, (1, 4, 100), (20, 2), 0)],
)
def test_a_trackers_covariance_turns(to_map, variances_m2, semi_axes_m, yaw_deg):
    eve = tracked(to_map, *variances_m2).eavesdropper
    assert (*eve.semi_axes_m, eve.yaw_deg % 180) == pytest.approx((*semi_axes_m, yaw_deg))


@pytest.mark.parametrize(
    ("to_map", "variances_m2", "error_m"),
    [(None, (1, 1, 0), 0), (NED, (1, 1, 9), 6), (OPTICAL, (1, 4, 100), 4)]
    + [(None, (1, 1, unknown), 1e7) for unknown in (math.nan, -1, math.inf)],
)
def test_a_trackers_variance_in_height_counts(to_map, variances_m2, error_m):
    assert tracked(to_map, *variances_m2).eavesdropper.height_error_m == pytest.approx(error_m)


@pytest.mark.parametrize(
    "fields", [{"semi_axes": [9.0, 2.0], "yaw": math.inf}, {"velocity": [math.inf, 0.0]}]
)
def test_what_is_not_finite_is_still_refused(fields):
    assert isinstance(change(NED, **fields), Refused)


def test_without_a_transform_only_a_removal_counts():
    entries = EveEstimate(id="a"), EveEstimate(id="b", remove=True)
    heard = Input(None, frame_fault="unknown")
    changes = [estimate_messages.estimate_change(each, heard, Arrival()) for each in entries]
    assert changes == [Refused("a", "unknown"), Withdrawn("b")]
    assert tracked_change("a", heard, Arrival(), TrackerParameters(), 1e-6).cause == "unknown"
    with pytest.raises(InputError, match="unknown"):
        estimate_messages.receiver(heard, 40)
