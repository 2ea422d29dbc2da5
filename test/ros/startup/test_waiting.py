"""`fly --wait`, as its user starts and stops it."""

import os
import signal

import pytest
from geometry_msgs.msg import Point, PointStamped
from rclpy.action import ActionClient

from secure_planner import InputError
from secure_planner.action import FlyMission
from secure_planner.ros.startup.graph import Sending, aircraft_nodes, simulation_nodes
from secure_planner.ros.support import topics
from support import node_of, short_file, stated_file, summary_of

TO_ONLY = Sending(to="127.0.0.1:6400")


@pytest.fixture
def waiting(spawn, tmp_path, out):
    """Starts it, and returns once it has said how to send a goal."""

    def waiting(**changes):
        path = short_file(tmp_path, **changes)
        process = spawn("cli.main", "fly", path, "--wait", "--speed", 4, "--out", out, fresh=True)
        return process, next(line for line in process.stdout if "send_goal" in line)

    return waiting


def send_goal(peer, x_m, duration_s):
    client = ActionClient(peer.node, FlyMission, topics.FLY_MISSION_ACTION)
    peer.until(client.server_is_ready)
    place = PointStamped(point=Point(x=x_m, y=-40.0))
    sent = client.send_goal_async(FlyMission.Goal(goal=place, duration_s=duration_s))
    peer.until(sent.done)
    return sent.result().get_result_async()


def test_with_no_goal_ctrl_c_ends_it_well(waiting, out):
    process, command = waiting()
    assert command.startswith(f"ROS_DOMAIN_ID={os.environ['ROS_DOMAIN_ID']} ros2 action send_goal")
    process.send_signal(signal.SIGINT)
    printed = process.output()
    assert (process.returncode, "warning" in printed) == (0, False), printed
    assert summary_of(out)["leak_s"] == 0


@pytest.mark.long
def test_a_planner_that_dies_while_it_waits_is_restarted_and_flies_a_goal(waiting, request, out):
    process, _ = waiting()
    node_of(process, "planner").kill()
    next(line for line in process.stdout if "started again" in line)
    peer = request.getfixturevalue("peer")  # An earlier one would still count on the dead server
    result = send_goal(peer, -50.0, 8.0)
    peer.until(result.done)
    assert result.result().result.error_code == FlyMission.Result.NONE
    process.send_signal(signal.SIGINT)
    assert "Mission 1: to (-50, -40, 40) within 8 s" in process.output()
    assert (process.returncode, (out / "report.html").exists()) == (0, True)


def test_a_flight_that_leaked_exits_1(waiting, peer, out):
    """The two listeners pool their signals, which the planner does not know."""
    eves = [{"id": str(x_m), "position_m": [x_m, 60], "radius_m": 5} for x_m in (-90, 90)]
    process, _ = waiting(eavesdroppers=eves, simulation={"true_link": {"colluding": True}})
    meter = peer.hear(topics.LEAK_METER)
    send_goal(peer, 60.0, 30.0)
    peer.until(lambda: meter and meter[-1].level == meter[-1].ERROR)
    process.send_signal(signal.SIGINT)
    process.output()
    assert (process.returncode, summary_of(out)["leak_s"] > 0) == (1, True)


@pytest.mark.parametrize(("vehicle", "flier"), [("builtin", "vehicle"), ("px4", "bridge")])
def test_the_vehicle_and_the_radio_wait_and_may_have_a_ground_station_without_a_file(
    tmp_path, out, vehicle, flier
):
    given = str(short_file(tmp_path)), vehicle, 1, out, {}, TO_ONLY
    nodes = {node.name: node.parameters for node in simulation_nodes(*given, wait=True)}
    assert {name for name in nodes if nodes[name].get("wait")} == {flier, "radio"}
    assert nodes["radio"]["to"] == TO_ONLY.to
    with pytest.raises(InputError, match=r"needs send.* or wait"):
        simulation_nodes(*given)


def test_on_an_aircraft_a_ground_station_alone_starts_the_sender(tmp_path):
    _, bridge, sender = aircraft_nodes(str(stated_file(tmp_path)), {}, TO_ONLY, wait=True)
    assert (bridge.parameters["wait"], sender.parameters["to"]) == (True, TO_ONLY.to)
