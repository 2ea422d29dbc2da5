import os
import signal
import time

import numpy as np
import psutil
import pytest

from secure_planner import load_scenario, simulate
from secure_planner.formats.records import flight_log
from secure_planner.msg import EveEstimate, EveEstimateArray, PlannerStatus
from secure_planner.ros.support import topics
from secure_planner.scenario.models import Eavesdropper
from support import (
    INTRUDER,
    assert_sound_flight,
    box,
    leaking_rows,
    node_of,
    read_log,
    short_file,
    summary_of,
)

# Put on PYTHONPATH, this breaks the solver in every process once a file appears.
SABOTAGE = """
import os, time
from secure_planner import _kernels
real = _kernels.run_sca
def solver(*arguments, **options):
    if os.path.exists("broken"):
        {fault}
    return real(*arguments, **options)
_kernels.run_sca = solver
"""


@pytest.fixture
def fly(spawn, peer, tmp_path):
    """Starts `fly`, and returns once the mission has reached the given time."""

    def fly(until_s, speed=4, fresh=False, **changes):
        statuses = peer.hear(topics.STATUS)
        path = short_file(tmp_path, **changes)
        process = spawn(
            "cli.main", "fly", path, "--out", "my run: 1", "--speed", speed, fresh=fresh
        )
        peer.until(lambda: statuses and statuses[-1].mission_time_s >= until_s)
        return process, statuses

    return fly


def assert_all_end(peer, processes):
    def is_gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert len(processes) == 4
    peer.until(lambda: all(map(is_gone, processes)))


def test_an_estimate_from_another_process_bends_the_path_and_nothing_leaks(fly, peer, out):
    estimates = topics.ESTIMATES.publisher(peer.node)
    process, statuses = fly(until_s=8, duration_s=40)
    peer.until(lambda: estimates.get_subscription_count() == 2)
    estimate = EveEstimate(id="intruder", radius=10.0)  # No stamp, no frame: as typed by hand
    estimate.position.x, estimate.position.y = -45.0, 15.0
    estimates.publish(EveEstimateArray(estimates=[estimate]))
    peer.until(lambda: process.poll() is not None)

    printed, log = process.output(), read_log(out)
    assert process.returncode == 0, printed
    assert "new eavesdropper 'intruder'" in printed
    assert "Leak          none" in printed
    assert_sound_flight(load_scenario(out / "flown-scenario.json"), log)
    told_s = next(status.mission_time_s for status in statuses if status.replan_reason)
    assert not leaking_rows(
        load_scenario(out / "flown-scenario.json"), log, Eavesdropper(**INTRUDER)
    )[log["t_s"] >= told_s].any()
    assert log["x_m"][24 * 20] > 0  # Left alone, it would wait west of the receiver
    assert log["secrecy_rate"][24 * 20] > 0
    assert summary_of(out)["outcome"] == "arrived"


@pytest.mark.parametrize(
    ("fault", "code"),
    [
        ("time.sleep(3600)", PlannerStatus.ERROR_SOLVER_TIMEOUT),
        ("raise RuntimeError", PlannerStatus.ERROR_SOLVER_FAILED),
    ],
)
@pytest.mark.long
def test_with_a_broken_solver_the_radio_is_still_safe_in_time(
    fly, peer, out, tmp_path, fault, code
):
    (tmp_path / "sitecustomize.py").write_text(SABOTAGE.format(fault=fault))
    os.environ["PYTHONPATH"] = str(tmp_path)
    events = [INTRUDER | {"at_s": 15}]
    process, statuses = fly(until_s=3, duration_s=36, simulation={"events": events})
    (tmp_path / "broken").touch()
    peer.until(lambda: process.poll() is not None)

    scenario, log = load_scenario(out / "flown-scenario.json"), read_log(out)
    assert process.returncode == 0, process.output()
    assert_sound_flight(scenario, log)
    assert leaking_rows(scenario, log, Eavesdropper(**INTRUDER))[14 * 20]  # So it had to react
    assert code in {status.error_code for status in statuses}


@pytest.mark.long
def test_shapes_that_move_and_zones_are_flown_as_in_one_process(fly, out):
    van = box(60, -5, 70, 5) | {"id": "van", "velocity_mps": [-1, 3], "growth_mps": 0.2}
    track = {"id": "track", "position_m": [-60, 60], "semi_axes_m": [30, 5], "yaw_deg": 120}
    changes = {
        "eavesdroppers": [van],
        "no_fly_zones": [box(-40, -30, -30, -10)],
        "simulation": {"events": [track | {"at_s": 9.02, "velocity_mps": [2, 0]}]},
    }
    process, _ = fly(0, speed=8, **changes)
    assert "Leak          none" in process.output()
    scenario = load_scenario(out / "flown-scenario.json")
    assert_sound_flight(scenario, read_log(out))
    alone = simulate(scenario, out / "alone")
    assert summary_of(out)["secrecy_rate"] == pytest.approx(alone.secrecy_rate, rel=0.03)


@pytest.mark.long
def test_the_clock_waits_for_a_stalled_source_so_that_no_event_is_late(fly, peer, out):
    process, _ = fly(until_s=1, simulation={"events": [INTRUDER | {"at_s": 12}]})
    source = node_of(process, "source")
    source.suspend()
    try:
        peer.until(lambda: "No answer from: source" in (out / "logs/vehicle.log").read_text())
        time.sleep(3)  # At this speed, long enough to pass the event
    finally:
        source.resume()
    assert "Leak          none" in process.output()
    assert_sound_flight(load_scenario(out / "flown-scenario.json"), read_log(out))


def test_it_stays_on_loopback_and_ctrl_c_leaves_a_record_and_no_process(fly, peer, spawn, out):
    process, _ = fly(until_s=1, speed=1, fresh=True)
    nodes = psutil.Process(process.pid).children()
    everyone = {process.pid, *(node.pid for node in nodes)}
    bound = {each.laddr.ip for each in psutil.net_connections("inet") if each.pid in everyone}
    assert bound == {"127.0.0.1"}

    second = spawn("cli.main", "fly", "paper")
    assert "another flight is using that domain" in second.output()

    process.send_signal(signal.SIGINT)
    printed = process.output()
    assert_all_end(peer, nodes)
    assert (process.returncode, summary_of(out)["outcome"]) == (1, "interrupted")
    assert "Traceback" not in printed
    assert np.isfinite(read_log(out)["x_m"]).all()


def test_each_flight_has_logs_of_its_own_for_its_owner_alone(fly, out):
    (out / "logs").mkdir(parents=True)
    (out / "logs/planner.log").write_text("mine")
    (out / "logs/notes.log").write_text("mine too")
    for _ in range(2):
        process, _ = fly(until_s=0, duration_s=2, uav={"goal_m": [-59, -40]})
        assert "Report" in process.output()

    logs = {path.name: path for path in out.glob("logs/*")}
    assert logs.pop("notes.log").read_text() == "mine too"
    assert logs.keys() == {"planner.log", "vehicle.log", "radio.log", "source.log"}
    assert {path.stat().st_mode & 0o777 for path in logs.values()} == {0o600}
    assert (out / "earlier-1/logs/planner.log").read_text() == "mine"
    for folder in (out, out / "earlier-1"):
        assert (folder / "logs/radio.log").read_text().count("Outcome") == 1


def test_the_nodes_do_not_outlive_a_killed_fly(fly, peer, out):
    process, _ = fly(until_s=1)
    nodes = psutil.Process(process.pid).children()
    process.kill()
    assert_all_end(peer, nodes)
    assert summary_of(out)["outcome"] == "interrupted"


@pytest.mark.parametrize("name", ["vehicle", "radio", "source"])
def test_a_node_that_dies_ends_the_run_and_is_named_and_the_log_survives(fly, peer, out, name):
    process, _ = fly(until_s=2)
    nodes = psutil.Process(process.pid).children()
    node_of(process, name).kill()
    assert f"the {name} node exited" in process.output()
    assert process.returncode == 1
    assert_all_end(peer, nodes)
    assert flight_log.read_log(out / "flight.csv")["t_s"][-1] > 1  # A kill may cut the last line


@pytest.mark.long
def test_a_killed_planner_is_restarted_and_hears_of_what_it_missed(fly, out):
    events = [INTRUDER | {"at_s": at_s, "id": f"at {at_s}"} for at_s in (3, 16)]
    events[1]["position_m"] = [40, 30]
    process, _ = fly(until_s=15, duration_s=70, simulation={"events": events})
    node_of(process, "planner").kill()
    printed = process.output()
    assert (process.returncode, "started again" in printed) == (0, True), printed
    assert_sound_flight(load_scenario(out / "flown-scenario.json"), log := read_log(out))
    assert log["power_w"][50 * 20 :].any()
    assert not list(out.glob("logs/*.sqlite*"))
