"""A campaign of an earlier release opens, and grows only while its results are comparable."""

import csv
import json
import shutil
from pathlib import Path

import pytest

from secure_planner.formats.records.campaign_log import read_campaign
from support import CASES

RELEASED = CASES.parent / "formats/released/1/campaign"
WITH_MARGINS = CASES.parent / "formats/released/1-with-margins/campaign"
MISSION = RELEASED / "mission.yaml"


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(RELEASED, tmp_path / "runs/mission-campaign-26e4db30"))


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def change_log(folder, old, new):
    text = (folder / "campaign.jsonl").read_text()
    assert old in text
    (folder / "campaign.jsonl").write_text(text.replace(old, new))


@pytest.mark.parametrize("command", [["campaign", MISSION, "--runs", 3, "--out"], ["report"]])
def test_it_is_reported_as_it_was_flown(run, folder, command):
    for name in ("campaign.csv", "flights.csv"):
        (folder / name).unlink()
    status, printed = run(*command, folder)
    assert (status, "0.9584 [0.9561, 0.9608]" in printed) == (0, True)
    for name in ("campaign.jsonl", "flights.csv"):
        assert (folder / name).read_bytes() == (RELEASED / name).read_bytes()
    assert len(rows_of(folder / "campaign.csv")) == 4


def test_the_same_command_finds_it_and_adds_to_it(run, folder):
    status, printed = run("campaign", MISSION, "--runs", 4, "--jobs", 1)
    assert (status, "1 to fly" in printed, list(folder.parent.iterdir())) == (0, True, [folder])
    *kept, added = (folder / "campaign.jsonl").read_text().splitlines()
    assert kept == (RELEASED / "campaign.jsonl").read_text().splitlines()
    assert (json.loads(added)["number"], json.loads(added)["release"] != "0.1.0") == (4, True)


def test_runs_that_this_release_does_not_repeat_are_reported_but_not_added_to(run, folder):
    change_log(folder, '"secrecy_rate": 0.958', '"secrecy_rate": 0.948')
    before = {path: path.read_bytes() for path in folder.iterdir()}
    status, printed = run("campaign", MISSION, "--runs", 4, "--jobs", 1)
    assert (status, {path: path.read_bytes() for path in folder.iterdir()}) == (2, before)
    assert "run 1 is from release 0.1.0, and this release scores it differently" in printed
    assert run("campaign", MISSION, "--runs", 3)[0] == 0


@pytest.mark.parametrize("ending", [b"", b"\n\n \n", b'\n{"number": 4, "wi'])
def test_no_run_is_lost_however_its_log_ends(run, folder, ending):
    log = folder / "campaign.jsonl"
    log.write_bytes(log.read_bytes().rstrip() + ending)
    assert "3 runs with seed 0" in run("report", folder)[1]
    assert log.read_bytes().startswith((RELEASED / "campaign.jsonl").read_bytes())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '"format_version": 1',
            '"format_version": 3',
            ":1: format_version: is 3, and this",
        ),
        ('"slot_s"', '"slots_s"', ":1: scenario.slots_s: unknown key; did you mean slot_s?"),
        ('"leak_s": 0.0', '"leak_s": NaN', "line 2 is damaged"),
    ],
)
def test_a_log_that_cannot_be_read_is_refused_by_its_cause(run, folder, old, new, message):
    change_log(folder, old, new)
    status, printed = run("report", folder)
    assert (status, message in printed) == (2, True)


def test_one_that_left_out_the_old_defaults_keeps_them(run, tmp_path):
    folder = Path(shutil.copytree(WITH_MARGINS, tmp_path / "old"))
    scenario = read_campaign(folder).scenario
    kept = (
        scenario.channel.secrecy_outage,
        scenario.position_error_m,
        scenario.secured_area.height_m,
    )
    assert (kept, scenario.eavesdroppers) == ((0.01, 1, 0), ())
    assert "Each setpoint leaks with a chance of at most 1%" in run("report", folder)[1]
    assert rows_of(folder / "flights.csv") == rows_of(WITH_MARGINS / "flights.csv")

    # The same file now means another campaign. With the old defaults stated, the runs repeat.
    command = "campaign", folder / "mission.yaml", "--runs", 3, "--jobs", 1, "--out", folder
    status, printed = run(*command)
    assert (status, "it differs in scenario" in printed) == (2, True)
    text = (folder / "mission.yaml").read_text()
    for old, stated in (
        ("rician_k_db: 15", "secrecy_outage: 0.01"),
        ("max_speed_mps: 10", "position_error_m: 1"),
        ("radius_m: 150", "height_m: 0"),
    ):
        text = text.replace(old, f"{old}, {stated}")
    (folder / "mission.yaml").write_text(text)
    assert "3 runs with seed 0" in run(*command)[1]


def test_a_new_one_stores_its_promise_and_its_position_error(run, tmp_path):
    assert run("campaign", WITH_MARGINS / "mission.yaml", "--runs", 1, "--out", "new")[0] == 0
    heading = json.loads((tmp_path / "new/campaign.jsonl").read_text().splitlines()[0])
    scenario = heading["scenario"]
    stored = scenario["channel"]["mission_leak_chance"], scenario["uav"]["position_error_m"]
    assert (heading["format_version"], stored) == (2, (1e-6, 2))
    assert read_campaign(tmp_path / "new").scenario.channel.spans_mission
