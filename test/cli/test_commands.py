import json
import signal
import subprocess
import sys

import numpy as np
import pytest

from secure_planner import load_scenario
from support import INTRUDER, short_file, spoil_the_slopes

FLY_PX4 = ["fly", "mission.json", "--vehicle", "px4"]
ORIGIN = {"lat_deg": -33.9, "lon_deg": 151.2}


def test_plan_writes_each_format(run, tmp_path):
    outs = ["--out", "new/plan.json", "--out", "plan.CSV", "--out", "plan.png"]
    status, printed = run("plan", short_file(tmp_path), "--method", "robust", *outs)
    stored = json.loads((tmp_path / "new/plan.json").read_text())
    assert status == 0
    assert f"{stored['secrecy_rate']:.4f} bit/s/Hz" in printed
    assert (stored["method"], stored["upper_bound"], len(stored["t_s"])) == ("robust", None, 60)
    table = np.genfromtxt(tmp_path / "plan.CSV", delimiter=",", names=True)
    assert all(table[name].tolist() == stored[name] for name in ("t_s", "x_m", "y_m", "power_w"))
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


def test_plan_writes_a_mission_and_a_map_that_read_back(run, tmp_path):
    site = {"origin": ORIGIN, "geofence": {"position_m": [0, 0], "radius_m": 500}}
    status, _ = run("plan", short_file(tmp_path, **site), "--out", "a.PLAN", "--out", "a.geojson")
    assert status == 0
    files = {"airspace_file": "a.PLAN", "eavesdroppers_file": "a.geojson"}
    path = short_file(tmp_path, origin=ORIGIN, eavesdroppers=[], **files)
    scenario = load_scenario(path)
    assert 498 < scenario.geofence.radius_m < 500  # So that it is no larger on PX4's sphere
    assert scenario.eavesdroppers[0].id == "eve"
    for key, name in files.items():
        status, printed = run("plan", path, "--out", name)
        assert status == 2
        assert f"would overwrite the scenario's {key}" in printed


@pytest.mark.parametrize("name", ["a.plan", "a.geojson"])
def test_a_format_in_degrees_is_refused_before_solving_without_an_origin(run, tmp_path, name):
    path = short_file(tmp_path)
    status, printed = run("plan", path, "--out", "a.csv", "--out", name)
    assert (status, list(tmp_path.iterdir())) == (2, [path])
    assert printed.startswith(f"error: --out {name}")
    assert "needs origin" in printed


def test_simulate_tells_of_replans_and_writes_its_record(run, tmp_path):
    events = [INTRUDER | {"at_s": 9, "id": "[red]:smile:"}]
    status, printed = run("simulate", short_file(tmp_path, simulation={"events": events}))
    (summary,) = tmp_path.glob("runs/mission-*/summary.json")
    assert status == 0
    assert "new eavesdropper '[red]:smile:'" in printed
    assert json.loads(summary.read_text()).keys() >= {
        *("outcome", "secrecy_rate", "leak_s", "outage_s", "energy_used_fraction"),
        *("arrival_error_m", "replans", "replan_ms_p50", "replan_ms_p99"),
    }


def test_ctrl_c_ends_simulate_cleanly_and_keeps_the_record(tmp_path):
    command = [sys.executable, "-m", "secure_planner.cli.main", "simulate", "paper", "--out", "."]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        assert "Flying" in process.stdout.readline()
        process.send_signal(signal.SIGINT)
        printed = process.communicate(timeout=60)[0]
    assert process.returncode == 1, printed
    assert "interrupted" in printed
    assert json.loads((tmp_path / "summary.json").read_text())["outcome"] == "interrupted"


def test_a_printed_example_is_a_scenario(run, tmp_path):
    (tmp_path / "mine.yaml").write_text(run("example", "paper")[1])
    assert load_scenario(tmp_path / "mine.yaml") == load_scenario("paper")


@pytest.mark.parametrize("command", ["plan", "compare", "simulate", "fly"])
@pytest.mark.parametrize(
    ("changes", "message"),
    [({"uav": {"altitude_m": -1}}, "uav.altitude_m"), ({"duration_s": 5}, "needs at least")],
)
def test_a_bad_scenario_exits_2_and_writes_nothing(run, tmp_path, command, changes, message):
    path = short_file(tmp_path, **changes)
    status, printed = run(command, path, "--out", "result.json")
    assert (status, list(tmp_path.iterdir())) == (2, [path])
    assert message in printed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", "mission.json", "--out", "plan.txt"], "must end in one of .json"),
        (["plan", "mission.json", "--out", "mission.json"], "would overwrite the scenario"),
        (["plan", "mission.json", "--out", "mission.json/plan.csv"], "a file is in the way"),
        (["plan", "mission.json", "--method", "magic"], "no method 'magic'"),
        (["simulate", "mission.json", "--out", "mission.json"], "a file is in the way"),
        (["fly", "mission.json", "--speed", "0"], "speed:"),
        (["fly", "mission.json", "--vehicle", "kite"], "vehicle:"),
        (["fly", "mission.json", "--at-end", "land"], "at_end: this is for the vehicle px4"),
        ([*FLY_PX4, "--at-end", "loop"], "at_end: Input should be 'hold', 'land' or 'return'"),
        ([*FLY_PX4, "--connection", "/dev/no-such-line"], "is not on loopback"),
        ([*FLY_PX4, "--connection", "14540"], "connection: expected udpin:HOST:PORT"),
        ([*FLY_PX4, "--simulator", "sih"], "simulator: this needs px4_dir"),
        ([*FLY_PX4, "--px4-dir", "."], "Build PX4 first"),
        (["example", "papr"], "The examples are"),
    ],
)
def test_a_bad_argument_exits_2(run, tmp_path, arguments, message):
    short_file(tmp_path)
    status, printed = run(*arguments)
    assert status == 2
    assert message in printed


def test_a_failed_solve_exits_1(run, monkeypatch):
    spoil_the_slopes(monkeypatch)
    status, printed = run("plan", "paper")
    assert status == 1
    assert "the solver broke down" in printed


def test_fly_without_ros_says_what_to_do(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "rclpy", None)
    status, printed = run("fly", "paper")
    assert status == 2
    assert "fly needs ROS 2" in printed
