import json
import os
import socket

import pytest

from secure_planner import InputError
from secure_planner.formats.records.key_file import make_key, read_key
from support import read_log, short_file
from transfer_rig import file_of

LINK = {
    "radio": {"bandwidth_hz": 100_000},
    "channel": {"rician_k_db": 20},
    "uav": {"altitude_m": 15},
}


def test_a_file_too_large_for_one_flight_is_finished_by_the_next(run, tmp_path):
    file, path = file_of(tmp_path, 800_000), short_file(tmp_path, **LINK)
    status, printed = run("simulate", path, "--out", "out", "--send", file)
    first = json.loads((tmp_path / "out/summary.json").read_text())
    beginning = (tmp_path / "out/received/survey.tif.part").read_bytes()
    assert (status, "NOT DELIVERED" in printed) == (1, True)
    assert beginning == file.read_bytes()[: first["delivered_bytes"]] != b""

    assert run("simulate", path, "--out", "out", "--send", file)[0] == 0
    second, log = (
        json.loads((tmp_path / "out/summary.json").read_text()),
        read_log(tmp_path / "out"),
    )
    assert (second["resumed_bytes"], second["delivered_bytes"]) == (len(beginning), 800_000)
    assert os.listdir(tmp_path / "out/received") == ["survey.tif"]  # noqa: PTH208
    assert (tmp_path / "out/received/survey.tif").read_bytes() == file.read_bytes()
    assert second["energy_used_fraction"] < 0.9 * first["energy_used_fraction"]
    assert (log["part"][log["power_w"] > 0] >= 1).all()


def test_a_flight_with_no_file_has_no_parts_and_no_folder(run, tmp_path):
    assert run("simulate", short_file(tmp_path, **LINK), "--out", "out")[0] == 0
    assert not read_log(tmp_path / "out")["part"].any()
    assert not (tmp_path / "out/received").exists()


@pytest.mark.parametrize(
    ("changes", "name", "words"),
    [
        ({"radio": {}}, "survey.tif", "radio.bandwidth_hz: state it"),
        ({"radio": {"bandwidth_hz": 100}}, "survey.tif", "20,000 bit/s"),
        ({"channel": {"rician_k_db": 20, "secrecy_outage": 0.01}}, "survey.tif", "secrecy_outage"),
        ({}, "missing.tif", "No such file"),
        ({}, "/dev/zero", "not a regular file"),
        ({}, "n" * 231, "230 bytes"),
    ],
)
def test_what_cannot_be_sent_is_refused_before_anything_is_written(
    run, tmp_path, changes, name, words
):
    file_of(tmp_path, 10), file_of(tmp_path, 10, "n" * 231)
    path = short_file(tmp_path, **LINK | changes)
    status, printed = run("simulate", path, "--out", "out", "--send", name)
    assert (status, words in printed, (tmp_path / "out").exists()) == (2, True, False)


def test_the_last_flights_own_log_is_not_moved_away_while_it_is_sent(run, tmp_path):
    run("simulate", path := short_file(tmp_path, **LINK), "--out", "out")
    status, printed = run("simulate", path, "--out", "out", "--send", "out/flight.csv")
    assert (status, "the file to send" in printed) == (2, True)


@pytest.mark.parametrize("listen", ["6400", "127.0.0.1", "127.0.0.1:70000", "127.0.0.1:x", ":6400"])
def test_receive_names_a_bad_address(run, listen):
    status, printed = run("receive", "--listen", listen, "--out", "ground", "--key", "key")
    assert (status, "HOST:PORT" in printed) == (2, True)


def test_receive_names_a_port_that_is_taken(run):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        listen = f"127.0.0.1:{taken.getsockname()[1]}"
        status, printed = run("receive", "--listen", listen, "--out", "ground", "--key", "key")
    assert (status, "in use" in printed) == (2, True)


def test_a_key_is_made_once_and_for_its_owner_alone(tmp_path):
    path = tmp_path / "new/key"
    assert make_key(path)
    key = read_key(path)
    assert (make_key(path), read_key(path), len(key)) == (False, key, 32)
    assert [(each, each.stat().st_mode & 0o777) for each in path.parent.iterdir()] == [
        (path, 0o600)
    ]
    assert make_key(tmp_path / "other")
    assert read_key(tmp_path / "other") != key


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_key_may_be_pasted(tmp_path, encoding):
    key = bytes(range(200, 232))
    (tmp_path / "key").write_text(f" {key.hex().upper()}\r\n\r\n", encoding)
    (tmp_path / "raw").write_bytes(key)
    assert read_key(tmp_path / "key") == read_key(tmp_path / "raw") == key


@pytest.mark.parametrize("text", ["", "password\n", "ab" * 31, "ab" * 33, "ab" * 31 + "xy"])
def test_what_is_no_key_is_refused_and_not_shown(tmp_path, text):
    (tmp_path / "key").write_text(text)
    with pytest.raises(InputError, match="64 hexadecimal digits") as raised:
        read_key(tmp_path / "key")
    assert "abab" not in str(raised.value)


def test_a_flight_whose_radio_never_sends_still_gets_its_report(run, tmp_path):
    near = [{"position_m": [0, 0], "radius_m": 200}]
    path = short_file(tmp_path, **LINK, eavesdroppers=near)
    status, printed = run("simulate", path, "--out", "out", "--send", file_of(tmp_path, 10))
    assert (status, "no report" in printed) == (1, False)
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "is not delivered: the radio never sent" in report
