"""Whole simulations, in which the planner and the radio's meter hear the same estimates."""

import math

import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from std_msgs.msg import Header

from secure_planner import load_scenario, simulate
from secure_planner.ros.support import topics
from secure_planner.scenario.models import Eavesdropper
from support import CASES, leaking_rows, read_log, short, short_file, summary_of


def test_a_hole_survives_the_way_over_ros(simulation, out):
    path = CASES / "defaults" / "holes.yaml"
    assert simulation(path, 4)["radio"].wait() == 0
    flown, alone = summary_of(out), simulate(load_scenario(path), out / "alone")
    assert flown["secrecy_rate"] == pytest.approx(alone.secrecy_rate, rel=0.02)
    assert (flown["secrecy_rate"], flown["leak_s"]) == (pytest.approx(2.61, rel=0.02), 0)


@pytest.mark.parametrize("is_stamped", [True, False])
def test_a_healthy_tracker_neither_leaks_nor_costs_much_rate(
    simulation, peer, tmp_path, out, is_stamped
):
    publisher, ticks = topics.tracker("van").publisher(peer.node), []
    tick_done, pose = topics.TICK_DONE.publisher(peer.node), PoseWithCovarianceStamped()
    pose.pose.pose.position.x, pose.pose.covariance[[0, 7]] = 90.0, 2**2

    def on_tick(truth):
        ticks.append(truth)
        if len(ticks) % 2:
            pose.header.stamp = truth.header.stamp if is_stamped else pose.header.stamp
            publisher.publish(pose)
        # The clock then waits for this tracker too, which would else fall behind on a busy machine.
        tick_done.publish(Header(stamp=truth.header.stamp, frame_id="tracker"))

    topics.TRUTH.subscribe(peer.node, on_tick)
    brief = {"duration_s": 15, "uav": {"start_m": [-40, -20], "goal_m": [10, -20]}}
    path = short_file(tmp_path, eavesdroppers=[], **brief)
    radio = simulation(path, 3, "tracker_topics:=[van]")["radio"]
    # In stages, since a busy machine may take longer over the whole flight than one wait allows.
    for count in (150, 300, math.inf):
        peer.until(lambda count=count: len(ticks) > count or radio.poll() is not None)

    disc = Eavesdropper(id="van", position_m=(90, 0), radius_m=10)  # 5 standard deviations
    assert not leaking_rows(short(), read_log(out), disc).any()
    assert summary_of(out)["leak_s"] == 0
    alone = simulate(short(**brief), out / "alone")
    assert summary_of(out)["secrecy_rate"] > 0.85 * alone.secrecy_rate
