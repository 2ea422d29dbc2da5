import csv
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from map_files import SQUARE, load, moved, polygon

from secure_planner import plan
from secure_planner.planning.methods import METHODS
from support import short, short_file, spoil_the_slopes

pytest.importorskip("cvxpy")
pytest.importorskip("joblib")

PLAIN_RADIO = "cases/defaults/plain-radio.yaml"


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("method", METHODS)
def test_plan_takes_each_method_and_the_bound(run, tmp_path, method):
    path = short_file(tmp_path, slot_s=2)
    status, printed = run("plan", path, "--method", method, "--bound", "--out", "plan.json")
    stored = json.loads((tmp_path / "plan.json").read_text())
    assert (status, stored["method"]) == (0, method)
    assert stored["secrecy_rate"] < stored["upper_bound"]
    assert f"Upper bound   {stored['upper_bound']:.4f}" in printed


def test_compare_prints_a_table_and_writes_it_with_a_figure(run, tmp_path):
    status, printed = run("compare", short_file(tmp_path, slot_s=2))
    (folder,) = (tmp_path / "runs").iterdir()
    rows = rows_of(folder / "compare.csv")
    assert (status, [row["method"] for row in rows]) == (
        0,
        ["robust", "paper", "non-robust", "best-effort"],
    )
    for row in rows:
        rate, bound, gap = (float(row[name]) for name in ("secrecy_rate", "upper_bound", "gap"))
        assert rate == pytest.approx(bound * (1 - gap))
        (line,) = (line for line in printed.splitlines() if line.startswith(row["method"]))
        assert f"{rate:.4f}" in line
        assert f"{gap:.2%}" in line
    assert (folder / "compare.png").read_bytes().startswith(b"\x89PNG")


def test_compare_goes_on_past_methods_that_cannot_run(run, tmp_path):
    path = short_file(tmp_path, uav={"max_accel_mps2": 3})
    status, printed = run("compare", path, "--out", "table.csv", "--out", "figure.svg")
    assert [bool(row["fault"]) for row in rows_of(tmp_path / "table.csv")] == [False] + [True] * 3
    assert (status, printed.count("cannot handle uav.max_accel_mps2")) == (0, 3)


@pytest.mark.parametrize("command", ["plan", "compare"])
def test_a_plan_that_sends_nothing_says_why_in_words_and_in_its_picture(run, tmp_path, command):
    status, printed = run(command, Path(__file__).parents[1] / PLAIN_RADIO, "--out", "a.svg")
    cause = "because the radio is too loud"
    assert (status, printed.count(cause)) == (0, 1)
    assert cause in (tmp_path / "a.svg").read_text()


def test_a_sweep_gives_the_cause_of_its_silent_rows_once(run):
    plain = Path(__file__).parents[1] / PLAIN_RADIO
    status, printed = run("sweep", plain, "--vary", "simulation.seed=1,2", "--out", "a.csv")
    assert (status, printed.count("Where the rate is 0, that is because the radio is")) == (0, 1)


def test_a_failed_solve_exits_1_and_the_other_rows_are_kept(run, tmp_path, monkeypatch):
    spoil_the_slopes(monkeypatch)
    status, _ = run("compare", short_file(tmp_path, slot_s=2), "--out", "table.csv")
    rates = [row["secrecy_rate"] for row in rows_of(tmp_path / "table.csv")]
    assert (status, list(map(bool, rates))) == (1, [False, True, True, True])


@pytest.mark.parametrize("jobs", [1, 2])
def test_sweep_gives_the_rates_of_plan_and_marks_a_mission_too_short(run, tmp_path, jobs):
    arguments = "--vary", "duration_s=10:10:30", "--bound", "--jobs", jobs, "--out", "v1.5"
    status, printed = run("sweep", short_file(tmp_path), *arguments)
    too_short, *rows = rows_of(tmp_path / "v1.5/sweep.csv")
    assert (status, too_short["secrecy_rate"]) == (0, "")
    assert "needs at least 12 s" in too_short["fault"]
    assert "3/3 scenarios" in printed
    assert {float(row["duration_s"]): float(row["secrecy_rate"]) for row in rows} == {
        duration_s: plan(short(duration_s=duration_s)).secrecy_rate for duration_s in (20, 30)
    }
    assert all(float(row["gap"]) > 0 for row in rows)


def test_a_sweep_takes_cvxpy_by_name_and_not_among_all(run, tmp_path):
    arguments = "--vary", "duration_s=20", "--jobs", 1, "--method", "cvxpy,all", "--out", "a.csv"
    assert run("sweep", short_file(tmp_path, slot_s=2), *arguments)[0] == 0
    methods = [row["method"] for row in rows_of(tmp_path / "a.csv")]
    assert methods == ["robust", "paper", "non-robust", "best-effort", "cvxpy"]


def test_a_sweep_of_two_keys_is_drawn_with_units(run, tmp_path):
    arguments = "--vary", "duration_s=20,30", "--vary", "radius_m=0,20", "--jobs", 1
    methods = "--method", "robust,best-effort"
    assert run("sweep", short_file(tmp_path), *arguments, *methods, "--out", "a.svg")[0] == 0
    drawn = (tmp_path / "a.svg").read_text()
    for words in ("duration_s (s)", "eavesdroppers[0].radius_m (m)", "bit/s/Hz", "best-effort"):
        assert words in drawn


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--vary", "speed=1"], "no numeric key"),
        (["--vary", "duration_s=1,2", "--jobs", 1], "no plan was made: duration_s"),
        (["--vary", "duration_s=20", "--method", "magic"], "The methods are"),
        (["--vary", "max_accel_mps2=2", "--method", "paper"], "cannot handle uav.max_accel"),
        (["--vary", "duration_s=20", "--out", "a.jpg"], "must end in one of .csv"),
        (["--vary", "duration_s=20", "--out", "mission.json/a.csv"], "a file is in the way"),
    ],
)
def test_a_bad_sweep_exits_2_and_writes_nothing(run, tmp_path, arguments, message):
    path = short_file(tmp_path)
    status, printed = run("sweep", path, *arguments)
    assert (status, list(tmp_path.iterdir())) == (2, [path])
    assert message in printed


def test_ctrl_c_keeps_the_finished_part_of_a_sweep(tmp_path):
    command = [sys.executable, "-m", "secure_planner.cli.main", "sweep", short_file(tmp_path)]
    command += ["--vary", "altitude_m=20:1:99", "--method", "paper", "--out", tmp_path / "a.csv"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as sweep:
        assert sweep.stderr.readline() == "10/80 scenarios\n"
        os.killpg(sweep.pid, signal.SIGINT)
        printed = sweep.communicate(timeout=60)[1]
    assert (sweep.returncode, "Traceback" in printed) == (1, False)
    assert 10 <= len(rows_of(tmp_path / "a.csv")) < 80


def test_a_sweep_reads_its_map_as_far_as_its_longest_mission_reaches(run, tmp_path):
    """The receiver is too far for the file's own mission, and stands inside a zone."""
    zone = moved([(x * 4 - 500, y * 4 - 500) for x, y in SQUARE], 0, 1_500)
    changes = {"receiver": {"position_m": [0, 1_500]}, "slot_s": 5}
    assert load(tmp_path, polygon(zone), **changes).no_fly_zones == ()
    status, printed = run("sweep", "mission.json", "--vary", "duration_s=400", "--out", "a.csv")
    assert (status, printed.count("note: ")) == (0, 1)
    typed = plan(short(duration_s=400, no_fly_zones=[{"polygon_m": zone}], **changes))
    (row,) = rows_of(tmp_path / "a.csv")
    assert float(row["secrecy_rate"]) == pytest.approx(typed.secrecy_rate, rel=1e-3)
