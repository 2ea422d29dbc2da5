"""Files that a release wrote must open whole in every later one."""

import json
from dataclasses import asdict
from pathlib import Path

import pytest

from secure_planner import load_scenario
from secure_planner.formats.records.flight_files import LOG, SCENARIO, SUMMARY, read_summary
from secure_planner.results.flight import Row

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
