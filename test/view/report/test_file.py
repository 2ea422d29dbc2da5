"""What report.html says of a file, in a real browser."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from secure_planner.flight.signals import MissionInfo
from secure_planner.formats.records.timeline_file import FileEntry
from secure_planner.results.transfer import FileProgress, FileState
from secure_planner.sim.closed_loop import record_flight
from secure_planner.sim.recorder import Recorder
from secure_planner.view.report.page import write_report
from secure_planner.view.report.record import read_record
from support import short

HOSTILE = "<b>*x*</b>[a](b).tif"
SCENARIO = short(
    duration_s=6, uav={"start_m": [-16, 0], "goal_m": [-15, 0]}, radio={"bandwidth_hz": 1e5}
)
SENDING = FileProgress(1, HOSTILE, FileState.SENDING, "", 4000, part=1)


def fly(folder, size):
    (file := folder.parent / "survey.tif").write_bytes(bytes(size))
    return record_flight(SCENARIO, folder, lambda _: None, file=file)


@pytest.fixture(scope="module")
def too_large(tmp_path_factory):
    fly(folder := tmp_path_factory.mktemp("large") / "flight", 500_000)
    return folder


@pytest.fixture
def folder(too_large, tmp_path):
    return Path(shutil.copytree(too_large, tmp_path / "flight"))


@pytest.fixture
def report(open_tab):
    return lambda folder: open_tab(write_report(folder).as_uri(), 340, 700)


def recorded(folder, *steps):
    """A step each second."""
    recorder = Recorder(SCENARIO, folder)
    recorder.begin_mission(0.0, MissionInfo(1, False, 0.0, (-16, 0, 40), (-15, 0, 40), 6.0))
    for time_s, progress in enumerate(steps):
        recorder.add_progress(time_s, progress)
    return recorder


def figure(tab):
    return tab.locator("dl > div").first.locator("dd").all_inner_texts()


def events(tab):
    return [" ".join(row.locator("td").all_inner_texts()) for row in tab.locator("tbody tr").all()]


def test_a_delivered_file_leads_the_verdict(tmp_path, report):
    fly(folder := tmp_path / "flight", 3000)
    tab, delivered = report(folder), read_record(folder).entries(FileEntry)[-1]
    assert tab.locator("h1.good").inner_text().startswith("The file was delivered. The drone arr")
    assert figure(tab) == ["✓ survey.tif was delivered", f"3 kB, complete at {delivered.t_s:g} s"]
    assert f"{delivered.t_s:g} s File “survey.tif” is delivered" in events(tab)
    assert " MB" not in tab.locator("header").inner_text()


def test_a_file_that_did_not_fit_fails_the_flight_and_is_charted(folder, report):
    record, tab = read_record(folder), report(folder)
    done, fault = record.summary.delivered_bytes, record.summary.file_fault
    assert tab.locator("h1.bad").inner_text().startswith("The file was not delivered. The drone")
    assert figure(tab)[1] == f"{done / 1e3:.3g} kB of 500 kB arrived; {fault}"
    assert record.entries(FileEntry)[-1].part > 2
    begun, ended = (line for line in events(tab) if "survey.tif" in line)
    assert begun.endswith("File Sending “survey.tif”, 500 kB")
    assert "Fault" in ended
    assert ended.endswith(fault)
    chart = tab.locator(".data", has=tab.locator(".arrived"))
    line, whole = (
        chart.locator(style).evaluate("path => [path.getBBox().y, path.getBBox().height]")
        for style in (".arrived", ".peak")
    )
    assert line[1] / (sum(line) - whole[0]) == pytest.approx(done / 500_000, abs=0.002)


def test_without_its_summary_a_resumed_flight_tells_the_same(folder):
    summary = fly(folder, 500_000)
    assert 0 < summary.resumed_bytes < summary.delivered_bytes
    (folder / "summary.json").unlink()
    timed = {"replan_ms_p50": 0, "replan_ms_p99": 0}  # The timeline rounds these
    assert replace(read_record(folder).summary, **timed) == replace(summary, **timed)


def test_a_killed_flight_says_how_much_had_arrived(folder, report):
    (folder / "summary.json").unlink()
    for name, mark in (("flight.csv", "\n4.05,"), ("timeline.jsonl", '\n{"t_s": 4.')):
        text = (folder / name).read_text()
        (folder / name).write_text(text := text[: text.index(mark) + 1])
    done = [each for each in map(json.loads, text.splitlines()) if "part" in each][-1]
    amount = f"{done['delivered_bytes'] / 1e3:.3g} kB of 500 kB arrived; the flight ended first"
    assert figure(tab := report(folder)) == ["✕ survey.tif was not delivered", amount]
    assert events(tab)[-1] == "4 s Fault “survey.tif” is not delivered: the flight ended first"


def test_the_timeline_has_the_bytes_each_second_and_at_the_end(tmp_path):
    recorder = recorded(tmp_path)
    for quarter in range(11):
        recorder.add_progress(quarter / 4, replace(SENDING, delivered_bytes=quarter))
    recorder.close()
    noted = [(each.t_s, each.delivered_bytes) for each in read_record(tmp_path).entries(FileEntry)]
    assert noted == [(0, 0), (1, 4), (2, 8), (2.5, 10)]


def test_a_name_and_a_cause_stay_text_and_fit_a_phone(tmp_path, report):
    sending = replace(SENDING, name=f"{HOSTILE}\udcff{'W' * 200}", delivered_bytes=3999)
    waiting = replace(sending, state=FileState.WAITING, message="no answer")
    failed = replace(sending, state=FileState.FAILED, message="<i>full\udcff")
    recorded(tmp_path, sending, replace(sending, part=2), waiting, failed).close()
    tab, name, amount = report(tmp_path), rf"{HOSTILE}\udcff{'W' * 200}", "3,999 of 4,000 bytes"
    assert figure(tab) == [f"✕ {name} was not delivered", rf"{amount} arrived; <i>full\udcff"]
    assert events(tab) == [
        f"0 s File Sending “{name}”, 4 kB",
        f"2 s Fault “{name}” waits at {amount}: no answer",
        rf"3 s Fault “{name}” fails at {amount}: <i>full\udcff",
    ]
    assert not tab.locator("a, b, i").count()
    assert tab.evaluate("document.documentElement.scrollWidth") == 340


def test_a_file_has_not_failed_while_its_flight_goes_on(tmp_path, report):
    recorder = recorded(tmp_path, replace(SENDING, delivered_bytes=1000))
    tab = report(tmp_path)
    recorder.close()
    assert figure(tab) == [f"! {HOSTILE} was on its way", "1 kB of 4 kB arrived"]
    assert len(events(tab)) == 1


def test_a_flight_without_a_file_says_nothing_of_one(tmp_path, report):
    record_flight(SCENARIO, folder := tmp_path / "flight", lambda _: None)
    text = report(folder).locator("body").inner_text()
    assert "Secret data delivered" in text
    assert "file" not in text.lower()
