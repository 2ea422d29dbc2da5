"""The planner node on a test stand, over real DDS."""

import math
import time

import numpy as np
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock

from secure_planner.flight.signals import VehicleState
from secure_planner.msg import PlannerStatus
from secure_planner.ros.support import conversions, topics
from support import SHORT, stated_file

HOVER_M = (0.0, 0.0, 40.0)
_LOOSE = ("odometry_timeout_s:=2", "max_tracking_error_m:=1000")


class Stand:
    """A planner, and a vehicle that hovers over the receiver whatever it is told."""

    def __init__(self, spawn, peer, folder):
        self.spawn, self.peer, self.folder = spawn, peer, folder
        self.scenario, self.loose = (
            stated_file(folder, uav={"start_m": [0, 0]}, duration_s=300),
            _LOOSE,
        )
        self.statuses, self.setpoints, self.health = map(
            peer.hear, (topics.STATUS, topics.RADIO_SETPOINT, topics.DIAGNOSTICS)
        )
        self.odometry, self.estimates, self.clock = (
            topic.publisher(peer.node)
            for topic in (topics.ODOMETRY, topics.ESTIMATES, topics.CLOCK)
        )
        self.frame, self.sim_s, self.sim_step_s = "map", 100.0, 0.05
        self.covariance_m2 = None
        peer.node.create_timer(0.05, self.publish)

    def at_defaults(self, **changes):
        """With no parameter loosened, on a mission that is too slow to leave the hover."""
        uav = {"start_m": [0, 0], "goal_m": [0, 0], "max_speed_mps": 0.02} | changes.pop("uav", {})
        self.scenario, self.loose = stated_file(self.folder, uav=uav, duration_s=90, **changes), ()
        return self

    def publish(self):
        state = VehicleState(0, np.array(HOVER_M), np.zeros(3), self.covariance_m2)
        self.odometry.publish(conversions.odometry_message(state, self.frame))
        self.sim_s += self.sim_step_s
        self.clock.publish(Clock(clock=conversions.time_message(self.sim_s)))

    def launch(self, *parameters, options=()):
        pairs = [("-p", each) for each in (f"scenario:={self.scenario}", *self.loose, *parameters)]
        self.process = self.spawn("ros.planner_node", "--ros-args", *options, *sum(pairs, ()))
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

    def until_words(self, words):
        self.peer.until(lambda: self.statuses and words in self.statuses[-1].message)

    def until_known(self, count):
        def known():
            return {pair.key: pair.value for pair in self.health[-1].status[0].values}

        self.health.clear()
        self.peer.until(lambda: self.health and known()["eavesdroppers"] == str(count))

    def until_radio(self, sends):
        self.setpoints.clear()
        self.peer.until(lambda: self.setpoints and (self.setpoints[-1].power_w > 0) == sends)
        return self.setpoints[-1]

    def until_ready(self):
        self.until_status(state=PlannerStatus.STATE_READY)
        self.peer.until(self.estimates.get_subscription_count)
        return self

    def take_off(self):
        """On a busy machine the odometry may be stale just then."""
        self.until_ready()
        while not self.peer.call("start").success:
            self.until_ready()
        return self

    def start(self):
        self.take_off().until_radio(sends=True)
        return self

    def overheard_by(self, listener, for_s, after_s=0.3):
        """Of the setpoints in that time: how many sent, and how many of those leaked.

        `listener` gives its true position at a time on the system clock. The formula is the
        paper's, and shares nothing with the product.
        """
        self.peer.wait(after_s)
        made, clock_s = [], time.time
        reader = topics.RADIO_SETPOINT.subscribe(
            self.peer.node, lambda each: made.append((clock_s(), each))
        )
        self.peer.until(lambda: made)
        self.peer.wait(for_s)
        self.peer.node.destroy_subscription(reader)
        snr = 10 ** (SHORT["radio"]["reference_snr_db"] / 10)
        sent = [(at_s, each) for at_s, each in made if each.power_w > 0]
        leaks = 0
        for heard_s, each in sent:
            stamp_s = conversions.seconds(each.header.stamp)
            from_s = stamp_s if stamp_s > 1e9 else heard_s  # Else it is on simulated time
            ends_s = from_s, from_s + conversions.seconds(each.valid_for)
            range_m = min(math.dist(HOVER_M, listener(at_s)) for at_s in ends_s)
            capacity = math.log2(1 + snr * each.power_w / range_m**2)
            leaks += capacity > each.codeword_rate - each.secrecy_rate
        return len(sent), leaks

    def assert_sends_in_secret(self, listener, for_s=1.5):
        sent, leaks = self.overheard_by(listener, for_s)
        assert leaks == 0, f"{leaks} of {sent} setpoints leak"
        assert sent > 0

    def change_state(self, transition):
        request = Transition(id=getattr(Transition, f"TRANSITION_{transition.upper()}"))
        return self.peer.call("planner/change_state", ChangeState, transition=request).success

    def set(self, name, value):
        given = [Parameter(name, value=value).to_parameter_msg()]
        return self.peer.call("planner/set_parameters", SetParameters, parameters=given).results[0]
