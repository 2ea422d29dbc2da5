"""Goals, live zones and the battery, with the bridge and the planner over DDS and PX4 over UDP."""

import signal

import numpy as np
import pytest
from geometry_msgs.msg import Point, PointStamped
from rclpy.action import ActionClient

from fake_px4 import HOLD, OFFBOARD, POSITION, FakePx4, free_port
from secure_planner.action import FlyMission
from secure_planner.msg import Zone, ZoneArray
from secure_planner.ros.support import conversions, topics
from secure_planner.ros.support.nodes import RADIO, SOURCE
from support import short_file, stated_file, summary_of

LOW = {"altitude_m": 4}
START_M = np.array([-60, -40])
Result = FlyMission.Result


class Operator:
    def __init__(self, peer, px4):
        self._peer, self.px4 = peer, px4
        self._client = ActionClient(peer.node, FlyMission, topics.FLY_MISSION_ACTION)
        self._zones = topics.ZONES.publisher(peer.node)
        self.words, self.batteries = peer.hear(topics.BRIDGE_STATUS), peer.hear(topics.BATTERY)

    @property
    def place_m(self):
        return self.px4.truth.position_m[:2] + START_M

    def await_words(self, words):
        self._peer.until(lambda: self.words and words in self.words[-1].data)

    def send(self, x_m, duration_s):
        self._peer.until(self._client.server_is_ready)
        place = PointStamped(point=Point(x=float(x_m), y=-40.0))
        sent = self._client.send_goal_async(FlyMission.Goal(goal=place, duration_s=duration_s))
        self._peer.until(sent.done)
        return sent.result()

    def outcome(self, handle):
        self._peer.until((result := handle.get_result_async()).done)
        return result.result().result.error_code

    def forbid(self, x_m, y_m, radius_m):
        self._peer.until(lambda: self._zones.get_subscription_count() >= 2)
        zone = Zone(id="crane", position=Point(x=float(x_m), y=float(y_m)), radius=radius_m)
        self._zones.publish(ZoneArray(zones=[zone]))


@pytest.fixture
def operator(peer):
    with FakePx4(free_port()).running(speed=1) as px4:
        yield Operator(peer, px4)


@pytest.fixture
def waiting(spawn, operator, tmp_path, out):
    def waiting(*options, **changes):
        operator.px4.speed, address = 2, f"udpin:127.0.0.1:{operator.px4.peer[1]}"
        px4 = "--vehicle", "px4", "--connection", address, *options
        path = short_file(tmp_path, uav=LOW, **changes)
        return spawn("cli.main", "fly", path, "--wait", "--out", out, *px4)

    return waiting


@pytest.mark.long
def test_goals_a_cancel_and_a_zone_with_hold_between_and_then_a_pilot(waiting, operator, peer, out):
    process, px4 = waiting("--at-end", "land"), operator.px4
    assert operator.outcome(operator.send(-50, 8.0)) == Result.NONE  # Sent before the take-off
    operator.await_words("PX4 is in Hold")

    handle = operator.send(60, 20.0)
    peer.until(lambda: operator.place_m[0] > -40)
    handle.cancel_goal_async()
    assert operator.outcome(handle) == Result.CANCELED
    operator.await_words("aborted; PX4 is in Hold")

    centre_m = np.add(operator.place_m, [0, 3])
    operator.forbid(*centre_m, 6.0)
    peer.until(lambda: np.linalg.norm(operator.place_m - centre_m) > 8 and px4.mode == HOLD)
    assert operator.outcome(operator.send(centre_m[0] + 20, 10.0)) == Result.NONE
    operator.await_words("over; PX4 is in Hold")

    px4.switch(POSITION)
    operator.await_words("Control was taken from us")
    px4.switch(HOLD)
    taken_s = px4.now_s
    assert operator.outcome(operator.send(centre_m[0] + 30, 10.0)) == Result.ABORTED
    assert (px4.mode, px4.times_of("COMMAND_LONG", 176)[-1] < taken_s) == (HOLD, True)
    assert {message.percentage for message in operator.batteries} == {1}

    assert process.poll() is None
    process.send_signal(signal.SIGINT)
    printed = process.output()
    assert (process.returncode, summary_of(out)["leak_s"]) == (0, 0), printed


def test_it_leaves_a_zone_over_the_start_and_tells_the_scenarios_battery(waiting, operator, peer):
    waiting(simulation={"battery": {"endurance_s": 200, "charge": 0.6}})
    operator.await_words("At the start point")
    operator.forbid(-60, -37, 6.0)
    peer.until(lambda: operator.place_m[1] < -45)
    operator.await_words("is inside no-fly zone 'crane'; waiting")

    first = next(message for message in operator.batteries if message.percentage < 0.595)
    peer.until(lambda: operator.batteries[-1].percentage < 0.55)
    last = operator.batteries[-1]
    took_s = conversions.seconds(last.header.stamp) - conversions.seconds(first.header.stamp)
    assert operator.batteries[0].percentage <= 0.6 + 1e-6
    assert first.percentage - last.percentage == pytest.approx(took_s / 200, abs=0.008)


def test_a_simulation_gives_no_odometry_until_the_radio_and_the_source_answer(
    spawn, operator, peer
):
    odometry, truth = peer.hear(topics.ODOMETRY), peer.hear(topics.TRUTH)
    answers, address = topics.TICK_DONE.publisher(peer.node), f"127.0.0.1:{operator.px4.peer[1]}"
    given = "scenario:=paper", "simulation:=true", "wait:=true", f"connection:=udpin:{address}"
    spawn("ros.bridge.bridge_node", "--ros-args", *(word for p in given for word in ("-p", p)))
    peer.until(lambda: answers.get_subscription_count() and truth)
    answers.publish(conversions.header(0.0, RADIO))
    peer.until(lambda: len(truth) > 20)
    assert not odometry
    answers.publish(conversions.header(0.0, SOURCE))
    peer.until(lambda: odometry)


@pytest.mark.long
def test_an_aircraft_flies_goal_after_goal_with_one_word_from_its_pilot(spawn, operator, tmp_path):
    px4, scenario = (
        operator.px4,
        ("--ros-args", "-p", f"scenario:={stated_file(tmp_path, uav=LOW)}"),
    )
    px4.parameters["SIM_BAT_DRAIN"] = 1000.0
    spawn("ros.planner_node", *scenario)
    address = f"connection:=udpin:127.0.0.1:{px4.peer[1]}"
    spawn("ros.bridge.bridge_node", *scenario, "-p", address, "-p", "wait:=true")
    operator.await_words("waiting for the pilot")
    px4.switch(OFFBOARD)
    px4.is_armed = True
    for x_m in (-55, -60):
        assert operator.outcome(operator.send(x_m, 5.0)) == Result.NONE
        operator.await_words("PX4 is in Hold")
        assert (px4.mode, operator.place_m[0]) == (HOLD, pytest.approx(x_m, abs=1))
    assert operator.batteries[-1].percentage == pytest.approx(px4.charge, abs=0.02)
