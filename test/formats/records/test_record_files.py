"""A record's files read the same however they were saved again, or are refused with the cause."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from secure_planner import InputError
from secure_planner.view.report.record import read_record

RELEASED = Path(__file__).parents[1] / "released" / "1"
TIMELINE = """{"format_version": 1}
{"t_s": 0.0, "kind": "first_plan", "x_m": [0, 1], "y_m": [0, 0]}
{"t_s": 1.0, "kind": "removal", "id": "Ève"}
{"t_s": 1.5, "kind": "replan", "solve_time_s": 0.001, "reason": ""}
"""


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    (tmp_path / "timeline.jsonl").write_text(TIMELINE, encoding="utf-8")
    return tmp_path


def save_again(path, change, encoding="utf-8"):
    path.write_bytes(change(path.read_text(encoding="utf-8")).encode(encoding))


def by_line(change):
    return lambda text: "".join(f"{change(line)}\n" for line in text.splitlines())


def with_decimal_commas(text):
    return text.replace(",", ";").replace(".", ",")


def newest_first(text):
    first, *others = text.splitlines()
    return "\n".join([first, *reversed(others)])


@pytest.mark.parametrize(
    ("name", "change", "encoding"),
    [
        ("flight.csv", lambda text: f"sep=;\n{with_decimal_commas(text)};;;\n", "utf-8-sig"),
        ("flight.csv", lambda text: text.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        ("flight.csv", by_line(lambda line: '"' + line.replace(",", '","') + '",'), "utf-8"),
        ("flight.csv", by_line(lambda line: ",".join(["é", *line.split(",")[::-1]])), "cp1252"),
        ("flight.csv", lambda text: text.replace(",0\n", ",FALSE\n") + "\0\0\0", "utf-8"),
        ("flight.csv", newest_first, "utf-8"),
        ("summary.json", lambda text: text.replace("{", '{"note": "mine",'), "utf-16"),
        ("timeline.jsonl", newest_first, "cp1252"),
        ("timeline.jsonl", by_line(lambda line: json.dumps(json.loads(line), indent=2)), "utf-16"),
    ],
)
def test_a_file_saved_again_reads_the_same(folder, name, change, encoding):
    before = read_record(folder)
    save_again(folder / name, change, encoding)
    after = read_record(folder)
    released = np.loadtxt(RELEASED / "flight.csv", skiprows=1, delimiter=",")
    assert np.array_equal(after.log.table[:, :11], released)
    assert np.isnan(after.log.table[:, 11:]).all()
    assert (after.summary, after.timeline) == (before.summary, before.timeline)
    assert after.log.cut_line is None


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("flight.csv", ",leak", ",lake", "1: leak: this column is missing"),
        ("flight.csv", ",outage", ",outage,t_s", "1: t_s: this column is given twice"),
        ("flight.csv", "\n0.05,", "\n", "3: expected 11 values; found 10"),
        ("flight.csv", "\n0.05,", "\n0,05,", "3: expected 11 values; found 12"),
        ("flight.csv", "40.0", "nan", "2: z_m: expected a number within"),
        ("flight.csv", "40.0", '"1,234"', "2: z_m: expected a number with a decimal point"),
        ("flight.csv", "40.0", "\x1b[2J", r"2: z_m: expected a number; found '\x1b[2J'"),
        ("flight.csv", ",0,0\n", ",2,0\n", "2: leak: expected 0 or 1; found 2"),
        ("summary.json", ": 1,", ": 2,", "2: format_version: is 2, and this release reads"),
        ("summary.json", '"arrived"', '"there"', "3: outcome: expected one of arrived, late"),
        ("summary.json", '"leak_s": 0.0', '"leak_s": NaN', "5: leak_s: should be a finite"),
        ("summary.json", '"leak_s": 0.0,', "", "1: leak_s: missing"),
        ("timeline.jsonl", ": 1}", ": 2}", "1: format_version: is 2, and this release reads"),
        ("timeline.jsonl", "[0, 1]", "[0]", "2: x_m has 1 values, and y_m has 2"),
        ("timeline.jsonl", '"Ève"}', '"Ève"', "3: not valid JSON"),
        ("timeline.jsonl", '"kind": "removal", ', "", "3: kind: expected one of"),
        ("timeline.jsonl", "0.001", '"quick"', "4: solve_time_s: expected a number"),
    ],
)
def test_a_damaged_file_is_refused_with_its_line(folder, name, old, new, message):
    save_again(folder / name, lambda text: text.replace(old, new, 1))
    with pytest.raises(InputError, match=re.escape(f"{name}:{message}")):
        read_record(folder)


def test_a_kind_of_a_later_release_is_counted_and_left_out(folder):
    save_again(folder / "timeline.jsonl", lambda text: text.replace("removal", "gust"))
    timeline = read_record(folder).timeline
    assert (len(timeline.entries), timeline.unknown_kinds) == (2, 1)
