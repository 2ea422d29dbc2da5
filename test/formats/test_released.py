"""Files that a release wrote must open whole in every later one."""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

import pytest

from secure_planner import load_scenario
from secure_planner.formats.records.flight_files import LOG, SCENARIO, SUMMARY, read_summary
from secure_planner.results.flight import Row
from secure_planner.view.report.record import read_record

RECORDS = sorted((Path(__file__).parent / "released").iterdir())


def contains(whole, part):
    if isinstance(part, dict):
        return all(key in whole and contains(whole[key], part[key]) for key in part)
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(contains, whole, part))
    return whole == part


@pytest.mark.parametrize("folder", RECORDS, ids=lambda folder: folder.name)
def test_a_released_record_opens_whole(folder):
    scenario, summary = (json.loads((folder / name).read_text()) for name in (SCENARIO, SUMMARY))
    del scenario["format_version"], summary["format_version"]
    assert contains(load_scenario(folder / SCENARIO).model_dump(), scenario)
    assert contains(asdict(read_summary(folder)), summary)
    assert set((folder / LOG).read_text().splitlines()[0].split(",")) <= set(Row._fields)


@pytest.mark.parametrize("has_summary", [True, False])
@pytest.mark.parametrize("folder", RECORDS, ids=lambda folder: folder.name)
def test_a_released_record_is_of_one_mission(folder, has_summary, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    released = read_summary(folder)
    if not has_summary:
        (tmp_path / SUMMARY).unlink()
    record = read_record(tmp_path)
    (mission,) = record.summary.missions
    is_told = has_summary or record.has_timeline
    assert mission.outcome == (released.outcome if is_told else "interrupted")
    assert (mission.number, mission.is_goal, mission.start_s, mission.end_s) == (1, False, 0, 2)
    assert mission.goal_m[:2] == record.scenario.uav.goal_m
    for key in ("secrecy_rate", "energy_used_fraction", "arrival_error_m", "mission_leak_chance"):
        assert getattr(mission, key) == pytest.approx(getattr(released, key))
    assert (record.rows_end_early, record.timeline_ends_early) == (False, False)
