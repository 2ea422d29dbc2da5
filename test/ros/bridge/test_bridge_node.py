"""The bridge node with the planner over DDS, and PX4 over UDP."""

import importlib.util
import os
import signal

import numpy as np
import pytest

from fake_px4 import HOLD, LAND, OFFBOARD, FakePx4, free_port
from secure_planner import load_scenario
from secure_planner.msg import PlannerStatus
from secure_planner.ros.support import conversions, topics
from support import (
    ELBOW,
    airspace_clearance,
    assert_sound_flight,
    leaking_rows,
    node_of,
    read_log,
    short,
    short_file,
    stated_file,
    summary_of,
)

LOW = {"altitude_m": 15}
REAL_PX4 = os.environ.get("SECURE_PLANNER_PX4_DIR")


def assert_sound_mission(out, **allowed):
    """PX4's clock waits for nobody, so the planner may call the end a few rows late."""
    assert_sound_flight(
        load_scenario(out / "flown-scenario.json"), read_log(out)[: 30 * 20 + 1], **allowed
    )
    assert summary_of(out)["secrecy_rate"] > 1


@pytest.fixture
def px4():
    with FakePx4(free_port()).running(speed=2) as px4:
        yield px4


@pytest.fixture
def fly(spawn, peer, px4, tmp_path, out):
    """Starts `fly` on the fake PX4, and returns once the mission has reached the given time."""

    def fly(until_s, *options, **changes):
        statuses = peer.hear(topics.STATUS)
        path = short_file(tmp_path, **{"uav": LOW} | changes)
        address = f"udpin:127.0.0.1:{px4.peer[1]}"
        arguments = "--out", out, "--vehicle", "px4", "--connection", address, *options
        process = spawn("cli.main", "fly", path, *arguments)
        peer.until(lambda: statuses and statuses[-1].mission_time_s >= until_s)
        return process

    return fly


@pytest.mark.long
def test_a_mission_runs_on_px4s_clock_and_ends_on_the_ground(fly, px4, out):
    process = fly(1, "--at-end", "land")
    printed = process.output()
    assert process.returncode == 0, printed
    assert "Climbing to the start" in printed
    assert_sound_mission(out)
    assert (px4.mode, px4.is_armed) == (LAND, False)
    assert np.allclose(px4.truth.position_m, [120, 0, 0], atol=3)
    assert summary_of(out)["scored_on"] == "truth"
    assert summary_of(out)["max_estimate_error_m"] < 0.3


@pytest.mark.long
def test_px4s_lean_reaches_odom_and_the_record(fly, peer, px4, out):
    odometry = peer.hear(topics.ODOMETRY)
    process = fly(1, duration_s=8, uav=LOW | {"start_m": [-10, 0], "goal_m": [10, 0]})
    px4.quaternion = [np.cos(np.radians(10)), 0, np.sin(np.radians(10)), 0]
    peer.until(lambda: conversions.vehicle_state(odometry[-1]).attitude[2, 2] < 0.9397)
    printed, tilts_deg = process.output(), read_log(out)["tilt_deg"]
    assert process.returncode == 0, printed
    assert tilts_deg[[0, -1]] == pytest.approx([0, 20], abs=1e-3)
    assert np.isfinite(tilts_deg).all()


@pytest.mark.long
def test_an_honest_drift_and_a_correction_on_each_axis_leak_nothing(fly, peer, px4, out):
    process = fly(1)
    px4.is_honest = True
    for away in np.diag([-1.0, -1.0, 1.0]):
        px4.drift_mps = away
        peer.until(lambda: np.linalg.norm(px4.error_m) > 5)
        px4.drift_mps = np.zeros(3)
        px4.jump(-px4.error_m)
    printed, summary = process.output(), summary_of(out)
    assert process.returncode == 0, printed
    assert "always within the margin" in printed
    assert (summary["max_estimate_error_m"] > 4.5, summary["error_over_bound_s"]) == (True, 0)
    assert_sound_mission(out, height_error_m=6)  # PX4 holds the height that it believes


@pytest.mark.long
def test_an_estimate_that_drifts_while_it_claims_to_be_exact_leaks_and_fails(fly, px4, out):
    process = fly(1)
    px4.drift_mps = np.array([-0.3, 0, 0])
    printed, summary, log = process.output(), summary_of(out), read_log(out)
    assert (process.returncode, summary["outcome"]) == (1, "arrived")
    assert "SECRET DATA WAS EXPOSED" in printed
    assert "PAST THE MARGIN" in printed
    assert log["x_m"][-1] + 60 == pytest.approx(px4.truth.position_m[0], abs=2)
    assert summary["max_estimate_error_m"] == pytest.approx(0.3 * 29, abs=1)
    scenario = load_scenario(out / "flown-scenario.json")
    leaks = leaking_rows(scenario, log, scenario.eavesdroppers[0])
    assert summary["leak_s"] == pytest.approx(leaks.sum() * 0.05, abs=0.06)
    assert summary["leak_s"] > 5
    assert "The position error passed the margin" in (out / "report.html").read_text()


@pytest.mark.parametrize("is_in_the_air", [False, True], ids=["no truth", "no truth of the ground"])
@pytest.mark.long
def test_with_no_truth_the_run_says_what_no_leak_rests_on(fly, px4, out, is_in_the_air):
    px4.has_truth = px4.is_armed = is_in_the_air
    process = fly(1)
    process.send_signal(signal.SIGINT)
    assert '"no leak" rests on the autopilot\'s estimate' in process.output()
    assert (summary_of(out)["scored_on"], summary_of(out)["max_estimate_error_m"]) == (
        "estimate",
        None,
    )
    assert not read_log(out)["is_truth"].any()


def test_a_killed_planner_leaves_a_hover_at_height_and_a_silent_radio(fly, peer, px4, out):
    process = fly(5)
    node_of(process, "planner").kill()
    printed, log = process.output(), read_log(out)
    assert (process.returncode, px4.mode) == (1, HOLD)
    assert "The planner has fallen silent" in printed
    assert log["power_w"].any()
    assert not log["power_w"][-30:].any()
    settled_s = px4.now_s + 8  # The run may end as it swings back from braking
    peer.until(lambda: px4.now_s > settled_s)
    assert np.linalg.norm(px4.truth.velocity_mps) < 0.5
    assert px4.truth.position_m[2] == pytest.approx(15, abs=0.5)


@pytest.mark.long
def test_ctrl_c_before_a_turn_stops_along_the_plan_and_waits_until_px4_lands(fly, peer, px4):
    process = fly(1, **ELBOW | {"uav": ELBOW["uav"] | LOW})
    px4.has_global_position, start_m, path_m = False, ELBOW["uav"]["start_m"], []
    peer.until(lambda: px4.truth.position_m[1] + start_m[1] > -7)
    px4.speed = 1  # So that stopping and a refused Hold take over 9 s
    process.send_signal(signal.SIGINT)
    while process.poll() is None:
        path_m.append(px4.truth.position_m[:2] + start_m)
        peer.wait(0.02)
    assert airspace_clearance(short(**ELBOW), np.array(path_m)) > 2  # A straight stop gives 1
    assert px4.mode == LAND


def test_a_takeover_aborts_the_mission(fly, px4, out):
    process = fly(10)
    px4.switch(HOLD)
    printed, log = process.output(), read_log(out)
    assert (process.returncode, px4.mode, summary_of(out)["outcome"]) == (1, HOLD, "aborted")
    assert "Control was taken from us" in printed
    assert log["power_w"][9 * 20] > 0
    assert log["t_s"][-1] < 13


def test_an_aircraft_flies_on_the_systems_clock_once_its_pilot_says_so(spawn, peer, tmp_path):
    statuses, words, setpoints = map(
        peer.hear, (topics.STATUS, topics.BRIDGE_STATUS, topics.RADIO_SETPOINT)
    )
    scenario = "--ros-args", "-p", f"scenario:={stated_file(tmp_path, uav={'altitude_m': 2})}"
    with FakePx4(port := free_port()).running(speed=1) as px4:
        spawn("ros.planner_node", *scenario)
        bridge = spawn(
            "ros.bridge.bridge_node", *scenario, "-p", f"connection:=udpin:127.0.0.1:{port}"
        )
        peer.until(lambda: words and "waiting for the pilot" in words[-1].data)
        assert not px4.is_armed
        px4.switch(OFFBOARD)
        px4.is_armed = True
        peer.until(lambda: setpoints and setpoints[-1].power_w > 0)

        bridge.send_signal(signal.SIGINT)
        peer.until(lambda: statuses[-1].state == PlannerStatus.STATE_ABORTED)
        peer.until(lambda: setpoints[-1].power_w == 0)
        assert (bridge.wait(30), px4.mode) == (0, HOLD)


@pytest.mark.skipif(bool(importlib.util.find_spec("px4_msgs")), reason="px4_msgs is installed")
def test_the_dds_link_without_px4_msgs_says_so(spawn):
    address = f"udpin:127.0.0.1:{free_port()}"
    process = spawn(
        "cli.main", "fly", "paper", "--vehicle", "px4", "--link", "dds", "--connection", address
    )
    assert "dds needs px4_msgs" in process.output()
    assert process.returncode == 2


@pytest.mark.skipif(not REAL_PX4, reason="set SECURE_PLANNER_PX4_DIR to a built PX4 to fly it")
def test_a_real_px4_flies_a_mission(spawn, tmp_path, out):
    px4 = "--vehicle", "px4", "--px4-dir", REAL_PX4, "--simulator", "sih"
    path = short_file(tmp_path, uav=LOW)
    process = spawn("cli.main", "fly", path, "--out", out, *px4, fresh=True)
    printed = process.communicate(timeout=300)[0]
    assert process.returncode == 0, printed
    assert_sound_mission(out)
