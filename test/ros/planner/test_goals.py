"""The action fly_mission, live zones and the battery, over real DDS."""

import json
import signal

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Point, PointStamped
from lifecycle_msgs.srv import GetState
from rclpy.action import ActionClient
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Header

from goal_rig import gap_m
from link_scorer import mean_snrs
from secure_planner.action import FlyMission
from secure_planner.flight.goals.terms import ResultCode
from secure_planner.flight.signals import ErrorCode
from secure_planner.msg import PlannerStatus, Zone, ZoneArray
from secure_planner.ros.planner import goal_server
from secure_planner.ros.support import conversions, topics
from secure_planner.ros.support.estimate_messages import EstimatePublisher
from secure_planner.ros.support.mission_messages import battery_message, charge_of
from secure_planner.scenario import models
from support import INTRUDER, estimate, read_log, short, short_file

Result = FlyMission.Result
SUCCEEDED, CANCELED, ABORTED = (
    getattr(GoalStatus, f"STATUS_{name}") for name in ("SUCCEEDED", "CANCELED", "ABORTED")
)


class Sent:
    def __init__(self, peer, client, goal):
        self.peer, self.feedback = peer, []
        accepting = client.send_goal_async(goal, lambda told: self.feedback.append(told.feedback))
        peer.until(accepting.done)
        self.handle = accepting.result()
        self.ending = self.handle.get_result_async()

    def under_way(self):
        self.peer.until(lambda: any(each.message.startswith("Flying") for each in self.feedback))
        return self

    def outcome(self):
        self.peer.until(self.ending.done)
        self.result = self.ending.result().result
        return self.ending.result().status, self.result.error_code


@pytest.fixture
def send(peer):
    client, heard = ActionClient(peer.node, FlyMission, "fly_mission"), set()

    def send(x_m, y_m, duration_s=0, file="", frame=""):
        peer.until(client.server_is_ready)
        if not heard:  # The server must have found this client too, or its first reply is lost
            heard.add(peer.call("planner/get_state", GetState).current_state.id)
        place = PointStamped(header=Header(frame_id=frame), point=Point(x=float(x_m), y=float(y_m)))
        return Sent(
            peer, client, FlyMission.Goal(goal=place, duration_s=float(duration_s), file=file)
        )

    yield send
    client.destroy()


def disc(name, x_m, y_m, radius_m, stamp_s=0.0):
    zone = Zone(id=name, position=Point(x=float(x_m), y=float(y_m)), radius=float(radius_m))
    return ZoneArray(header=conversions.header(stamp_s, ""), zones=[zone])


def test_the_messages_name_the_codes_that_the_planner_uses():
    assert all(getattr(Result, code.name) == code for code in ResultCode)
    assert all(getattr(PlannerStatus, f"ERROR_{code.name}") == code for code in ErrorCode)


@pytest.mark.long
def test_a_flight_of_goals_with_a_takeover_a_zone_a_refusal_and_a_cancel(
    spawn, peer, send, out, tmp_path
):
    flight = spawn("cli.main", "fly", short_file(tmp_path), "--wait", "--speed", 4, "--out", out)
    statuses, setpoints = peer.hear(topics.STATUS), peer.hear(topics.RADIO_SETPOINT)
    odometry, zones = peer.hear(topics.ODOMETRY), topics.ZONES.publisher(peer.node)
    tracker, intruder = EstimatePublisher(peer.node, "map"), estimate(**INTRUDER)
    peer.until(lambda: odometry and tracker.is_heard_by({"planner", "radio"}))
    peer.until(lambda: zones.get_subscription_count() >= 2)
    tracker.publish(0.0, [intruder])

    first = send(60, -40, 600).under_way()
    second = send(-60, -700, 85).under_way()
    assert first.outcome() == (ABORTED, Result.TAKEN_OVER)
    peer.until(lambda: odometry[-1].pose.pose.position.y < -60)
    here = odometry[-1].pose.pose.position
    zones.publish(disc("works", here.x, here.y - 190, 50))
    hopeless = send(2000, 0, 10)
    assert (hopeless.outcome(), hopeless.result.needed_s > 200) == (
        (ABORTED, Result.TOO_SHORT),
        True,
    )
    peer.until(lambda: odometry[-1].pose.pose.position.y < here.y - 220)
    assert 0 < second.feedback[-1].time_left_s < second.feedback[0].time_left_s
    second.handle.cancel_goal_async()
    assert second.outcome() == (CANCELED, Result.CANCELED)
    peer.until(lambda: statuses[-1].state == PlannerStatus.STATE_ABORTED)
    del setpoints[:]
    peer.until(lambda: len(setpoints) > 40)
    assert not any(each.power_w for each in setpoints[20:])
    last = send(0, -40, 75)
    assert last.outcome() == (SUCCEEDED, Result.NONE)
    assert max(each.secrecy_rate for each in last.feedback) > 0
    flight.send_signal(signal.SIGINT)
    assert flight.wait() == 0, flight.output()

    log, summary = read_log(out), json.loads((out / "summary.json").read_text())
    path_m = np.column_stack([log["x_m"], log["y_m"], log["z_m"]])
    assert 0 < gap_m(models.Zone(position_m=(here.x, here.y - 190), radius_m=50), path_m).min() < 10
    sent = (log["mission"] == 3) & (log["power_w"] > 0)
    for row, xyz_m in zip(log[sent], path_m[sent], strict=True):
        _, (snr,) = mean_snrs(short(), [(intruder.eavesdropper, 0)], xyz_m, row["power_w"])
        assert np.log2(1 + snr) <= row["codeword_rate"] - row["secrecy_rate"]
    assert sent.sum() > 100
    assert [each["outcome"] for each in summary["missions"]] == ["replaced", "aborted", "arrived"]


def test_each_way_that_a_planner_is_not_there_gives_a_result(stand, send, tmp_path):
    stand.launch().until_ready()
    assert send(0, 0, file=str(tmp_path / "no such file")).outcome() == (ABORTED, Result.BAD_FILE)
    assert send(0, 0, frame="nowhere").outcome() == (ABORTED, Result.BAD_GOAL)
    running = send(0, 0).under_way()
    assert stand.peer.call("abort").success
    assert running.outcome() == (ABORTED, Result.ABORTED)
    running = send(0, 0).under_way()
    assert stand.change_state("deactivate")
    assert send(0, 0).outcome() == (ABORTED, Result.NOT_READY)
    assert stand.change_state("cleanup")
    assert running.outcome() == (ABORTED, Result.ABORTED)
    assert send(0, 0).outcome() == (ABORTED, Result.NOT_READY)
    assert all(map(stand.change_state, ("configure", "activate")))
    running = send(0, 0).under_way()
    stand.process.send_signal(signal.SIGINT)
    assert running.outcome() == (ABORTED, Result.ABORTED)
    assert stand.process.wait() == 0


def test_results_that_expire_under_a_fast_clock_do_not_end_the_node(stand, send):
    """Each goal lasts far longer than a result is kept."""
    stand.launch("use_sim_time:=true").until_ready()
    for _ in range(3):
        replaced = send(0, 0, 40_000).under_way()
        running = send(0, 0, 40_000).under_way()
        assert replaced.outcome() == (ABORTED, Result.TAKEN_OVER)
        until_s, stand.sim_step_s = stand.sim_s + 3 * goal_server.RESULT_LIFE_S, 300.0
        stand.peer.until(lambda: stand.sim_s > until_s)  # noqa: B023
        stand.sim_step_s = 0.05
        running.handle.cancel_goal_async()
        assert running.outcome() == (CANCELED, Result.CANCELED)
    assert stand.process.poll() is None


def test_a_latched_zone_from_before_the_start_binds_and_outlasts_a_cleanup(stand, send):
    latched = QoSProfile(depth=5, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    zones = stand.peer.node.create_publisher(ZoneArray, "no_fly_zones", latched)
    zones.publish(disc("works", 200, 0, 20))
    stand.launch().until_ready()
    while (refused := send(200, 0, 1)).outcome() == (ABORTED, Result.TOO_SHORT):
        pass  # Until DDS has found the publisher
    assert "inside no-fly zone 'works'" in refused.result.message
    stand.peer.node.destroy_publisher(zones)
    assert all(map(stand.change_state, ("deactivate", "cleanup", "configure", "activate")))
    assert send(200, 0, 1).outcome() == (ABORTED, Result.NO_ROUTE)


def test_a_zone_that_cannot_be_read_or_heard_is_named(stand):
    zones = topics.ZONES.publisher(stand.launch().start().peer.node)
    stand.peer.until(zones.get_subscription_count)
    bow_tie = [Point(x=x, y=y) for x, y in [(90.0, 0.0), (99.0, 9.0), (99.0, 0.0), (90.0, 9.0)]]
    for zone, words in [
        (Zone(id="a", radius=float("nan")), "radius"),
        (Zone(id="a", polygon=bow_tie), "crosses or touches itself"),
        (Zone(id="a", polygon=bow_tie[:3], radius=1.0), "only one of"),
        (Zone(id="a", radius=1.0, floor=50.0, ceiling=40.0), "ceiling: must be above"),
    ]:
        zones.publish(ZoneArray(zones=[zone]))
        stand.until_words(words)
        assert stand.statuses[-1].error_code == PlannerStatus.ERROR_BAD_ZONE
    zones.publish(ZoneArray(zones=[Zone(id="a", radius=30.0, floor=50.0)]))
    stand.until_status(error_code=PlannerStatus.ERROR_NONE)
    zones.publish(ZoneArray(zones=[Zone(id="a", radius=900.0)]))
    stand.until_words("inside no-fly zone 'a'")
    zones.publish(ZoneArray(zones=[Zone(id="a", remove=True)]))
    stand.peer.node.create_publisher(ZoneArray, "no_fly_zones", topics.ODOMETRY.reading)
    stand.until_words("must publish zones reliably")


def test_a_low_battery_ends_a_mission_early(stand, send):
    battery = topics.BATTERY.publisher(stand.launch().until_ready().peer.node)
    running = send(0, 0).under_way()
    stand.peer.node.create_timer(0.1, lambda: battery.publish(battery_message(0.0, 0.1)))
    assert running.outcome() == (SUCCEEDED, Result.NONE)
    assert "shortened for the battery" in running.result.message


@pytest.mark.parametrize(
    ("fields", "charge"),
    [
        ({"percentage": 0.5}, 0.5),
        ({"percentage": 50.0}, 0.5),
        ({"percentage": 1.02}, 1),
        ({"percentage": float("nan"), "charge": 2.0, "capacity": 8.0}, 0.25),
        ({"present": True}, 0),
        ({"voltage": 16.0}, None),
        ({"percentage": -0.01, "present": True}, None),
        ({"percentage": float("nan"), "present": True}, None),
    ],
)
def test_a_battery_is_read_as_drivers_fill_it_in(fields, charge):
    assert charge_of(topics.BATTERY.message_type(**fields)) == charge
