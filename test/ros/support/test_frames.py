"""Inputs in other frames, over DDS. Some of these need tf2_ros, which a ROS 2 install has."""

import math
import time

import numpy as np
import pytest
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from rclpy.time import Time

from secure_planner.flight.signals import VehicleState, Withdrawn
from secure_planner.msg import PlannerStatus
from secure_planner.ros.support import conversions, frames, topics
from secure_planner.ros.support.estimate_feed import EstimateFeed
from secure_planner.ros.support.estimate_messages import estimates_message
from secure_planner.ros.support.nodes import TrackerParameters
from support import estimate, short_file, stated_file

tf2_ros = frames.tf2_ros
needs_tf2 = pytest.mark.skipif(tf2_ros is None, reason="tf2_ros is not installed")
VAN = estimate(id="van", position_m=(0, 0), radius_m=5)


def transform(child, stamp_s, x_m, yaw=0.0):
    message = TransformStamped(header=conversions.header(stamp_s), child_frame_id=child)
    message.transform.translation.x = float(x_m)
    message.transform.rotation.z, message.transform.rotation.w = (
        math.sin(yaw / 2),
        math.cos(yaw / 2),
    )
    return message


@pytest.fixture
def tracker(peer):
    """Gives a feed, a publisher that it hears, and what comes out of it."""
    heard = []
    feed = EstimateFeed(peer.frame, TrackerParameters(), heard.extend)
    publisher = topics.ESTIMATES.publisher(peer.node)
    peer.until(publisher.get_subscription_count)
    return feed, publisher, heard


@pytest.fixture
def broadcast(peer, tracker):
    broadcaster = tf2_ros.TransformBroadcaster(peer.node)
    peer.until(broadcaster.pub_tf.get_subscription_count)
    return broadcaster.sendTransform


@pytest.fixture
def known_frames(peer, monkeypatch):
    """Stands in for tf2, so that waiting is tested on the wheels too."""
    known = {"map"}

    def locate(message):
        return frames.Input(message, None, None if message.header.frame_id in known else "unknown")

    monkeypatch.setattr(peer.frame, "locate", locate)
    monkeypatch.setattr(frames.MapFrame, "has_tf2", True)
    monkeypatch.setattr(frames, "_LONGEST_WAIT_S", math.inf)
    return known


def test_an_unknown_frame_is_refused_by_name(peer, tracker):
    feed, publisher, heard = tracker
    publisher.publish(estimates_message(1, [VAN], "camera"))
    peer.until(lambda: heard)
    why = "tf2 has no transform at its stamp" if tf2_ros else "tf2_ros is not installed"
    assert heard[0].cause == f"its frame is 'camera', not 'map', and {why}"
    assert feed.fault() is None


@needs_tf2
def test_an_estimate_is_placed_where_its_frame_was_at_its_stamp(peer, tracker, broadcast):
    _, publisher, heard = tracker
    broadcast([transform("rover", 10, 0), transform("rover", 14, 40)])
    for stamp_s in (11, 13, 9):
        publisher.publish(estimates_message(stamp_s, [VAN], "rover"))
    peer.until(lambda: len(heard) == 3)
    assert [each.eavesdropper.position_m[0] for each in heard[:2]] == pytest.approx([10, 30])
    assert "no transform at its stamp" in heard[2].cause


def test_a_wait_for_a_transform_is_a_fault_and_keeps_the_order(peer, tracker, known_frames):
    feed, publisher, heard = tracker
    publisher.publish(estimates_message(11, [VAN], "rover"))
    publisher.publish(estimates_message(12, [Withdrawn("van")]))
    peer.until(lambda: feed.fault() == "An estimate waits for the transform from 'rover'")
    peer.wait(0.2)
    assert not heard
    known_frames.add("rover")
    peer.until(lambda: len(heard) == 2)
    assert heard[0].eavesdropper == VAN.eavesdropper
    assert (heard[1], feed.fault()) == (Withdrawn("van", 12), None)


@needs_tf2
def test_a_zero_stamp_means_now_and_not_the_latest_transform(peer, tracker, broadcast):
    _, publisher, heard = tracker
    broadcast(transform("rover", time.time() - 5, 0))
    publisher.publish(estimates_message(0, [VAN], "rover"))
    peer.until(lambda: heard)
    assert "no transform at its stamp" in heard[0].cause


def test_odometry_that_waits_holds_up_none_that_need_not(peer, known_frames):
    heard = []
    queue = frames.TransformQueue(peer.frame, heard.append)
    for stamp_s, frame in enumerate(("odom", "map"), 1):
        queue.put(Odometry(header=conversions.header(stamp_s, frame)))
    known_frames.add("odom")
    queue.release()
    assert [each.message.header.frame_id for each in heard] == ["map"]


@needs_tf2
def test_the_planner_flies_on_odometry_whose_transform_trails_it(spawn, peer, tmp_path):
    path = stated_file(tmp_path, uav={"start_m": [0, 0]})
    spawn(
        "ros.planner_node", "--ros-args", "-p", f"scenario:={path}", "-p", "odometry_timeout_s:=2"
    )
    statuses, setpoints = peer.hear(topics.STATUS), peer.hear(topics.RADIO_SETPOINT)
    odometry, broadcaster = (
        topics.ODOMETRY.publisher(peer.node),
        tf2_ros.TransformBroadcaster(peer.node),
    )
    # The frame's origin is 300 m east of the vehicle, and it faces north.
    place_m, rest = np.array([0, 300, 40.0]), np.zeros(3)
    peer.node.create_timer(
        0.03,
        lambda: odometry.publish(
            conversions.odometry_message(VehicleState(time.time(), place_m, rest), "odom")
        ),
    )
    peer.node.create_timer(
        0.1, lambda: broadcaster.sendTransform(transform("odom", time.time(), 300, math.pi / 2))
    )
    peer.until(lambda: statuses and statuses[-1].state == PlannerStatus.STATE_READY)
    assert peer.call("start").success
    peer.until(lambda: setpoints[-1].power_w > 0)

    estimates = topics.ESTIMATES.publisher(peer.node)
    peer.until(estimates.get_subscription_count)
    beneath = estimate(id="van", position_m=(0, 300), radius_m=5)
    estimates.publish(estimates_message(0, [beneath], "odom"))
    peer.until(lambda: "van" in statuses[-1].replan_reason)
    peer.until(lambda: setpoints[-1].power_w == 0)
    peer.until(lambda: statuses[-1].error_code == PlannerStatus.ERROR_NONE)


@needs_tf2
def test_the_simulated_vehicle_is_on_tf(spawn, peer, tmp_path):
    path = short_file(tmp_path, uav={"start_m": [12, -7]})
    buffer = tf2_ros.Buffer()
    listener = tf2_ros.TransformListener(buffer, peer.node)
    spawn(
        "ros.simulation.vehicle_node",
        "--ros-args",
        "-p",
        f"scenario:={path}",
        "-p",
        "map_frame:=site",
    )
    peer.until(lambda: buffer.can_transform("site", "base_link", Time()))
    place = buffer.lookup_transform("site", "base_link", Time()).transform.translation
    assert (place.x, place.y, place.z) == pytest.approx((12, -7, 40))
    listener.unregister()
