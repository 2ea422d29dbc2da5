"""The planner node: its share of a core, its memory and its imports, in a real-time flight."""

import contextlib
import importlib.util
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.report import Check

_HEAVY = {"cvxpy", "matplotlib"}


def footprint() -> list[Check]:
    if importlib.util.find_spec("rclpy") is None:
        print("\nThe planner node is not measured: ROS 2 is not installed here")
        return []
    print("\nFlying new-eavesdropper in real time, for 160 s", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "secure_planner.cli.main", "fly", "new-eavesdropper"]
        with Path(folder, "fly.log").open("w+") as log:
            flight = psutil.Popen(
                [*command, "--out", folder],
                env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"},  # Each node logs its imports
                stdout=log,
                stderr=subprocess.STDOUT,
            )
            samples = _watch_the_planner(flight, Path(folder, "flight.csv"))
            log.seek(0)
            if flight.wait():
                raise SystemExit(f"error: the flight failed:\n{log.read()[-1000:]}")
        logged = Path(folder, "logs", "planner.log").read_text()
    imported = set(re.findall(r"^import time:.*\| +(\w+)", logged, re.MULTILINE))
    if "rclpy" not in imported:
        raise SystemExit("error: the planner's log does not list its imports")
    (began_s, spent_s, _), (ended_s, total_s, _) = samples[0], samples[-1]
    share, most_mb = (total_s - spent_s) / (ended_s - began_s), max(mb for *_, mb in samples)
    return [
        Check("Planner node: share of one core", share, "{:.0%}", at_most=0.25),
        Check("Planner node: resident memory", most_mb, "{:.0f} MB", at_most=200),
        Check("Planner node: imports of cvxpy, matplotlib", len(imported & _HEAVY), "{}", None, 0),
    ]


def _watch_the_planner(flight: psutil.Popen, record: Path) -> list[tuple[float, float, float]]:
    """Wall time, processor time and megabytes, each second from the first rows of the record."""
    samples = []
    while flight.poll() is None:
        time.sleep(1)
        if record.exists() and record.stat().st_size > 1000:
            with contextlib.suppress(psutil.Error):  # The nodes end before `fly` does
                samples += [
                    (time.monotonic(), sum(node.cpu_times()[:2]), node.memory_info().rss / 1e6)
                    for node in flight.children()
                    if "secure_planner.ros.planner_node" in node.cmdline()
                ]
    return samples
