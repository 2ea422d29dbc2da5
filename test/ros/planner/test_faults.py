"""The failures that are about the planner's process, topics and clock, over real DDS."""

import signal
import time

import numpy as np
import psutil
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock

from secure_planner.flight.signals import VehicleState
from secure_planner.msg import PlannerStatus
from secure_planner.ros.support import conversions, topics
from secure_planner.ros.support.estimate_messages import estimates_message
from support import INTRUDER, estimate, short_file


class Stand:
    """A planner, and a vehicle that hovers over the receiver whatever it is told."""

    def __init__(self, spawn, peer, folder):
        self.spawn, self.peer = spawn, peer
        self.scenario = short_file(folder, uav={"start_m": [0, 0]}, duration_s=300)
        self.statuses, self.setpoints, self.health = map(
            peer.hear, (topics.STATUS, topics.RADIO_SETPOINT, topics.DIAGNOSTICS)
        )
        self.odometry, self.estimates, self.clock = (
            topic.publisher(peer.node)
            for topic in (topics.ODOMETRY, topics.ESTIMATES, topics.CLOCK)
        )
        self.frame, self.sim_s, self.sim_step_s = "map", 100.0, 0.05
        peer.node.create_timer(0.05, self.publish)

    def publish(self):
        state = VehicleState(0, np.array([0, 0, 40.0]), np.zeros(3))
        message = conversions.odometry_message(state)
        message.header.frame_id = self.frame
        self.odometry.publish(message)
        self.sim_s += self.sim_step_s
        self.clock.publish(Clock(clock=conversions.time_message(self.sim_s)))

    def launch(self, *parameters):
        loose = ("odometry_timeout_s:=2", "max_tracking_error_m:=1000")
        pairs = [("-p", each) for each in (f"scenario:={self.scenario}", *loose, *parameters)]
        self.process = self.spawn("ros.planner_node", "--ros-args", *sum(pairs, ()))
        return self

    def until_status(self, **fields):
        self.statuses.clear()
        self.peer.until(
            lambda: (
                self.statuses
                and all(getattr(self.statuses[-1], name) == value for name, value in fields.items())
            )
        )
        return self.statuses[-1]

    def until_radio(self, sends):
        self.setpoints.clear()
        self.peer.until(lambda: self.setpoints and (self.setpoints[-1].power_w > 0) == sends)
        return self.setpoints[-1]

    def start(self):
        self.until_status(state=PlannerStatus.STATE_READY)
        assert self.peer.call("start").success
        self.until_radio(sends=True)
        self.peer.until(self.estimates.get_subscription_count)
        return self

    def change_state(self, transition):
        request = Transition(id=getattr(Transition, f"TRANSITION_{transition.upper()}"))
        return self.peer.call("planner/change_state", ChangeState, transition=request).success

    def set(self, name, value):
        given = [Parameter(name, value=value).to_parameter_msg()]
        return self.peer.call("planner/set_parameters", SetParameters, parameters=given).results[0]


@pytest.fixture
def stand(spawn, peer, tmp_path):
    return Stand(spawn, peer, tmp_path)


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

    assert stand.change_state("activate")
    began = stand.start().until_status(state=PlannerStatus.STATE_FLYING).mission_start
    assert stand.change_state("deactivate")
    stand.until_status(error_code=PlannerStatus.ERROR_INACTIVE)
    peer.until(lambda: stand.setpoints[-1].power_w == 0)
    assert stand.change_state("activate")
    stand.until_radio(sends=True)
    assert all(map(stand.change_state, ("deactivate", "cleanup", "configure", "activate")))
    assert stand.start().until_status(state=PlannerStatus.STATE_FLYING).mission_start != began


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
