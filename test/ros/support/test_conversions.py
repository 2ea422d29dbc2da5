import math

import numpy as np
import pytest
from geometry_msgs.msg import Point
from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation

from secure_planner.flight.position_error import ErrorBound
from secure_planner.flight.signals import ErrorCode, Refused, State, VehicleState, Withdrawn
from secure_planner.geometry.rigid_transform import RigidTransform
from secure_planner.msg import EveEstimate, EveEstimateArray, EveRegionArray, PlannerStatus
from secure_planner.ros.support import conversions, estimate_messages
from secure_planner.ros.support.estimate_messages import Arrival
from secure_planner.ros.support.frames import Input
from secure_planner.sim.vehicle import Vehicle
from support import INTRUDER, box, estimate, short


def changes_in(message):
    arrival = Arrival(conversions.seconds(message.header.stamp) or None)
    entries = message.regions if isinstance(message, EveRegionArray) else message.estimates
    return [estimate_messages.estimate_change(each, Input(message), arrival) for each in entries]


def test_the_twist_is_turned_from_the_body_frame_to_the_map():
    message = Odometry()
    message.pose.pose.orientation.z = message.pose.pose.orientation.w = math.sqrt(0.5)
    message.twist.twist.linear.x = 5.0
    assert conversions.vehicle_state(message).velocity_mps == pytest.approx([0, 5, 0])


@pytest.mark.parametrize(
    ("entries", "bound_m"),
    [
        ({}, 1),
        ({0: -1, 7: 100}, 1),
        (dict.fromkeys([0, 7, 14], math.nan), 1),
        ({0: 0.01, 7: 0.01, 14: 0.01, 21: 100}, 1),
        ({0: 1, 7: 4, 14: 9}, 9),
        ({0: 2, 1: 2, 6: 2, 7: 2}, 6),
        ({0: 4, 1: math.nan, 6: math.nan}, 6),
        ({14: math.inf}, math.inf),
    ],
    ids=[
        "zeros",
        "unknown",
        "NaN",
        "small",
        "height",
        "a slanted axis",
        "as PX4 gives it",
        "endless",
    ],
)
def test_the_bound_goes_by_the_sigma_along_the_worst_axis(entries, bound_m):
    message = Odometry()
    for index, value in entries.items():
        message.pose.covariance[index] = value
    again = conversions.odometry_message(conversions.vehicle_state(message))
    state = conversions.vehicle_state(again)
    assert ErrorBound(stated_m=1, sigmas=3).radius_m(state) == pytest.approx(bound_m)


def test_estimates_survive_the_round_trip():
    changes = [
        estimate(1.0, **INTRUDER, height_m=3, velocity_mps=(1, -2), growth_mps=0.5),
        estimate(1.0, id="track", position_m=(1, 2), semi_axes_m=(30, 0), yaw_deg=90),
        estimate(1.0, id="roof", polygon_m=[(0, 0), (9, 0), (0, 9)], height_m=12),
        Withdrawn("eve", 1.0),
    ]
    message = estimate_messages.estimates_message(1.0, changes)
    assert changes_in(message) == changes


YARD = {"id": "yard", "holes_m": [box(-5, -5, 5, 5)["polygon_m"]], **box(-9, -9, 9, 9)}


def test_holes_and_a_span_of_heights_survive_the_round_trip():
    changes = [
        estimate(1.0, **YARD),
        estimate(1.0, **INTRUDER, height_error_m=7),
        Withdrawn("a", 1),
    ]
    assert changes_in(estimate_messages.regions_message(1.0, changes)) == changes


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda region: setattr(region.holes[0].corners[0], "x", -50.0), "holes: crosses"),
        (lambda region: region.holes[0].corners.clear(), "holes: needs at least 3"),
        (lambda region: region.estimate.polygon.clear(), "only a polygon may have holes"),
        (lambda region: setattr(region, "height_error", math.nan), "height_error"),
        (lambda region: region.holes[0].corners.extend([Point()] * 10_000), "10,000 corners"),
    ],
)
def test_a_region_that_makes_no_sense_is_refused(spoil, cause):
    message = estimate_messages.regions_message(1.0, [estimate(**YARD)])
    spoil(message.regions[0])
    assert cause in changes_in(message)[0].cause


def test_an_estimate_with_nan_is_refused():
    message = estimate_messages.estimates_message(1.0, [estimate(**INTRUDER)])
    message.estimates[0].position.y = math.nan
    assert changes_in(message) == [Refused("intruder", "position: Input should be a finite number")]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"radius": 5.0, "semi_axes": [9.0, 2.0]}, "only one of"),
        ({"semi_axes": [9.0, -2.0]}, "semi_axes"),
        ({"semi_axes": [9.0, 2.0], "yaw": math.inf}, "yaw"),
        ({"polygon": [Point(), Point(x=1.0)]}, "polygon: needs at least 3"),
        ({"velocity": [math.nan, 0.0]}, "velocity"),
        ({"growth": -1.0}, "growth"),
    ],
)
def test_a_shape_or_a_motion_that_makes_no_sense_is_refused(fields, cause):
    message = EveEstimateArray(estimates=[EveEstimate(id="odd", **fields)])
    assert cause in changes_in(message)[0].cause


@pytest.mark.parametrize(("prefix", "codes"), [("STATE_", State), ("ERROR_", ErrorCode)])
def test_the_status_constants_match_the_flight_loops(prefix, codes):
    in_message = {
        name: getattr(PlannerStatus, name)
        for name in dir(type(PlannerStatus))
        if name.startswith(prefix)
    }
    assert in_message == {prefix + code.name: code.value for code in codes}


@pytest.mark.parametrize("seed", range(20))
def test_the_attitude_and_the_velocity_survive_odometry(seed):
    turn = Rotation.random(random_state=seed) if seed else Rotation.from_rotvec([math.pi, 0, 0])
    sent = VehicleState(1.0, np.zeros(3), np.array([1.0, 2, 3]), attitude=turn.as_matrix())
    message = conversions.odometry_message(sent)
    given = message.pose.pose.orientation
    assert abs(turn.as_quat() @ [given.x, given.y, given.z, given.w]) == pytest.approx(1)
    to_map = RigidTransform(Rotation.from_euler("z", 1).as_matrix(), np.zeros(3))
    heard = conversions.vehicle_state(message, to_map)
    assert heard.attitude == pytest.approx(to_map.rotation @ sent.attitude)
    assert heard.velocity_mps == pytest.approx(to_map.rotation @ sent.velocity_mps)


@pytest.mark.parametrize("yaw", [0.0, 1.0, math.pi])
@pytest.mark.parametrize("frame_turn", [None, [0.0, 0, 1], [0.3, 0.2, 0], [math.pi, 0, 0]])
def test_a_heading_alone_turns_the_twist_and_says_nothing_of_the_lean(yaw, frame_turn):
    message, turn = Odometry(), Rotation.from_rotvec(frame_turn or [0, 0, 0]).as_matrix()
    heading = message.pose.pose.orientation
    heading.z, heading.w, message.twist.twist.linear.x = math.sin(yaw / 2), math.cos(yaw / 2), 2.0
    state = conversions.vehicle_state(message, frame_turn and RigidTransform(turn, np.zeros(3)))
    assert state.attitude is None
    assert state.velocity_mps == pytest.approx(turn @ [2 * math.cos(yaw), 2 * math.sin(yaw), 0])


def test_the_built_in_vehicle_tells_its_attitude_even_in_a_calm_hover():
    state = conversions.vehicle_state(conversions.odometry_message(Vehicle(short()).estimate(0)))
    assert state.attitude == pytest.approx(np.eye(3), abs=1e-5)


@pytest.mark.parametrize("w", [0.0, 0.5, 2.0, math.nan])
def test_an_attitude_that_is_no_unit_quaternion_is_unknown_and_stays_so(w):
    message = Odometry()
    message.pose.pose.orientation.x, message.pose.pose.orientation.w = 0.01, w
    assert (state := conversions.vehicle_state(message)).attitude is None
    assert conversions.vehicle_state(conversions.odometry_message(state)).attitude is None
