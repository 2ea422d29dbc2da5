import csv
import fcntl
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from secure_planner.common import extras
from secure_planner.formats.records.campaign_tables import FLIGHT_COLUMNS, SUMMARY_COLUMNS
from secure_planner.results.campaign import POLICIES
from support import INTRUDER, short_file

BRIEF = {
    "duration_s": 6,
    "uav": {"start_m": [-20, 0], "goal_m": [-10, 0]},
    "simulation": {"events": [INTRUDER | {"at_s": 2}]},
}


@pytest.fixture
def mission(tmp_path):
    return short_file(tmp_path, **BRIEF)


@pytest.fixture
def campaign(run, mission):
    return lambda *arguments: run("campaign", mission, "--runs", *arguments)


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        n_workers=1,
        threads_per_worker=2,
    ) as cluster:
        yield cluster


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_only_the_policies_that_ignore_a_threat_leak(campaign):
    status, printed = campaign(3, "--jobs", 1, "--out", "a")
    summary = {row["policy"]: row for row in rows_of("a/campaign.csv")}
    flights = rows_of("a/flights.csv")
    assert (status, tuple(summary), len(flights)) == (0, POLICIES, 12)
    live, once, centres, best_effort = (int(row["leaking_flights"]) for row in summary.values())
    assert (live, once, best_effort) == (0, 3, 0)
    assert centres > 0
    assert len({row["wind_east_mps"] for row in flights}) == 3
    for words in ("3/3 runs", "Wilson", "noise up to 1 m", "a/campaign.png"):
        assert words in printed


def test_results_are_the_same_for_any_workers(campaign, cluster):
    ways = {
        "one": ["--jobs", 1],
        "two": ["--jobs", 2],
        "dask": ["--dask", cluster.scheduler_address],
    }
    for name, way in ways.items():
        assert campaign(3, *way, "--out", name)[0] == 0
    assert contents("one") == contents("two") == contents("dask")
    assert cluster.scheduler.n_tasks > 3


def test_a_sweep_is_the_same_on_dask(run, mission, cluster):
    for name, way in (("a.csv", ["--jobs", 1]), ("b.csv", ["--dask", cluster.scheduler_address])):
        assert run("sweep", mission, "--vary", "altitude_m=20:1:89", *way, "--out", name)[0] == 0
    here, there = ([row["secrecy_rate"] for row in rows_of(name)] for name in ("a.csv", "b.csv"))
    assert (here, len(here)) == (there, 70)
    assert cluster.scheduler.n_tasks > 70


def test_a_cluster_without_this_release_or_a_worker_is_refused(campaign, cluster, monkeypatch):
    from secure_planner.study import cluster as module

    with monkeypatch.context() as patch:
        patch.setattr(module, "release", lambda: "99")
        status, printed = campaign(1, "--dask", cluster.scheduler_address)
    assert (status, "need secure_planner 99, and a worker has" in printed) == (2, True)
    with cluster.get_client() as client:
        client.run(exec, "import sys; sys.modules['secure_planner.common.release'] = None", {})
    status, printed = campaign(1, "--dask", cluster.scheduler_address)
    assert (status, "workers need secure_planner" in printed) == (2, True)
    cluster.scale(0)
    while cluster.scheduler.workers:
        time.sleep(0.05)
    monkeypatch.setattr(module, "FIRST_WORKER_S", 0.2)
    status, printed = campaign(1, "--dask", cluster.scheduler_address)
    assert (status, "no worker" in printed) == (2, True)


@pytest.mark.parametrize("listens", [False, True])
def test_an_unreachable_scheduler_is_named(campaign, monkeypatch, listens):
    pytest.importorskip("distributed")
    monkeypatch.setattr("secure_planner.study.cluster.CONNECT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        if listens:
            deaf.listen()
        status, printed = campaign(1, "--dask", f"127.0.0.1:{deaf.getsockname()[1]}")
    assert (status, "no Dask scheduler answered" in printed) == (2, True)


def test_without_dask_the_extra_is_named(campaign, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: None if name == "distributed" else name)
    status, printed = campaign(1, "--dask", "127.0.0.1")
    assert (status, "[dask] extra" in printed) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([0], "--runs"),
        ([1, "--wind-mps", "nan"], "--wind-mps"),
        ([1, "--noise-m", -1], "--noise-m"),
        ([1, "--dask", ""], "expected an address"),
        ([1, "--dask", "tcp://127.0.0.1:port"], "expected an address"),
        ([1, "--dask", "carrier://127.0.0.1:1"], "unknown address scheme"),
        ([1, "--dask", "127.0.0.1", "--jobs", 2], "cannot go with --dask"),
        ([1, "--out", "mission.json"], "a file is in the way"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(campaign, mission, arguments, message):
    status, printed = campaign(*arguments)
    assert (status, list(mission.parent.iterdir())) == (2, [mission])
    assert message in printed


def test_a_mission_too_short_is_refused(run, tmp_path):
    status, printed = run("campaign", short_file(tmp_path, duration_s=5), "--runs", 1)
    assert (status, "too short" in printed, Path("runs").exists()) == (2, True, False)


def test_noise_past_the_stated_error_is_warned_of_and_can_leak(run, tmp_path):
    eve = {"id": "eve", "position_m": [30, 0], "radius_m": 0}
    stated = {"simulation": {}, "uav": BRIEF["uav"] | {"position_error_m": 1}}
    path = short_file(tmp_path, **BRIEF | stated, eavesdroppers=[eve])
    status, printed = run("campaign", path, "--runs", 4, "--jobs", 1, "--noise-m", 60)
    assert (status, "not guaranteed" in printed) == (1, True)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_the_same_command_goes_on_after_an_interrupt(campaign, mission, stop):
    command = [sys.executable, "-m", "secure_planner.cli.main", "campaign", mission]
    with subprocess.Popen(
        [*command, "--runs", "8", "--jobs", "2"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as first:
        assert "1/8 runs\n" in first.stderr
        workers = psutil.Process(first.pid).children()
        (os.killpg if stop == signal.SIGINT else os.kill)(first.pid, stop)
        printed = first.communicate(timeout=60)[1]  # It ends once no worker holds the pipe
    assert workers
    if stop == signal.SIGINT:
        assert (first.returncode, "Traceback" in printed, "Warning" in printed) == (1, False, False)
        assert "the same command goes on" in printed
    (folder,) = Path("runs").iterdir()
    kept = (folder / "campaign.jsonl").read_text().count("\n") - 1
    with (folder / "campaign.jsonl").open("a") as log:
        log.write('{"number": 7, "wi')
    assert 1 <= kept < 8
    status, printed = campaign(8, "--jobs", 1)
    assert (status, f"{8 - kept} to fly" in printed) == (0, True)
    campaign(8, "--jobs", 1, "--out", "unbroken")
    assert contents(folder) == contents("unbroken")


def test_fewer_runs_are_the_first_of_more_and_none_is_lost(campaign):
    campaign(2, "--jobs", 1, "--out", "a")
    flights, log = rows_of("a/flights.csv"), contents("a")["campaign.jsonl"]
    assert "0 to fly" in campaign(1, "--out", "a")[1]
    assert (rows_of("a/flights.csv"), contents("a")["campaign.jsonl"]) == (flights[:4], log)


def test_another_campaigns_folder_is_left_alone(campaign, tmp_path):
    def assert_refused(message, *arguments):
        before = contents("a")
        status, printed = campaign(2, "--out", "a", *arguments)
        assert (status, contents("a")) == (2, before)
        assert message in printed

    campaign(1, "--out", "a")
    log = Path("a/campaign.jsonl")
    assert_refused("differs in seed, noise_m", "--seed", 1, "--noise-m", 0)
    with log.open() as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert_refused("is running")
    log.write_text(log.read_text().replace('"leak_s"', '"leek_s"'))
    assert_refused("line 2 is damaged")
    short_file(tmp_path, **BRIEF, receiver={"height_m": 1})
    assert_refused("differs in scenario")
    log.write_text("my notes")
    assert_refused("not a campaign's log")
    log.unlink()
    assert_refused("would overwrite")


def test_the_manual_describes_every_policy_and_column():
    text = (Path(__file__).parents[2] / "docs/campaign.md").read_text(encoding="utf-8")
    names = [*POLICIES, *SUMMARY_COLUMNS, *FLIGHT_COLUMNS]
    plain = [name for name in names if not name.endswith(("_low", "_high"))]
    assert [name for name in plain if f"`{name}`" not in text] == []
