"""What the terminal says of missions and files: their lines, their bars and the summary."""

import io
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from rich.cells import cell_len

from secure_planner.cli.progress import DownloadProgress, FlightProgress
from secure_planner.flight.signals import REPLACED, ErrorCode, MissionInfo, State, Status
from secure_planner.results.transfer import FileProgress, FileState
from support import short, short_file, summary_of

BRIEF = {
    "duration_s": 6,
    "uav": {"start_m": [-16, 0], "goal_m": [-15, 0]},
    "radio": {"bandwidth_hz": 1e5},
}
NAME = "[bold]<b>*x*:smile:.tif"
SENDING = FileProgress(1, NAME, FileState.SENDING, "", 4_000_000, 2_000_000, 0, 12.0, part=1)


@pytest.fixture
def send(run, tmp_path):
    def send(size, **changes):
        (file := tmp_path / NAME).write_bytes(bytes(size))
        path = short_file(tmp_path, **BRIEF | changes)
        status, text = run("simulate", path, "--send", file, "--out", "out")
        return status, [" ".join(line.split()) for line in text.splitlines()]

    return send


@pytest.fixture
def bars_of(monkeypatch):
    """In a terminal of 80 columns with no colours, where a bar's empty part is blank."""
    for name, value in {"TTY_COMPATIBLE": "1", "TERM": "xterm", "COLUMNS": "80"}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("NO_COLOR", "1")
    monkeypatch.setattr(sys, "stdout", io.StringIO())

    def bars_of(progress):
        lines = progress.bar.console.render_lines(progress.bar.get_renderable())
        return ["".join(piece.text for piece in line).rstrip() for line in lines]

    return bars_of


@pytest.mark.parametrize(("size", "amount"), [(3000, "3 kB"), (0, "0 bytes")])
def test_a_file_that_fits_is_delivered(send, size, amount):
    status, lines = send(size)
    assert status == 0
    assert sum(line.endswith(f"{NAME}, {amount}; delivered") for line in lines) == 1
    assert {f"File {NAME} is delivered, {amount}", "Received out/received"} <= {*lines}
    assert not any("in all" in line for line in lines)


def test_a_file_that_does_not_fit_says_how_to_go_on(send):
    status, lines = send(500_000)
    assert status == 1
    assert sum("sending part" in line for line in lines) == 1
    assert any(line.endswith("kB of 500 kB, the rest may not fit") for line in lines)
    (fate,) = (line for line in lines if line.startswith(f"File {NAME} is NOT DELIVERED: "))
    assert fate.endswith(f"kB of 500 kB arrived; {summary_of(Path('out'))['file_fault']}")
    assert "Received out/received, as a .part that the next flight into out resumes" in lines
    assert any("kB of it by earlier flights)" in line for line in send(500_000)[1])


def test_a_radio_that_never_sent_is_the_cause(send):
    status, lines = send(3000, eavesdroppers=[{"id": "eve", "position_m": [0, 0], "radius_m": 60}])
    assert status == 1
    assert f"File {NAME} is NOT DELIVERED: 0 bytes of 3 kB arrived; the radio never sent" in lines
    assert lines[-2].startswith("Nothing was sent, because")
    assert not any(line.startswith("Received") for line in lines)


def test_a_file_that_fails_at_once_gets_one_line(capsys):
    progress = FlightProgress(short())
    for _ in range(2):
        progress.show_file(FileProgress(1, "a\x1b[2J", FileState.FAILED, "it is gone"))
    assert capsys.readouterr().out == "    0.0 s  a\\x1b[2J, 0 bytes; failed: it is gone\n"


@pytest.mark.parametrize(
    ("file", "filled", "words"),
    [
        (SENDING, 5, "2 MB of 4 MB, about 12 s left"),
        (replace(SENDING, state=FileState.WAITING), 5, "2 MB of 4 MB, waiting"),
        (FileProgress(1, NAME, FileState.WAITING, "", time_left_s=0), 0, "0 bytes, waiting"),
        (FileProgress(1, NAME, FileState.DELIVERED, ""), 10, "0 bytes, delivered"),
    ],
)
def test_a_file_gets_a_bar_under_the_flights(bars_of, file, filled, words):
    progress = FlightProgress(short())
    progress.show_status(Status(State.WAITING, ErrorCode.NONE, "Waiting"))
    assert len(bars_of(progress)) == 1
    progress.show_file(file)
    assert bars_of(progress)[1] == f"{'━' * filled:10} {NAME}: {words}"


def test_a_wide_name_leaves_room_for_the_figures(bars_of):
    name, flight, ground = "東京" * 40, FlightProgress(short()), DownloadProgress()
    flight.show_file(FileProgress(1, name, FileState.SENDING, "", 12_400_000, 6_210_000))
    manifest = SimpleNamespace(size=12_400_000)
    ground.show(0, [SimpleNamespace(path=Path(name), size=6_210_000, manifest=manifest)])
    sent, received = bars_of(flight)[1], bars_of(ground)[0]
    assert sent == f"{received}, the rest may not fit"
    assert received.startswith("━━━━━      東京")
    assert received.endswith("…: 6.21 MB of 12.4 MB")
    assert cell_len(sent) <= 80


def goal(number, duration_s, file=""):
    return MissionInfo(number, True, 100.0 * number, (0, 0, 40), (60, -0.2, 40), duration_s, file)


def test_each_mission_is_shown_against_its_own_duration_and_budget(bars_of):
    progress = FlightProgress(scenario := short())
    for mission, time_s in ((goal(1, 200), 160), (goal(2, 10), 2)):
        progress.show_mission(mission)
        left_j = scenario.radio.mean_power_w * mission.duration_s / 4
        progress.show_status(
            Status(State.FLYING, ErrorCode.NONE, "Flying", mission.start_s, time_s, 0, left_j)
        )
        if mission.id == 1:
            progress.show_file(SENDING)
    assert bars_of(progress) == ["━━         2/10 s, 0 replans, 25% of the energy left"]


def test_a_goal_and_a_takeover_each_get_a_line(capsys):
    progress, first = FlightProgress(short()), goal(7, 30, "/data/a\x1b[2J.tif")
    for mission in (first, first._replace(outcome=REPLACED, flown_s=4), goal(3, 12.5)):
        progress.show_mission(mission)
    assert capsys.readouterr().out.splitlines() == [
        "    0.0 s  Mission 1: to (60, 0, 40) within 30 s, with a\\x1b[2J.tif",
        "    4.0 s  A new goal takes over",
        "    0.0 s  Mission 2: to (60, 0, 40) within 12.5 s",
    ]


def test_nothing_is_printed_while_the_vehicle_holds_between_missions(capsys):
    progress = FlightProgress(short())
    for time_s in range(20, 200):
        progress.show_status(Status(State.ARRIVED, ErrorCode.NONE, "Arrived", 0, time_s))
    assert capsys.readouterr().out == "   20.0 s  Arrived\n"
