import pytest
from rclpy.qos import qos_profile_sensor_data

from secure_planner.msg import EveEstimateArray
from secure_planner.ros import estimate_messages, topics
from secure_planner.ros.estimate_feed import EstimateFeed
from secure_planner.ros.nodes import TrackerParameters
from support import estimate


def van(x_m):
    return estimate(id="van", position_m=(x_m, 0), radius_m=5)


@pytest.fixture
def deliver(peer):
    """Publishes (stamp, change) pairs in a burst, and returns what comes out."""
    batches = []
    EstimateFeed(peer.node, TrackerParameters(), batches.append)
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
    feed = EstimateFeed(peer.node, TrackerParameters(), heard.extend)
    publisher = topics.ESTIMATES.publisher(peer.node)
    peer.until(publisher.get_subscription_count)
    for x_m in range(1500):
        publisher.publish(estimate_messages.estimates_message(0, [van(x_m)]))
    assert publisher.wait_for_all_acked()
    peer.until(lambda: heard and heard[-1] == van(1499))
    assert len(heard) < 1500
    assert "some may be lost" in feed.fault()


def test_a_publisher_that_cannot_be_heard_is_a_fault_while_it_lasts(peer):
    feed = EstimateFeed(peer.node, TrackerParameters(), print)
    deaf = peer.node.create_publisher(EveEstimateArray, "eve_estimates", qos_profile_sensor_data)
    peer.until(feed.fault)
    assert "'peer'" in feed.fault()
    peer.node.destroy_publisher(deaf)
    peer.until(lambda: feed.fault() is None)
