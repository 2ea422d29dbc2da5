import time
from dataclasses import replace

import pytest
from geometry_msgs.msg import Point, PointStamped, PoseWithCovarianceStamped
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data

from secure_planner.msg import EveEstimateArray
from secure_planner.ros.support import estimate_messages, topics
from secure_planner.ros.support.estimate_feed import EstimateFeed, follow_receiver
from secure_planner.ros.support.nodes import TrackerParameters
from support import estimate


def van(x_m):
    return estimate(id="van", position_m=(x_m, 0), radius_m=5)


@pytest.fixture
def deliver(peer):
    """Publishes (stamp, change) pairs in a burst, and returns what comes out."""
    batches = []
    EstimateFeed(peer.frame, TrackerParameters(), batches.append)
    publisher = topics.ESTIMATES.publisher(peer.node)
    peer.until(publisher.get_subscription_count)

    def deliver(*stamped):
        for stamp_s, change in stamped:
            publisher.publish(estimate_messages.estimates_message(stamp_s, [change]))
        assert publisher.wait_for_all_acked()
        peer.until(lambda: sum(map(len, batches)) == len(stamped))
        return [change for batch in batches for change in batch]

    return deliver


def test_a_backlog_is_handed_over_whole_and_in_order(deliver):
    changes = [van(x_m) for x_m in range(300)]
    assert deliver(*((0, change) for change in changes)) == changes


def test_a_queue_that_overflows_is_a_fault(peer):
    heard = []
    feed = EstimateFeed(peer.frame, TrackerParameters(), heard.extend)
    publisher = topics.ESTIMATES.publisher(peer.node)
    peer.until(publisher.get_subscription_count)
    for x_m in range(1500):
        publisher.publish(estimate_messages.estimates_message(0, [van(x_m)]))
    assert publisher.wait_for_all_acked()
    peer.until(lambda: heard and heard[-1] == van(1499))
    assert len(heard) < 1500
    assert "some may be lost" in feed.fault()


def test_a_publisher_that_cannot_be_heard_is_a_fault_while_it_lasts(peer):
    feed = EstimateFeed(peer.frame, TrackerParameters(), print)
    deaf = peer.node.create_publisher(EveEstimateArray, "eve_estimates", qos_profile_sensor_data)
    peer.until(feed.fault)
    assert "'peer'" in feed.fault()
    peer.node.destroy_publisher(deaf)
    peer.until(lambda: feed.fault() is None)


def latched(peer, topic):
    qos = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    return replace(topic, qos=qos).publisher(peer.node)


def places(changes):
    return [change.eavesdropper.position_m[0] for change in changes]


def test_latched_and_plain_publishers_are_both_heard_and_each_message_once(peer):
    early, plain, heard = latched(peer, topics.ESTIMATES), topics.ESTIMATES.publisher(peer.node), []
    for x_m in (1, 2):
        early.publish(estimate_messages.estimates_message(0, [van(x_m)]))
    sent_s = time.time()
    peer.wait(0.3)
    feed = EstimateFeed(peer.frame, TrackerParameters(), heard.extend)
    assert "latched publisher" in feed.fault()
    peer.until(lambda: len(heard) == 2)
    assert (heard[0].stamp_s <= sent_s, feed.fault()) == (True, None)

    for x_m, publisher in ((3, early), (4, plain)):
        publisher.publish(estimate_messages.estimates_message(0, [van(x_m)]))
        peer.until(lambda x_m=x_m: len(heard) >= x_m)
    peer.wait(0.5)
    assert places(heard) == [1, 2, 3, 4]


def test_what_was_latched_does_not_replace_what_has_come_since(peer):
    early, plain, heard = latched(peer, topics.ESTIMATES), topics.ESTIMATES.publisher(peer.node), []
    other = estimate(id="other", position_m=(9, 0), radius_m=5)
    early.publish(estimate_messages.estimates_message(0, [van(1), other]))
    EstimateFeed(peer.frame, TrackerParameters(), heard.extend)
    plain.publish(estimate_messages.estimates_message(0, [van(2)]))
    peer.until(lambda: 9 in places(heard))
    assert places(heard) == [2, 9]


def test_a_latched_tracker_and_a_latched_receiver_are_heard(peer):
    pose, changes, receivers = PoseWithCovarianceStamped(), [], []
    pose.pose.pose.position.x = 7.0
    pose.pose.covariance[[0, 7]] = 4
    latched(peer, topics.tracker("van")).publish(pose)
    latched(peer, topics.RECEIVER).publish(PointStamped(point=Point(x=3.0)))
    EstimateFeed(peer.frame, TrackerParameters(tracker_topics=["van"]), changes.extend)
    follow_receiver(peer.frame, 40, receivers.append)
    peer.until(lambda: changes and receivers)
    assert (places(changes), receivers[0].position_m) == ([7], (3, 0))
