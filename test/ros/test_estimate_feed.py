import pytest
from rclpy.qos import qos_profile_sensor_data

from secure_planner.flight.signals import Refused, Withdrawn
from secure_planner.msg import EveEstimateArray
from secure_planner.ros import estimate_messages, topics
from secure_planner.ros.estimate_feed import EstimateFeed
from secure_planner.ros.nodes import TrackerParameters
from support import estimate


def van(x_m, stamp_s=None):
    return estimate(stamp_s, id="van", position_m=(x_m, 0), radius_m=5)


@pytest.fixture
def deliver(peer):
    """Publishes (stamp, change) pairs in a burst, and returns the batches that come out."""
    batches = []
    EstimateFeed(peer.node, TrackerParameters(), batches.append)
    publisher = topics.ESTIMATES.publisher(peer.node)
    peer.until(publisher.get_subscription_count)

    def deliver(*stamped):
        for stamp_s, change in stamped:
            publisher.publish(estimate_messages.estimates_message(stamp_s, [change]))
        assert publisher.wait_for_all_acked()
        peer.until(lambda: sum(map(len, batches)) == len(stamped))
        return batches

    return deliver


def test_a_backlog_is_handed_over_whole_and_in_order(deliver):
    changes = [van(x_m) for x_m in range(300)]
    assert deliver(*((0, change) for change in changes)) == [changes]


def test_an_older_stamp_is_refused_and_a_zero_stamp_is_not(deliver):
    gone = Withdrawn("van")
    (batch,) = deliver((60, van(1)), (59, van(2)), (59, gone), (0, van(3)), (60, gone), (1, van(4)))
    assert [type(change) for change in batch[1:3]] == [Refused, Refused]
    assert [batch[0], *batch[3:]] == [van(1, 60), van(3), gone, van(4, 1)]


def test_a_publisher_that_cannot_be_heard_is_a_fault_while_it_lasts(peer):
    feed = EstimateFeed(peer.node, TrackerParameters(), print)
    deaf = peer.node.create_publisher(EveEstimateArray, "eve_estimates", qos_profile_sensor_data)
    peer.until(feed.fault)
    assert "'peer'" in feed.fault()
    peer.node.destroy_publisher(deaf)
    peer.until(lambda: feed.fault() is None)
