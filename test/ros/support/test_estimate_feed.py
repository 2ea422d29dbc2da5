import math
import threading
import time
from dataclasses import replace

import pytest
from geometry_msgs.msg import Point, PointStamped, PoseWithCovarianceStamped
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.serialization import serialize_message

from secure_planner.flight.knowledge import with_cut
from secure_planner.flight.signals import Withdrawn
from secure_planner.msg import EveEstimateArray
from secure_planner.ros.support import estimate_messages, topics
from secure_planner.ros.support.estimate_feed import EstimateFeed
from secure_planner.ros.support.estimates.reader import EstimateReader
from secure_planner.ros.support.inbox import Inbox, Sample
from secure_planner.ros.support.nodes import TrackerParameters
from secure_planner.ros.support.receiver_feed import ReceiverFeed
from support import box, estimate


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


def test_the_two_topics_keep_the_order_of_sending(peer):
    heard, publisher = [], estimate_messages.EstimatePublisher(peer.node, "map")
    EstimateFeed(peer.frame, TrackerParameters(), heard.extend)
    peer.until(lambda: publisher.is_heard_by({"peer"}))
    ring = estimate(id="van", holes_m=[box(-5, -5, 5, 5)["polygon_m"]], **box(-9, -9, 9, 9))
    changes = [ring, Withdrawn("van"), ring, van(1), ring, van(2), Withdrawn("van"), ring]
    publisher.publish(0, changes)
    peer.until(lambda: len(heard) == len(changes))
    assert (heard, any(each.is_old for each in heard)) == (changes, False)


def test_what_another_topic_has_overtaken_is_old_news(peer):
    def sample(topic, message, sent_ns):
        return [Sample(topic, serialize_message(message), sent_ns, heard_s=1.0)]

    reader = EstimateReader(peer.frame, TrackerParameters(), 1e-6, prepare=None)
    later = sample(topics.REGIONS, estimate_messages.regions_message(0, [van(1)]), 20)
    removal = estimate_messages.estimates_message(0, [Withdrawn("van")])
    samples = later, sample(topics.ESTIMATES, removal, 10), sample(topics.ESTIMATES, removal, 30)
    assert [reader.read(each, 0.0)[0].is_old for each in samples] == [False, True, False]


def test_much_is_read_on_another_thread_and_only_the_newest_of_each_id(peer, monkeypatch):
    heard, may_read, read = [], threading.Event(), EstimateReader.read
    monkeypatch.setattr(EstimateReader, "read", lambda *job: may_read.wait(20) and read(*job))
    feed = EstimateFeed(peer.frame, TrackerParameters(), heard.extend, in_background=with_cut)
    publisher = topics.ESTIMATES.publisher(peer.node)
    peer.until(publisher.get_subscription_count)
    sent_s = time.time()
    publisher.publish(estimate_messages.estimates_message(0, [van(x_m) for x_m in range(100)]))
    peer.until(lambda: feed.unread_since_s < math.inf)
    peer.wait(0.3)
    assert (heard, feed.unread_since_s <= sent_s + 0.1) == ([], True)
    may_read.set()
    peer.until(lambda: heard)
    assert (heard, feed.unread_since_s) == ([van(99)], math.inf)
    feed.close()


def test_a_queue_that_overflows_is_a_fault(peer):
    heard = []
    feed = EstimateFeed(peer.frame, TrackerParameters(), heard.extend)
    publisher = topics.ESTIMATES.publisher(peer.node)
    peer.until(publisher.get_subscription_count)
    for x_m in range(6000):
        publisher.publish(estimate_messages.estimates_message(0, [van(x_m)]))
    assert publisher.wait_for_all_acked()
    peer.until(lambda: heard and heard[-1] == van(5999))
    assert len(heard) < 6000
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
    fault = feed.fault()  # The past may arrive within this very call
    assert len(heard) == 2 if fault is None else "latched publisher" in fault
    peer.until(lambda: len(heard) == 2)
    assert (heard[0].stamp_s <= sent_s, feed.fault()) == (True, None)

    for x_m, publisher in ((3, early), (4, plain)):
        publisher.publish(estimate_messages.estimates_message(0, [van(x_m)]))
        peer.until(lambda x_m=x_m: len(heard) >= x_m)
    peer.wait(0.5)
    assert places(heard) == [1, 2, 3, 4]


def test_what_was_latched_does_not_replace_what_has_come_since(peer, monkeypatch):
    early, plain, heard = latched(peer, topics.ESTIMATES), topics.ESTIMATES.publisher(peer.node), []
    other = estimate(id="other", position_m=(9, 0), radius_m=5)
    early.publish(estimate_messages.estimates_message(0, [van(1), other]))
    with monkeypatch.context() as patch:  # So that the past comes second, as it may
        patch.setattr(Inbox, "survey_publishers", lambda _: None)
        EstimateFeed(peer.frame, TrackerParameters(), heard.extend)
        peer.until(plain.get_subscription_count)
        plain.publish(estimate_messages.estimates_message(0, [van(2)]))
        peer.until(lambda: heard)
    peer.until(lambda: 9 in places(heard))
    assert places(heard) == [2, 9]


def test_a_latched_tracker_and_a_latched_receiver_are_heard(peer):
    pose, changes, receivers = PoseWithCovarianceStamped(), [], []
    pose.pose.pose.position.x = 7.0
    pose.pose.covariance[[0, 7]] = 4
    latched(peer, topics.tracker("van")).publish(pose)
    latched(peer, topics.RECEIVER).publish(PointStamped(point=Point(x=3.0)))
    EstimateFeed(peer.frame, TrackerParameters(tracker_topics=["van"]), changes.extend)
    ReceiverFeed(peer.frame, 40, receivers.append)
    peer.until(lambda: changes and receivers)
    assert (places(changes), receivers[0].position_m) == ([7], (3, 0))
