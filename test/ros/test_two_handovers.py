"""The example, run as its users run it."""

import hashlib
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml
from programs import PATIENCE_S

from secure_planner.ros.support import topics
from support import read_log, summary_of

EXAMPLE = Path(__file__).parents[2] / "examples" / "two_handovers.py"
SITE = EXAMPLE.with_suffix(".yaml")


@contextmanager
def courier():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([sys.executable, EXAMPLE], **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.long
def test_both_files_arrive_whole_and_nothing_leaks(spawn, out):
    flight = spawn("cli.main", "fly", SITE, "--wait", "--speed", 5, "--out", out)
    with courier() as process:
        printed = process.communicate(timeout=3 * PATIENCE_S)[0]
    assert process.returncode == 0, printed
    flight.send_signal(signal.SIGINT)
    shown = flight.output()
    assert flight.returncode == 0, shown

    collected = dict(re.findall(r"Collected (\S+), with the SHA-256 (\w+)", printed))
    assert collected.keys() == {"first.bin", "second.bin"}
    for name, digest in collected.items():
        assert hashlib.sha256((out / "received" / name).read_bytes()).hexdigest() == digest
    assert "bit/s/Hz" in printed
    assert "Mission 3: to (-40, -20, 10) within 30 s, with second.bin" in shown
    assert '"radius_m": 10' in (out / "timeline.jsonl").read_text()  # The tracker was heard
    summary = summary_of(out)
    assert (summary["leak_s"], summary["no_listener_s"]) == (0, 0)
    assert not read_log(out)["leak"].any()


def test_a_goal_that_is_refused_ends_it_with_the_cause(spawn, tmp_path):
    slow = yaml.safe_load(SITE.read_text()) | {"duration_s": 100}
    slow["uav"]["max_speed_mps"] = 1
    (path := tmp_path / "slow.yaml").write_text(yaml.safe_dump(slow))
    spawn("cli.main", "fly", path, "--wait")
    with courier() as process:
        printed = process.communicate(timeout=PATIENCE_S)[0]
    assert (process.returncode, "failed with the code 10" in printed) == (1, True), printed


def test_ctrl_c_cancels_its_goal(spawn, peer):
    missions, statuses = peer.hear(topics.MISSION), peer.hear(topics.STATUS)
    spawn("cli.main", "fly", SITE, "--wait", "--speed", 0.2)
    with courier() as process:
        next(line for line in process.stdout if "bit/s/Hz" in line)
        peer.until(lambda: statuses and statuses[-1].mission_time_s > 0)
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE_S) == 1
    peer.until(lambda: missions and missions[-1].outcome)
    assert missions[-1].outcome == "aborted"
