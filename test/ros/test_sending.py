"""A file between processes: over real DDS, and real sockets on loopback."""

import json
import re
import signal
import time
from contextlib import closing

import numpy as np
import pytest

from secure_planner import InputError
from secure_planner.msg import FileProgress
from secure_planner.ros.startup.graph import Sending, aircraft_nodes, simulation_nodes
from secure_planner.ros.support import conversions, topics
from support import read_log, short_file, stated_file
from transfer_rig import Relay, file_of

BANDWIDTH_HZ = 500_000
LINK = {
    "radio": {"bandwidth_hz": BANDWIDTH_HZ},
    "channel": {"rician_k_db": 20},
    "uav": {"altitude_m": 15},
    "eavesdroppers": [{"position_m": [300, 0], "radius_m": 10}],
}


@pytest.fixture(autouse=True)
def own_configuration(own_domain, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))


@pytest.fixture
def receive(spawn, tmp_path):
    """Starts a ground station, and returns it with its port."""

    def receive(*options, port=0):
        at, out = f"127.0.0.1:{port}", tmp_path / "ground"
        process = spawn("cli.main", "receive", "--listen", at, "--out", out, *options, fresh=True)
        listening = next(line for line in process.stdout if "Listening" in line)
        return process, int(re.search(r":(\d+) ", listening)[1])

    return receive


@pytest.fixture
def fly(spawn, tmp_path, out):
    def fly(file, *options):
        path = short_file(tmp_path, **LINK)
        return spawn("cli.main", "fly", path, "--out", out, "--speed", 5, "--send", file, *options)

    return fly


def summary_in(out):
    return json.loads((out / "summary.json").read_text())


def test_a_flight_delivers_its_file_and_then_falls_silent(fly, peer, out, tmp_path):
    progress, setpoints = peer.hear(topics.FILE_PROGRESS), peer.hear(topics.RADIO_SETPOINT)
    process = fly(file := file_of(tmp_path, 800_000, "a survey: #1.tif"))
    peer.until(lambda: process.poll() is not None)
    assert process.returncode == 0, process.output()
    assert (out / "received" / file.name).read_bytes() == file.read_bytes()
    assert summary_in(out)["delivered_bytes"] == summary_in(out)["file_bytes"] == 800_000
    assert any(0 < each.delivered_bytes < 800_000 and each.time_left_s > 0 for each in progress)
    done = next(each for each in progress if each.state == FileProgress.STATE_DELIVERED)
    done_s = conversions.seconds(done.header.stamp)
    later = [e.power_w for e in setpoints if conversions.seconds(e.header.stamp) > done_s + 1]
    assert (len(later) > 100, any(later)) == (True, False)
    assert not (tmp_path / "config").exists()


def test_zeros_cross_a_bad_link_whole_and_in_their_air_time(fly, receive, out, tmp_path):
    (file := tmp_path / "zeros").write_bytes(bytes(600_000))
    station, port = receive()
    with closing(Relay(port, loss=0.08, repeats=0.05, jitter_s=0.01)) as relay:
        process = fly(file, "--to", relay.address)
        assert process.wait() == 0, process.output()
    assert (tmp_path / "ground/zeros").read_bytes() == bytes(600_000)
    allowed_bytes = read_log(out)["codeword_rate"].sum() * 0.05 * BANDWIDTH_HZ / 8
    assert 600_000 < sum(size + 28 for _, size in relay.seen) <= allowed_bytes + 1400
    assert (bytes(16) in relay.bytes, b"zeros" in relay.bytes) == (False, False)
    assert (tmp_path / "config/secure_planner/key").stat().st_mode & 0o777 == 0o600
    station.terminate()
    assert ("Received" in station.output(), station.returncode) == (True, 0)


def test_a_ground_station_with_another_key_gets_nothing(fly, receive, out, tmp_path):
    station, port = receive("--key", tmp_path / "another")
    process = fly(file_of(tmp_path, 1000), "--to", f"127.0.0.1:{port}")
    assert (process.wait(), "same key" in process.output()) == (1, True)
    assert (summary_in(out)["delivered_bytes"], list(tmp_path.glob("ground/*"))) == (0, [])
    station.send_signal(signal.SIGINT)
    assert "another key" in station.output()


@pytest.fixture
def aloft(stand, spawn, receive, tmp_path):
    """The planner and the sender as on an aircraft, on the system's clock."""
    stand.at_defaults(radio={"bandwidth_hz": BANDWIDTH_HZ}, eavesdroppers=LINK["eavesdroppers"])
    stand.loose = ("odometry_timeout_s:=2",)
    stand.station, stand.port = receive()
    stand.file, stand.progress = file_of(tmp_path, 600_000), stand.peer.hear(topics.FILE_PROGRESS)
    stand.every_setpoint = stand.peer.hear(topics.EVERY_RADIO_SETPOINT)
    with closing(Relay(stand.port)) as stand.relay:
        options = "--ros-args", "-p", f"to:={stand.relay.address}"
        stand.start_sender = lambda: spawn("ros.sender_node", *options)
        stand.sender = stand.start_sender()
        stand.launch(f"send:={stand.file}").until_ready()
        stand.peer.until(lambda: stand.progress)
        yield stand.take_off()


def until_delivered(stand, least_bytes=None):
    def has_come():
        last = stand.progress[-1]
        assert last.state != FileProgress.STATE_FAILED, last.message
        return (
            last.delivered_bytes >= least_bytes
            if least_bytes
            else last.state == last.STATE_DELIVERED
        )

    stand.peer.until(has_come)


def test_the_sender_keeps_to_the_setpoints_and_stops_when_they_do(aloft, tmp_path):
    until_delivered(aloft, 1000)
    aloft.process.send_signal(signal.SIGSTOP)
    aloft.peer.wait(2)
    aloft.process.send_signal(signal.SIGCONT)
    until_delivered(aloft)
    aloft.until_words("the transfer has ended")
    assert (tmp_path / "ground/survey.tif").read_bytes() == aloft.file.read_bytes()

    sent = [conversions.radio_setpoint(each) for each in aloft.every_setpoint]
    stamps_s = np.array([each.stamp_s for each in sent])
    held_s = np.minimum(np.diff(stamps_s, append=np.inf), [each.valid_for_s for each in sent])
    allowed_bytes = held_s * [each.codeword_rate * BANDWIDTH_HZ / 8 for each in sent]
    times_s, sizes = np.array(aloft.relay.seen).T
    assert (sizes + 28).sum() <= 1.02 * allowed_bytes.sum()
    stopped = np.diff(stamps_s).argmax()
    during = (times_s > stamps_s[stopped] + 1.2) & (times_s < stamps_s[stopped + 1])
    assert (stamps_s[stopped + 1] - stamps_s[stopped] > 1.9, during.sum()) == (True, 0)


@pytest.mark.parametrize("end", ["station", "sender", "process"])
def test_it_goes_on_after_any_one_is_killed(aloft, receive, tmp_path, end):
    until_delivered(aloft, 1000)
    getattr(aloft, end).kill()
    getattr(aloft, end).wait()
    aloft.peer.wait(0.2)
    before, began_s = aloft.progress[-1], time.time()
    {
        "station": lambda: receive(port=aloft.port),
        "sender": aloft.start_sender,
        "process": lambda: aloft.launch(f"send:={aloft.file}"),
    }[end]()
    until_delivered(aloft)
    assert (tmp_path / "ground/survey.tif").read_bytes() == aloft.file.read_bytes()
    after = aloft.progress[-1]
    assert conversions.seconds(after.header.stamp) > began_s
    assert after.order_id == before.order_id
    assert after.part >= before.part + (end == "sender")  # Only its ledger is lost


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"send": "missing.tif"}, "No such file"),
        ({"send": "."}, "archive"),
        ({"to": "127.0.0.1:6400"}, "needs send"),
        ({"send": "survey.tif", "key": "key"}, "needs to"),
        ({"send": "survey.tif", "to": "6400"}, "HOST:PORT"),
        ({"send": "survey.tif", "to": "127.0.0.1:0"}, "HOST:PORT"),
        ({"send": "survey.tif", "to": "127.0.0.1:6400", "key": "survey.tif"}, "not"),
    ],
)
def test_a_launch_refuses_bad_sending_before_any_node_starts(tmp_path, out, given, words):
    file_of(tmp_path, 100)
    with pytest.raises(InputError, match=words):
        simulation_nodes(str(short_file(tmp_path, **LINK)), "builtin", 1, out, {}, Sending(**given))


def test_an_aircraft_gets_a_sender_only_with_a_file_and_a_ground_station(tmp_path):
    path, file = str(stated_file(tmp_path, radio=LINK["radio"])), str(file_of(tmp_path, 100))
    assert [node.name for node in aircraft_nodes(path, {})] == ["planner", "bridge"]
    with pytest.raises(InputError, match="needs to"):
        aircraft_nodes(path, {}, Sending(file))
    planner, _, sender = aircraft_nodes(path, {}, Sending(file, "127.0.0.1:6400"))
    assert (planner.parameters["send"], sender.ends_run) == (file, False)
