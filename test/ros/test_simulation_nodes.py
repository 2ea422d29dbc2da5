"""The simulation's nodes while they wait for goals, over real DDS."""

import json
import signal

import numpy as np
import pytest
from geometry_msgs.msg import Point, PointStamped
from rclpy.action import ActionClient
from std_msgs.msg import Header

from secure_planner.action import FlyMission
from secure_planner.formats.records.flight_files import read_summary
from secure_planner.msg import PlannerStatus, Zone, ZoneArray
from secure_planner.ros.support import conversions, topics
from secure_planner.view.report.record import read_record
from support import INTRUDER, node_of, read_log, short_file

BATTERY = {"endurance_s": 5000, "charge": 0.9}


def send(peer, client, x_m, duration_s, file=""):
    place = PointStamped(point=Point(x=x_m))
    sent = client.send_goal_async(FlyMission.Goal(goal=place, duration_s=duration_s, file=file))
    peer.until(sent.done)
    return sent.result().get_result_async()


@pytest.mark.parametrize("battery", [BATTERY, None])
def test_a_waiting_vehicle_tells_its_place_only_once_a_goal_would_be_recorded(
    spawn, peer, tmp_path, battery
):
    truths, places, charges = map(peer.hear, (topics.TRUTH, topics.ODOMETRY, topics.BATTERY))
    tick_done, answering = topics.TICK_DONE.publisher(peer.node), ["radio"]

    def answer():
        for name in answering * bool(truths):
            tick_done.publish(Header(stamp=truths[-1].header.stamp, frame_id=name))

    peer.node.create_timer(0.02, answer)
    path = short_file(tmp_path, simulation={"battery": battery})
    spawn(
        "ros.simulation.vehicle_node", "--ros-args", "-p", f"scenario:={path}", "-p", "wait:=true"
    )
    peer.until(lambda: len(truths) > 10 and tick_done.get_subscription_count())
    assert (places, charges) == ([], [])

    answering.append("source")
    peer.until(lambda: len(places) > 12 and (len(charges) > 1 or not battery))
    if battery:
        first, second = charges[:2]
        took_s = conversions.seconds(second.header.stamp) - conversions.seconds(first.header.stamp)
        assert 0.89 < second.percentage < first.percentage < 0.9
        assert first.percentage - second.percentage == pytest.approx(took_s / 5000, rel=0.01)
    else:
        assert not peer.node.count_publishers(topics.BATTERY.name)


@pytest.mark.long
def test_goals_a_takeover_and_a_zone_over_the_hold_make_one_record(simulation, peer, tmp_path, out):
    (file := tmp_path / "survey.bin").write_bytes(np.random.default_rng(0).bytes(4000))
    path = short_file(
        tmp_path,
        uav={"start_m": [-30, 0]},
        radio={"bandwidth_hz": 1e5},
        simulation={
            "battery": BATTERY,
            "events": [INTRUDER | {"at_s": 25, "position_m": [0, 150]}],
        },
    )
    statuses, missions, truths = map(peer.hear, (topics.STATUS, topics.MISSION, topics.TRUTH))
    zones, nodes = topics.ZONES.publisher(peer.node), simulation(path, 4, "wait:=true")
    client = ActionClient(peer.node, FlyMission, topics.FLY_MISSION_ACTION)
    peer.until(lambda: client.server_is_ready() and zones.get_subscription_count() == 2)

    send(peer, client, -80.0, 600.0)
    peer.until(lambda: statuses and statuses[-1].mission_time_s > 2 and statuses[-1].replans > 1)
    peer.until(send(peer, client, -20.0, 30.0, str(file)).done)
    zones.publish(ZoneArray(zones=[Zone(id="crane", position=Point(x=-18.0), radius=12.0)]))
    peer.until(lambda: truths[-1].pose.pose.position.x < -32)
    peer.until(send(peer, client, -50.0, 25.0).done)
    peer.until(lambda: len(missions) == 6)
    nodes["radio"].send_signal(signal.SIGINT)
    assert nodes["radio"].wait() == 0, nodes["radio"].output()

    summary, log = read_summary(out), read_log(out)
    assert [each.outcome for each in summary.missions] == ["replaced", "arrived", "arrived"]
    assert [each.file_bytes for each in summary.missions] == [None, 4000, None]
    assert (out / "received/survey.bin").read_bytes() == file.read_bytes()
    assert (summary.succeeded, summary.escape_s > 1) == (True, True)
    assert not any(each.is_over_budget for each in summary.missions)
    assert log["t_s"] == pytest.approx(np.arange(len(log)) / 20)
    assert log["battery"][20] - log["battery"][-1] == pytest.approx(len(log) / 20 / 5000, rel=0.1)
    _, *entries = map(json.loads, (out / "timeline.jsonl").read_text().splitlines())
    (event,) = (each for each in entries if each["kind"] == "estimate")
    assert 24.9 < event["t_s"] < 26.9  # From any later start it would be 27 or more
    assert [each["mission"] for each in entries if each["kind"] == "first_plan"] == [1, 2, 3]
    (out / "summary.json").unlink()
    assert read_record(out).summary.missions == summary.missions


@pytest.mark.long
def test_a_goal_that_dies_with_its_planner_is_recorded_as_aborted(spawn, peer, tmp_path, out):
    statuses, missions = map(peer.hear, (topics.STATUS, topics.MISSION))
    process = spawn("cli.main", "fly", short_file(tmp_path), "--wait", "--speed", 3, "--out", out)
    client = ActionClient(peer.node, FlyMission, topics.FLY_MISSION_ACTION)
    peer.until(client.server_is_ready)
    send(peer, client, 0.0, 600.0)
    peer.until(lambda: statuses and statuses[-1].mission_time_s > 2)
    node_of(process, "planner").kill()
    peer.until(lambda: statuses[-1].state == PlannerStatus.STATE_ABORTED)
    held_s = statuses[-1].mission_time_s
    peer.until(lambda: statuses[-1].mission_time_s > held_s + 1)
    process.send_signal(signal.SIGINT)
    assert process.wait() == 0, process.output()
    (mission,), log = read_summary(out).missions, read_log(out)
    assert (len(missions), mission.outcome, log["mission"][-1]) == (1, "aborted", 0)
    assert log["t_s"] == pytest.approx(np.arange(len(log)) / 20)
