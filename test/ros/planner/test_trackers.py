"""Trackers fail safe. The planner has its default parameters, and the true listener keeps score."""

import signal
import time
from dataclasses import replace

import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.qos import DurabilityPolicy, QoSProfile

from secure_planner.flight.signals import Withdrawn
from secure_planner.msg import PlannerStatus
from secure_planner.ros.support import conversions, topics
from secure_planner.ros.support.estimate_messages import estimates_message
from support import estimate

FAR = [{"id": "far", "position_m": [-900, 0], "radius_m": 10}]
TRACKED = "tracker_topics:=[van/pose]"
HOUR_S, DAY_S = 3600, 86_400
VAN = estimate(id="van", position_m=(100, 0), radius_m=5)
MOVED = estimate(id="eve", position_m=(900, 0), radius_m=10)


def parked(x_m, z_m=0):
    return lambda _: (x_m, 0, z_m)


def driving(x_m, speed_mps):
    began_s = time.time()
    return lambda at_s: (x_m + speed_mps * (at_s - began_s), 0, 0)


def latched(peer, topic):
    qos = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    return replace(topic, qos=qos).publisher(peer.node)


def pose(x_m, stamp_s, sigmas_m=(1, 1, 0)):
    message = PoseWithCovarianceStamped(header=conversions.header(stamp_s))
    message.pose.pose.position.x = float(x_m)
    message.pose.covariance[[0, 7, 14]] = [sigma_m**2 for sigma_m in sigmas_m]
    return message


def track(peer, reported, behind_s=0.0, **spread):
    """Publishes poses at 10 Hz until the timer is cancelled."""
    publisher = topics.tracker("van/pose").publisher(peer.node)

    def publish():
        now_s = time.time()
        publisher.publish(pose(reported(now_s)[0], now_s - behind_s, **spread))

    return peer.node.create_timer(0.1, publish)


def test_a_tracker_that_has_not_spoken_is_named_and_keeps_the_radio_silent(stand, peer):
    stand.at_defaults(eavesdroppers=FAR).launch(TRACKED).take_off()
    van = parked(100)
    assert stand.overheard_by(van, for_s=1.5) == (0, 0)
    stand.until_words("No pose yet on the tracker topic 'van/pose'")
    track(peer, van)
    stand.until_radio(sends=True)
    stand.assert_sends_in_secret(van)


def test_the_region_of_a_tracker_that_stops_keeps_up_with_its_van(stand, peer):
    timer = track(peer, parked(250))
    stand.at_defaults(eavesdroppers=FAR).launch(TRACKED).start()
    stand.assert_sends_in_secret(parked(250))
    timer.cancel()
    stand.assert_sends_in_secret(driving(250, -36), for_s=6)
    assert stand.setpoints[-1].power_w == 0
    stand.until_words("The last pose of 'van/pose' is over 2 s old")
    timer.reset()
    stand.until_radio(sends=True)


@pytest.mark.parametrize(
    ("x_m", "sigmas_m", "truth"),
    [(300, (30, 30, 0), parked(300 - 5 * 30)), (80, (0.1, 0.1, 20), parked(80, z_m=40))],
    ids=["5 sigma nearer", "2 sigma higher"],
)
def test_a_region_holds_the_promised_chance(stand, peer, x_m, sigmas_m, truth):
    track(peer, parked(x_m), sigmas_m=sigmas_m)
    stand.at_defaults(eavesdroppers=FAR).launch(TRACKED).start().assert_sends_in_secret(truth)


def test_a_pose_from_a_clock_that_is_behind_or_long_ago_has_grown_since(stand, peer):
    early = latched(peer, topics.tracker("van/pose"))
    early.publish(pose(800, time.time() - HOUR_S))
    stand.at_defaults(eavesdroppers=FAR).launch(TRACKED).take_off()
    van = parked(200)
    assert stand.overheard_by(van, for_s=2) == (0, 0)
    track(peer, van, behind_s=2)
    stand.until_radio(sends=True)
    stand.assert_sends_in_secret(van)


@pytest.mark.parametrize("change", [Withdrawn("eve"), MOVED], ids=["removal", "moved"])
@pytest.mark.parametrize(
    ("is_latched", "age_s", "clock"),
    [(True, HOUR_S, "false"), (True, None, "false"), (True, None, "true"), (False, DAY_S, "false")],
    ids=["latched", "latched, no stamp", "latched, no stamp, simulated time", "plain"],
)
def test_old_news_takes_no_listener_away(stand, peer, change, is_latched, age_s, clock):
    message = estimates_message(time.time() - age_s if age_s else 0, [change])
    early = latched(peer, topics.ESTIMATES) if is_latched else None
    if early:
        early.publish(message)
    stand.at_defaults().launch(f"use_sim_time:={clock}").start()
    if not early:
        stand.estimates.publish(message)
    peer.wait(0.7)
    stand.assert_sends_in_secret(parked(80))

    rate = stand.until_radio(sends=True).secrecy_rate
    stand.estimates.publish(estimates_message(0, [change, estimate(**FAR[0])]))
    peer.until(lambda: stand.setpoints[-1].secrecy_rate > 1.3 * rate)


def test_old_news_adds_a_listener_and_an_old_removal_leaves_it(stand, peer):
    early = latched(peer, topics.ESTIMATES)
    early.publish(estimates_message(time.time() - DAY_S, [VAN]))
    early.publish(estimates_message(time.time() - HOUR_S, [Withdrawn("van")]))
    stand.at_defaults(eavesdroppers=FAR).launch().start()
    peer.wait(0.7)
    stand.assert_sends_in_secret(parked(100))


@pytest.mark.parametrize(("behind_s", "x_m", "speed_mps"), [(2, 70, 20), (-2, 200, -20)])
def test_a_moving_region_holds_its_van_whatever_the_trackers_clock_says(
    stand, peer, behind_s, x_m, speed_mps
):
    stand.at_defaults(eavesdroppers=FAR).launch().start()
    peer.wait(2)  # So that no stamp is from before the planner
    van = driving(x_m, speed_mps)

    def publish():
        fields = {"position_m": van(time.time())[:2], "velocity_mps": (speed_mps, 0)}
        seen = estimate(id="van", radius_m=2, **fields)
        stand.estimates.publish(estimates_message(time.time() - behind_s, [seen]))

    publish()
    peer.node.create_timer(1.0, publish)
    stand.assert_sends_in_secret(van, for_s=3)


@pytest.mark.parametrize("by_s", [5, -50])
def test_a_moving_region_holds_its_van_through_a_jump_of_our_own_clock(stand, peer, by_s):
    stand.at_defaults(eavesdroppers=FAR).launch("use_sim_time:=true").start()
    began_s = stand.sim_s
    seen = estimate(id="van", position_m=(70, 0), radius_m=2, velocity_mps=(10, 0))
    stand.estimates.publish(estimates_message(began_s, [seen]))
    stand.until_known(2)
    stand.sim_s += by_s
    peer.wait(0.3)
    stand.until_radio(sends=True)
    sim_s, wall_s = stand.sim_s - by_s - began_s, time.time()
    # A busy machine may slow the simulated clock, so the van drives at half the pace from here.
    stand.assert_sends_in_secret(lambda at_s: (70 + 10 * sim_s + 5 * (at_s - wall_s), 0, 0), 0.5)


@pytest.mark.parametrize("in_a_file", [False, True], ids=["-p", "params file"])
def test_a_near_miss_of_tracker_topics_is_refused(stand, peer, tmp_path, in_a_file):
    def launch(name):
        (path := tmp_path / "all.yaml").write_text(
            f"/**:\n  ros__parameters:\n    {name}: [van/pose]\n"
            "    speed: 2.0\n    port: 8081\n    odom_frame: odom\n    tracker_rate_hz: 10\n"
        )
        if in_a_file:
            return stand.launch(options=("--params-file", path))
        return stand.launch(f"{name}:=[van/pose]")

    track(peer, van := parked(100))
    stand.at_defaults(eavesdroppers=FAR)
    process = launch("tracker_topic").process
    peer.until(lambda: process.poll() is not None or stand.statuses)
    if process.poll() is None:
        stand.start().assert_sends_in_secret(van)
    assert "tracker_topic: there is no such name; did you mean tracker_topics?" in process.output()
    assert (process.returncode, stand.setpoints) == (2, [])
    launch("tracker_topics").start().assert_sends_in_secret(van)


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT, None], ids=str)
@pytest.mark.parametrize("has_started", [False, True], ids=["before start", "in flight"])
def test_a_restart_or_a_cleanup_forgets_no_estimate(stand, peer, stop, has_started):
    stand.at_defaults(eavesdroppers=FAR).launch().until_ready()
    if has_started:
        stand.start()
    stand.estimates.publish(estimates_message(0, [VAN]))
    stand.until_known(2)
    if stop:
        stand.process.send_signal(stop)
        stand.process.wait()
        peer.wait(0.3)
        stand.launch()
    else:
        assert all(map(stand.change_state, ("deactivate", "cleanup", "configure", "activate")))
    if not (has_started and stop is signal.SIGKILL):  # That one resumes
        stand.take_off()
    stand.until_radio(sends=True)
    stand.assert_sends_in_secret(parked(100))

    stand.estimates.publish(estimates_message(0, [Withdrawn("van")]))
    stand.until_known(1)
    stand.until_status(error_code=PlannerStatus.ERROR_NONE)
