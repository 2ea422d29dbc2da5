"""The record survives a full disk, a kill, and another flight into its folder."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
import pytest

from secure_planner import InputError, PlanningError, simulate
from secure_planner.formats.records.timeline_file import read_timeline
from secure_planner.sim.closed_loop import record_flight
from secure_planner.sim.recorder import Recorder
from support import INTRUDER, assert_sound_flight, read_log, short, short_file, summary_of


def test_a_full_disk_ends_the_log_on_a_whole_row_and_not_the_flight(tmp_path, full_disk):
    with (
        full_disk(after_bytes=20_000),
        pytest.raises(PlanningError, match=r"flight\.csv: File too"),
    ):
        simulate(short(), tmp_path)
    assert summary_of(tmp_path)["outcome"] == "arrived"
    header, *_, last, rest = (tmp_path / "flight.csv").read_text().split("\n")
    assert (last.count(","), rest) == (header.count(","), "")
    assert 50 < len(read_log(tmp_path)) < 600


def test_rows_that_the_disk_refused_are_written_once_it_has_room(tmp_path, full_disk):
    def watch(status):
        if status.mission_time_s == 5:
            disk.enter_context(full_disk(after_bytes=30_000))
        elif status.mission_time_s == 25:
            assert (tmp_path / "flight.csv").stat().st_size <= 30_000
            disk.close()

    with ExitStack() as disk:
        assert record_flight(short(), tmp_path, watch).succeeded
    assert_sound_flight(short(), read_log(tmp_path))


def test_a_live_record_is_left_alone_and_can_be_read_after_a_kill(tmp_path):
    scenario, log = short_file(tmp_path, duration_s=3000), tmp_path / "flight.csv"
    command = ["-m", "secure_planner.cli.main", "simulate", scenario, "--out", tmp_path]
    with subprocess.Popen([sys.executable, *command], stdout=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None and not (log.exists() and log.stat().st_size > 50_000):
                time.sleep(0.05)
            with pytest.raises(InputError, match="another flight is being recorded"):
                simulate(short(), tmp_path)
        finally:
            process.kill()
    assert log.read_text().endswith("\n")
    assert np.allclose(np.diff(read_log(tmp_path)["t_s"]), 0.05)
    assert not (tmp_path / "summary.json").exists()


def test_the_timeline_says_what_happened_when(tmp_path):
    events = [INTRUDER | {"at_s": 9}, {"at_s": 12, "id": "eve", "remove": True}]
    summary = simulate(short(simulation={"events": events}), tmp_path)
    version, *entries = map(json.loads, (tmp_path / "timeline.jsonl").read_text().splitlines())
    first = {entry["kind"]: entry for entry in reversed(entries)}
    assert version == {"format_version": 1}
    assert (first["first_plan"]["x_m"][-1], first["status"]["message"]) == (60, "Flying")
    assert (first["estimate"]["t_s"], first["estimate"]["eavesdropper"]) == (9, INTRUDER)
    assert (first["removal"]["t_s"], first["removal"]["id"]) == (12, "eve")
    assert sum(entry["kind"] == "replan" for entry in entries) == summary.replans


def test_a_receivers_note_has_only_its_place(tmp_path):
    scenario = short(receiver={"height_m": 2, "antenna": {"pattern": "patch"}})
    recorder = Recorder(scenario, tmp_path)
    recorder.add_receiver(3.0, scenario.receiver)
    recorder.close()
    note = json.loads((tmp_path / "timeline.jsonl").read_text().splitlines()[-1])
    assert note == {"t_s": 3, "kind": "receiver", "position_m": [0, 0], "height_m": 2}


def test_the_first_plan_keeps_its_heights_and_an_older_one_opens_without(tmp_path):
    recorder, path = Recorder(short(), tmp_path), tmp_path / "timeline.jsonl"
    recorder.add_first_plan(np.array([[0, 1, 40], [2, 3, 25.5]]))
    recorder.close()
    assert read_timeline(path).entries[0].z_m == [40, 25.5]
    text = path.read_text()
    path.write_text(text.replace(', "z_m": [40.0, 25.5]', ""))
    assert read_timeline(path).entries[0].z_m is None
    path.write_text(text.replace(", 25.5]", "]"))
    with pytest.raises(InputError, match=r"jsonl:2: .*x_m has 2 values, and z_m has 1"):
        read_timeline(path)
