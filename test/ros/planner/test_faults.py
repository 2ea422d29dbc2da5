"""The failures that are about the planner's process, topics and clock, over real DDS."""

import signal
import time

import psutil
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseWithCovarianceStamped
from lifecycle_msgs.srv import GetState

from secure_planner.msg import PlannerStatus
from secure_planner.ros.support import topics
from secure_planner.ros.support.estimate_messages import estimates_message
from support import INTRUDER, estimate


def test_odometry_in_another_frame_silences_the_radio_and_is_an_error_in_diagnostics(stand, peer):
    stand.launch().start()
    peer.until(lambda: stand.health[-1].status[0].level == DiagnosticStatus.OK)
    stand.frame = "odom"
    stand.until_radio(sends=False)
    peer.until(lambda: stand.health[-1].status[0].level == DiagnosticStatus.ERROR)
    assert "its frame is 'odom'" in stand.health[-1].status[0].message
    stand.frame = "map"
    stand.until_radio(sends=True)


def test_a_killed_planner_resumes_and_one_stopped_by_ctrl_c_does_not(stand, peer):
    stand.launch().start()
    stand.estimates.publish(estimates_message(0, [estimate(**INTRUDER | {"radius_m": 30})]))
    peer.until(lambda: any("intruder" in status.replan_reason for status in stand.statuses))
    peer.wait(1)
    before, sent = stand.statuses[-1], stand.setpoints[-1]
    stand.process.kill()
    stand.process.wait()
    peer.wait(0.3)

    stand.setpoints.clear()
    stand.launch().until_status(error_code=PlannerStatus.ERROR_RESUMING)
    assert not any(setpoint.power_w for setpoint in stand.setpoints)
    after = stand.until_status(state=PlannerStatus.STATE_FLYING, error_code=0)
    assert after.mission_start == before.mission_start
    assert 0.98 * before.energy_left_j < after.energy_left_j <= before.energy_left_j
    peer.until(lambda: ("eavesdroppers", "2") in [(v.key, v.value) for v in health(stand).values])
    assert stand.setpoints[-1].secrecy_rate < 1.5 * sent.secrecy_rate + 0.01

    stand.process.send_signal(signal.SIGINT)
    assert "Traceback" not in stand.process.output()
    stand.launch().until_status(state=PlannerStatus.STATE_READY)


def health(stand):
    return stand.health[-1].status[0]


def test_a_flood_of_estimates_and_ids_leaves_the_setpoints_and_the_memory_steady(stand, peer):
    planner, sizes = psutil.Process(stand.launch().start().process.pid), []
    messages = [
        estimates_message(0, [estimate(id=f"e{n}", position_m=(3000, n), radius_m=1)])
        for n in range(1500)
    ]
    stand.setpoints.clear()
    for lap in range(3):
        began_s = time.monotonic()
        for number, message in enumerate(messages):
            message.estimates[0].position.x += lap
            stand.estimates.publish(message)
            peer.until(lambda due_s=began_s + number / 1000: time.monotonic() >= due_s)
        sizes.append(planner.memory_info().rss)
    assert stand.until_radio(sends=False)
    assert stand.until_status(state=PlannerStatus.STATE_FLYING).error_code
    peer.until(
        lambda: ("eavesdroppers", "1000") in [(v.key, v.value) for v in health(stand).values]
    )
    assert sizes[2] < 1.2 * sizes[0]


def test_a_clock_that_stops_or_goes_back_silences_the_radio_and_loses_no_mission_time(stand):
    stand.launch("use_sim_time:=true").start()
    stand.sim_step_s = 0.0
    stopped = stand.until_status(error_code=PlannerStatus.ERROR_CLOCK)
    assert "stopped" in stopped.message
    stand.until_radio(sends=False)
    stand.sim_s, stand.sim_step_s = 10.0, 0.05
    stand.until_radio(sends=True)
    status = stand.until_status(error_code=0)
    assert 0 < status.mission_time_s - stopped.mission_time_s < stand.sim_s - 9


def test_a_manager_can_run_its_lifecycle_and_fly_again(stand, peer):
    stand.launch("autostart:=false").until_status(error_code=PlannerStatus.ERROR_INACTIVE)
    assert peer.call("planner/get_state", GetState).current_state.label == "unconfigured"
    assert not stand.change_state("activate")
    assert stand.set("scenario", "nowhere.yaml").successful
    assert not stand.change_state("configure")
    assert "nowhere.yaml" in peer.call("start").message
    assert stand.set("scenario", str(stand.scenario)).successful
    assert stand.set("tracker_topics", ["odom"]).successful
    assert not stand.change_state("configure")
    assert stand.set("tracker_topics", ["van"]).successful
    assert stand.change_state("configure")
    assert (peer.call("start").success, stand.setpoints) == (False, [])

    tracker, pose = topics.tracker("van").publisher(peer.node), PoseWithCovarianceStamped()
    pose.pose.pose.position.x, pose.pose.covariance[[0, 7]] = 500.0, 1
    peer.node.create_timer(0.1, lambda: tracker.publish(pose))
    assert stand.change_state("activate")
    began = stand.start().until_status(state=PlannerStatus.STATE_FLYING).mission_start
    assert stand.change_state("deactivate")
    stand.until_status(error_code=PlannerStatus.ERROR_INACTIVE)
    peer.until(lambda: stand.setpoints[-1].power_w == 0)
    assert stand.change_state("activate")
    stand.until_radio(sends=True)
    assert all(map(stand.change_state, ("deactivate", "cleanup", "configure", "activate")))
    assert stand.start().until_status(state=PlannerStatus.STATE_FLYING).mission_start != began


def test_a_failed_configure_and_a_cleanup_leave_no_topic_behind(stand, peer):
    def topics_of_the_planner():
        subscribed = peer.node.get_subscriber_names_and_types_by_node("planner", "/")
        published = peer.node.get_publisher_names_and_types_by_node("planner", "/")
        return {name for name, _ in (*subscribed, *published)}

    def is_bare():
        names = topics_of_the_planner()
        return "/status" in names and not names & loop_topics

    loop_topics = {"/odom", "/eve_estimates", "/eve_regions", "/receiver_position", "/markers"}
    stand.launch("autostart:=false", "tracker_topics:=[odom]")
    assert not stand.change_state("configure")
    assert stand.set("tracker_topics", ["van"]).successful
    assert stand.change_state("configure")
    peer.until(lambda: "planner" in peer.node.get_node_names())
    peer.until(lambda: loop_topics <= topics_of_the_planner())
    assert stand.change_state("cleanup")
    peer.until(is_bare)


def test_a_parameter_change_is_applied_or_refused_with_its_reason(stand):
    stand.launch().start()
    for name, value, reason in [
        ("speed_reserve", 0.9, "range"),
        ("speed_reserve", 3, "less than or equal to 0.5"),
        ("goal_tolerance_m", "wide", "number"),
        ("max_overtime_s", True, "like 120.0"),
        ("scenario", "paper", "only while the node is unconfigured"),
        ("use_sim_time", True, "only while the node is unconfigured"),
    ]:
        result = stand.set(name, value)
        assert (result.successful, reason in result.reason) == (False, True), result.reason
    stand.until_radio(sends=True)
    assert stand.set("estimate_timeout_s", 1).successful
    assert "No estimates for 1 s" in stand.until_status(error_code=2).message
