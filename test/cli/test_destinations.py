"""`--out` replaces an earlier result and nothing else, and a record is for its owner alone."""

import os
import shutil
from pathlib import Path

import pytest

from secure_planner import InputError, load_scenario, simulate
from secure_planner.formats.records.flight_files import FLIGHT_FILES, create_node_log
from secure_planner.ros.support import nodes
from support import short_file

RELEASED = Path(__file__).parents[1] / "formats" / "released" / "1"
SWEEP = ("sweep", "mission.json", "--vary", "duration_s=2,3", "--jobs", 1)
CALIBRATE = ("calibrate", "mission.json", "survey.csv")


@pytest.fixture(autouse=True)
def workplace(run, tmp_path):
    """A scenario, a survey, a flight and a campaign, under a umask that hides nothing."""
    short_file(tmp_path, duration_s=2, uav={"goal_m": [-59, -40]})
    rows = (f"{5 * n},0,40,0,{35 - n / 5 + n % 3}" for n in range(100))
    Path("survey.csv").write_text("\n".join(["x_m,y_m,z_m,power_dbm,snr_db", *rows]))
    shutil.copytree(RELEASED, "flown")
    before = os.umask(0)
    yield
    os.umask(before)


def everything():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def modes(folder):
    paths = [Path(folder), *Path(folder).rglob("*")]
    return {(path.is_dir(), path.stat().st_mode & 0o777) for path in paths}


@pytest.fixture
def refusal(run):
    def refusal(*arguments):
        before = everything()
        status, printed = run(*arguments)
        assert (status, printed[:7], printed.count("\n")) == (2, "error: ", 1), printed
        assert everything() == before
        return printed

    return refusal


@pytest.mark.parametrize("command", [("plan", "mission.json"), ("compare", "mission.json"), SWEEP])
@pytest.mark.parametrize(
    ("out", "cause"),
    [
        ("flown/flight.csv", "part of the flight record in"),
        ("new/../flown/flight.csv", "part of the flight record in"),
        ("folder-link/flight.csv", "part of the flight record in"),
        ("file-link.csv", "part of the flight record in"),
        ("flown/campaign/flights.csv", "part of the campaign in"),
        ("flown/campaign/campaign.png", "part of the campaign in"),
        ("soft.csv", "overwrite the scenario"),
        ("hard.csv", "overwrite the scenario"),
    ],
)
def test_no_record_and_no_input_is_replaced_by_any_route(refusal, command, out, cause):
    Path("folder-link").symlink_to("flown")
    Path("file-link.csv").symlink_to("flown/flight.csv")
    Path("soft.csv").symlink_to("mission.json")
    Path("hard.csv").hardlink_to("mission.json")
    assert cause in refusal(*command, "--out", out)


def test_calibrate_replaces_no_record_and_no_survey(refusal):
    Path("survey.png").hardlink_to("survey.csv")
    assert "flight record" in refusal(*CALIBRATE, "--out", "flown/summary.json")
    assert "the survey's log" in refusal(*CALIBRATE, "--out", "a.yaml", "--picture", "survey.png")
    assert "overwrite the scenario" in refusal(*CALIBRATE, "--out", "new/../mission.json")


def test_a_result_may_have_a_records_name_elsewhere_and_keeps_its_mode(run):
    path = Path("flight.csv")
    for mode in (0o600, 0o664):
        path.write_text("an earlier result")
        path.chmod(mode)
        assert run("plan", "mission.json", "--out", path, "--out", "flown/plan.csv")[0] == 0
        assert (path.read_text()[:4], modes(path)) == ("t_s,", {(False, mode)})
    assert modes("flown/plan.csv") == {(False, 0o666)}


def test_a_file_that_is_given_twice_is_written_once(run, refusal):
    status, printed = run("plan", "mission.json", "--out", "a.csv", "--out", "flown/../a.csv")
    assert (status, printed.count("Wrote")) == (0, 1)
    assert "inside" in refusal("plan", "mission.json", "--out", "b.csv", "--out", "b.csv/c.csv")


def test_calibrate_replaces_its_own_picture_and_no_other(run):
    assert run("plan", "mission.json", "--out", "x.png")[0] == 0
    plan = Path("x.png").read_bytes()
    for _ in range(2):
        status, printed = run(*CALIBRATE, "--out", "x.yaml")
        assert (status, "x-2.png" in printed) == (0, True)
    assert sorted(map(str, Path().glob("x*"))) == ["x-2.png", "x.png", "x.yaml"]
    assert Path("x.png").read_bytes() == plan


def test_a_sweep_into_a_folder_replaces_its_own_files_and_no_other(run):
    own = [Path("sweep.csv"), Path("sweep.png")]
    for path in own:
        path.write_text("mine")
    for _ in range(2):
        assert run(*SWEEP, "--out", ".")[0] == 0
    assert [path.read_text() for path in own] == ["mine", "mine"]
    assert sorted(map(str, Path().glob("sweep-*"))) == ["sweep-2.csv", "sweep-2.png"]


@pytest.mark.parametrize("name", FLIGHT_FILES)
def test_a_flight_leaves_a_users_file_with_the_name_of_one_of_its_own(refusal, name):
    Path(name).write_text("mine")
    assert f"{name}, which is not part of" in refusal("simulate", "mission.json", "--out", ".")
    with pytest.raises(InputError, match="not part of a flight record"):
        simulate(load_scenario("mission.json"), ".")
    assert Path(name).read_text() == "mine"


@pytest.mark.parametrize("command", ["simulate", "fly"])
def test_a_flight_does_not_take_the_place_of_its_scenario(refusal, command):
    printed = refusal(command, "flown/flown-scenario.json", "--out", "flown")
    assert "overwrite the scenario" in printed


def test_report_replaces_a_report_and_no_other_page(run, refusal):
    assert [run("report", "flown")[0] for _ in range(2)] == [0, 0]
    Path("flown/report.html").write_text("<title>Mine</title>")
    assert "no flight's report" in refusal("report", "flown")


def test_a_record_and_a_campaign_are_for_their_owner_alone(run):
    for _ in range(2):
        assert run("simulate", "mission.json", "--out", "new/flight")[0] == 0
    assert run("campaign", "mission.json", "--runs", 1, "--jobs", 1, "--out", "new/many")[0] == 0
    assert len(list(Path("new").rglob("*.*"))) == 2 * len(FLIGHT_FILES) + 4
    assert modes("new") == {(True, 0o700), (False, 0o600)}


def test_a_flight_in_an_open_folder_is_private_and_takes_along_only_the_earlier_flight(run):
    Path("flown").chmod(0o755)
    names = [nodes.PLANNER, nodes.VEHICLE, nodes.RADIO, nodes.SOURCE, nodes.BRIDGE, nodes.VIEW]
    logs = {create_node_log(Path("flown"), name).name for name in [*names, nodes.SIMULATOR] * 2}
    Path("flown/logs/notes.log").touch()
    assert run("simulate", "mission.json", "--out", "flown")[0] == 0
    assert Path("flown").stat().st_mode & 0o777 == 0o755
    assert [modes(f"flown/{name}") for name in FLIGHT_FILES] == [{(False, 0o600)}] * 5
    assert {path.name for path in Path("flown/earlier-1/logs").iterdir()} == logs
    assert Path("flown/logs/notes.log").exists()
    for kept in RELEASED.glob("*.*"):
        assert Path("flown/earlier-1", kept.name).read_bytes() == kept.read_bytes()
