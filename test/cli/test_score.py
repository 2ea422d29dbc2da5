import csv
import json
import re

import numpy as np
import pytest
from scipy.io import loadmat

from secure_planner import load_scenario, plan
from support import short_file


@pytest.fixture
def mission(tmp_path):
    """With its plan as own.csv, and as jump.csv with a leap and too much power."""
    path = short_file(tmp_path, slot_s=2, origin={"lat_deg": 47, "lon_deg": 8})
    made = plan(load_scenario(path))
    table = np.column_stack([made.x_m, made.y_m, made.power_w])
    np.savetxt(tmp_path / "own.csv", table, "%.5g", header="x_m y_m power_w")
    table[:-1] = -15, 0, 4e-4
    np.savetxt(tmp_path / "jump.csv", table, header="x_m y_m power_w")
    return path


@pytest.mark.parametrize("name", ["a.csv", "a.json", "a.mat"])
def test_a_written_plan_gets_its_own_rate(run, tmp_path, mission, name):
    run("plan", mission, "--out", name, "--out", "made.json")
    status, printed = run("score", mission, name, "--out", "scored.json", "--out", "scored.mat")
    made, scored = (json.loads((tmp_path / f"{n}.json").read_text()) for n in ("made", "scored"))
    assert (status, scored["offences"], scored["method"]) == (0, [], name)
    assert scored["secrecy_rate"] == pytest.approx(made["secrecy_rate"], rel=1e-9)
    assert "with its own powers\nLimits        all are kept" in printed
    assert run("score", mission, "scored.mat")[0] == 0


def test_a_jump_is_named_with_status_1_and_still_rated_and_written(run, tmp_path, mission):
    names = "a.json", "a.mat", "a.csv", "a.svg", "a.geojson"
    status, printed = run("score", mission, "jump.csv", *(f"--out={name}" for name in names))
    stored = json.loads((tmp_path / "a.json").read_text())
    assert status == 1
    assert f"Secrecy rate  {stored['secrecy_rate']:.4f}" in printed
    assert "uav.max_speed_mps, slot 1: 20.1 m/s over the speed limit of 10 m/s" in printed
    assert loadmat(tmp_path / "a.mat", simplify_cells=True)["offences"] == stored["offences"]
    assert all("jump.csv (breaks limits)" in (tmp_path / name).read_text() for name in names[3:])


def test_many_runs_of_one_limit_take_few_lines(run, tmp_path):
    path = {"x_m": [*range(-58, 61, 2)], "y_m": -40, "power_w": [-1, 0] * 30, "h": [1, 2]}
    (tmp_path / "a.json").write_text(json.dumps(path))
    status, printed = run("score", short_file(tmp_path), "a.json")
    assert (status, printed.count("  power_w, ")) == (1, 6)
    assert "up to slot 59: 25 more runs" in printed
    assert "because these powers do not suit the radio" in printed
    assert "warning: a.json: it has no z_m, and these were not read: 'h'" in printed


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["score", "own.csv", "--out", "own.csv"], "would overwrite the path to score"),
        (["score", "own.csv", "--out", "a.plan"], "only `plan` writes a mission"),
        (["score", "absent.csv", "--out", "a.json"], "No such file"),
        (["compare", "--with", "own.csv", "--out", "own.csv"], "would overwrite the path in own"),
        (["compare", "--with", "mission.json"], "expected x_m and y_m"),
    ],
)
def test_bad_input_exits_2_and_touches_nothing(run, tmp_path, mission, arguments, cause):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, printed = run(arguments[0], mission, *arguments[1:])
    assert (status, cause in printed) == (2, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_compare_sets_paths_beside_the_methods_and_marks_an_offender(run, tmp_path, mission):
    (tmp_path / "old").mkdir()
    (tmp_path / "old/own.csv").write_bytes((tmp_path / "own.csv").read_bytes())
    names = ["jump.csv", "own.csv", "old/own.csv"]
    paths = (f"--with={name}" for name in names)
    status, printed = run("compare", mission, *paths, "--out", "t.csv", "--out", "t.svg")
    with (tmp_path / "t.csv").open() as file:
        robust, _, _, _, jump, own, old = csv.DictReader(file)
    assert (status, [row["method"] for row in (jump, own, old)]) == (0, names)
    assert float(own["gap"]) == pytest.approx(float(robust["gap"]), abs=1e-4)
    assert float(jump["secrecy_rate"]) > float(jump["upper_bound"])
    assert (own["fault"], jump["gap"], "max_speed_mps" in jump["fault"]) == ("", "", True)
    assert "jump.csv breaks a limit: uav.max_speed_mps" in printed
    assert "jump.csv (breaks limits)" in printed
    assert re.search("jump.csv.*breaks limits", (tmp_path / "t.svg").read_text())
