"""The planner alone, on the wall clock and in a namespace, as on a real vehicle."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import Point, PointStamped, PoseWithCovarianceStamped
from rcl_interfaces.srv import DescribeParameters

from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import VehicleState
from secure_planner.msg import EveEstimate, EveEstimateArray, PlannerStatus
from secure_planner.ros.support import conversions, topics
from secure_planner.ros.support.nodes import PlannerParameters
from support import stated_file

CONFIG = Path(__file__).parents[2] / "config" / "planner.yaml"


def within_namespace(topic):
    return replace(topic, name=f"/uav1/{topic.name}")


@pytest.fixture
def start_planner(spawn, tmp_path):
    def start(*parameters, fresh=False, **uav):
        path = stated_file(tmp_path, uav={"start_m": [0, 0]} | uav)
        arguments = ["--ros-args", "-r", "__ns:=/uav1"]
        for parameter in (f"scenario:={path}", *parameters):
            arguments += ["-p", parameter]
        return spawn("ros.planner_node", *arguments, fresh=fresh)

    return start


def test_every_topic_and_service_of_a_short_life(start_planner, peer):
    process = start_planner("odometry_timeout_s:=2", fresh=True, altitude_range_m=[30, 50])
    statuses, setpoints, commands, waypoints = (
        peer.hear(within_namespace(topic))
        for topic in (topics.STATUS, topics.RADIO_SETPOINT, topics.COMMAND, topics.WAYPOINT)
    )
    peer.until(lambda: statuses and setpoints)
    assert statuses[-1].error_code == PlannerStatus.ERROR_NO_ODOMETRY
    assert not peer.call("/uav1/start").success

    odometry = within_namespace(topics.ODOMETRY).publisher(peer.node)
    unstamped = conversions.odometry_message(VehicleState(0, np.array([0, 0, 40.0]), np.zeros(3)))
    peer.node.create_timer(0.03, lambda: odometry.publish(unstamped))
    peer.until(lambda: statuses[-1].state == PlannerStatus.STATE_READY)
    assert not commands
    assert peer.call("/uav1/start").success
    peer.until(lambda: setpoints[-1].power_w > 0 and commands and waypoints)
    assert conversions.seconds(setpoints[-1].valid_for) == pytest.approx(0.15)
    peer.until(lambda: commands[-1].points[0].velocities[0].linear.z < -0.5)
    peer.until(lambda: waypoints[-1].pose.position.z < 39.5)

    plans = peer.hear(within_namespace(topics.PLAN))
    peer.until(lambda: plans)
    goal = plans[-1].poses[-1].pose.position
    assert (plans[-1].header.frame_id, goal.x, goal.y, goal.z) == ("map", 60, -40, 40)
    assert min(each.pose.position.z for each in plans[-1].poses) == pytest.approx(30, abs=0.3)

    estimates = within_namespace(topics.ESTIMATES).publisher(peer.node)
    peer.until(estimates.get_subscription_count)
    estimates.publish(EveEstimateArray(estimates=[EveEstimate(id="odd", radius=-1.0)]))
    peer.until(lambda: statuses[-1].error_code == PlannerStatus.ERROR_BAD_ESTIMATE)
    peer.until(lambda: setpoints[-1].power_w == 0)
    assert "radius" in statuses[-1].message

    assert peer.call("/uav1/abort").success
    peer.until(lambda: statuses[-1].state == PlannerStatus.STATE_ABORTED)
    process.terminate()
    assert "Traceback" not in process.output()
    assert process.returncode == 0


def test_a_tracked_pose_and_a_new_receiver_position_reach_the_radio(start_planner, peer):
    start_planner("odometry_timeout_s:=2", "tracker_topics:=[van/pose]", "tracker_confidence:=0.9")
    statuses, setpoints = (
        peer.hear(within_namespace(topic)) for topic in (topics.STATUS, topics.RADIO_SETPOINT)
    )
    odometry, tracker, receiver = (
        within_namespace(topic).publisher(peer.node)
        for topic in (topics.ODOMETRY, topics.tracker("van/pose"), topics.RECEIVER)
    )
    unstamped = conversions.odometry_message(VehicleState(0, np.array([0, 0, 40.0]), np.zeros(3)))
    pose = PoseWithCovarianceStamped()
    pose.pose.pose.position.y = 100.0
    peer.node.create_timer(0.03, lambda: odometry.publish(unstamped))
    peer.node.create_timer(0.1, lambda: tracker.publish(pose))
    peer.until(lambda: statuses and statuses[-1].state == PlannerStatus.STATE_READY)
    assert peer.call("/uav1/start").success
    peer.until(lambda: "'van/pose' (its covariance is zero" in statuses[-1].message)

    pose.pose.covariance[[0, 7]] = 50**2, 1  # Long from east to west, and so far from the vehicle
    peer.until(lambda: setpoints[-1].power_w > 0)
    pose.pose.covariance[[0, 7]] = 1, 50**2  # At 90%, it now reaches under the vehicle
    peer.until(lambda: setpoints[-1].power_w == 0)
    assert statuses[-1].error_code == PlannerStatus.ERROR_NONE

    receiver.publish(PointStamped(point=Point(z=500.0)))
    receiver.publish(PointStamped(point=Point(z=30.0)))
    peer.until(lambda: setpoints[-1].power_w > 0)


def test_the_map_frame_has_the_name_that_it_is_given(start_planner, peer):
    start_planner("map_frame:=site", "odometry_timeout_s:=2")
    outputs = (topics.STATUS, topics.RADIO_SETPOINT, topics.COMMAND, topics.WAYPOINT, topics.PLAN)
    heard = [peer.hear(within_namespace(topic)) for topic in outputs]
    statuses, plans, scenes = heard[0], heard[-1], peer.hear(within_namespace(topics.MARKERS))
    odometry = within_namespace(topics.ODOMETRY).publisher(peer.node)
    unstamped = conversions.odometry_message(VehicleState(0, np.array([0, 0, 40.0]), np.zeros(3)))
    peer.node.create_timer(0.03, lambda: odometry.publish(unstamped))
    peer.until(lambda: statuses and "its frame is 'map', not 'site'" in statuses[-1].message)

    unstamped.header.frame_id = "site"
    peer.until(lambda: statuses[-1].state == PlannerStatus.STATE_READY)
    assert peer.call("/uav1/start").success
    peer.until(lambda: all(heard) and scenes)
    stamped = [each for group in (*heard, plans[-1].poses, scenes[-1].markers) for each in group]
    assert {each.header.frame_id for each in stamped} == {"site"}


def test_parameters_have_descriptions_and_ranges(start_planner, peer):
    start_planner()
    client = peer.node.create_client(DescribeParameters, "/uav1/planner/describe_parameters")
    peer.until(client.service_is_ready)
    reply = client.call_async(DescribeParameters.Request(names=list(FlightSettings.model_fields)))
    peer.until(reply.done)
    described = reply.result().descriptors
    assert len(described) == len(FlightSettings.model_fields)
    assert all(each.description and each.floating_point_range for each in described)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("speed_reserve", value) for value in ("0.9", "3", "fast")),
        ("tracker_topics", "[a b]"),
        ("map_frame", "/map"),
    ],
)
def test_a_bad_parameter_exits_2_and_is_named(start_planner, name, value):
    process = start_planner(f"{name}:={value}")
    printed = process.output()
    assert process.returncode == 2
    assert f"parameter {name}" in printed
    assert "Traceback" not in printed


def test_the_config_file_lists_the_defaults():
    listed = yaml.safe_load(CONFIG.read_text())["/**"]["ros__parameters"]
    assert listed == PlannerParameters(scenario="").model_dump(
        exclude={"scenario", "tracker_topics", "journal_file"}
    )
