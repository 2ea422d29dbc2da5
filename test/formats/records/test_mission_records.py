"""The record of several missions reads the same when it is saved again, or names its fault."""

import json
import re
import shutil

import numpy as np
import pytest
from scripted_flight import busy_day

from secure_planner import InputError
from secure_planner.view.report.record import read_record


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    busy_day(folder := tmp_path_factory.mktemp("day") / "flight").close()
    return folder


@pytest.fixture
def folder(flown, tmp_path):
    return shutil.copytree(flown, tmp_path / "flight")


def change(path, how):
    path.write_text(how(path.read_text(encoding="utf-8")), encoding="utf-8")


def test_with_decimal_commas_and_no_summary_it_has_the_same_missions(flown, folder):
    (folder / "summary.json").unlink()
    change(folder / "flight.csv", lambda text: text.replace(",", ";").replace(".", ","))
    again, whole = read_record(folder), read_record(flown)
    assert np.array_equal(again.log.table, whole.log.table, equal_nan=True)
    assert again.summary == whole.summary


def test_the_summary_has_a_line_for_each_mission(flown):
    lines = (flown / "summary.json").read_text().splitlines()
    own = [json.loads(line.rstrip(",]")) for line in lines if line.startswith('    {"number"')]
    assert [each["number"] for each in own] == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("flight.csv", ",1,0.899\n", ",1.5,0.899\n", "mission: expected a whole number from 0"),
        ("flight.csv", ",1,0.899\n", ",-1,0.899\n", "mission: expected a whole number from 0"),
        ("flight.csv", ",1,0.899\n", ",1,89.9\n", "battery: expected a number from 0 to 1"),
        ("summary.json", '"replaced"', '"lost"', "missions[1].outcome: expected one of"),
        ("summary.json", '"end_s": 4.0, ', "", "missions[0].end_s: missing"),
        ("timeline.jsonl", '"replaced"', '"lost"', "outcome: "),
        ("timeline.jsonl", '"duration_s": 4.0', '"duration_s": 0', "duration_s: "),
        ("timeline.jsonl", '"radius_m": 8.0', '"radius_m": -8', "zone.radius_m: "),
    ],
)
def test_a_damaged_one_is_refused_with_its_line(folder, name, old, new, message):
    change(folder / name, lambda text: text.replace(old, new, 1))
    with pytest.raises(InputError, match=rf"{name}:\d+: {re.escape(message)}"):
        read_record(folder)
