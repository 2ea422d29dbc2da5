"""An hour's mission over DDS, sped up: the nodes' memory, and the gaps between setpoints."""

import contextlib
import importlib.util
import json
import os
import subprocess
import sys
import tempfile
import time
from array import array
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.cases import case
from benchmarks.report import Check, print_table


class Stream:
    """The stamps heard on a topic. The writer numbers its messages, which tells a gap in what was
    sent from one in what this process heard."""

    def __init__(self) -> None:
        self.stamps_s, self.numbers = array("d"), array("q")

    def hear(self, message: Any, info: dict[str, int]) -> None:
        self.stamps_s.append(message.header.stamp.sec + message.header.stamp.nanosec / 1e9)
        self.numbers.append(info["publication_sequence_number"])

    @property
    def unheard(self) -> int:
        return self.numbers[-1] - self.numbers[0] + 1 - len(self.numbers)


def an_hour() -> list[Check]:
    if importlib.util.find_spec("rclpy") is None:
        print("\nThe hour's mission is not flown: ROS 2 is not installed here")
        return []
    print("\nFlying 3,600 s over DDS, as fast as the nodes can", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        began_s = time.monotonic()
        streams, sizes_mb = _fly(_write_mission(Path(folder)))
        summary = json.loads(Path(folder, "summary.json").read_text())
    title = f"{summary['outcome']} after {time.monotonic() - began_s:.0f} s; memory in MB"
    growth = growth_of(sizes_mb, title)
    gap_s = max(np.diff(stream.stamps_s).max() for stream in streams)
    unheard = sum(stream.unheard for stream in streams)
    return [
        Check("An hour: largest growth of a node's memory", growth, "{:.3f}x", at_most=1.05),
        Check("An hour: longest gap between setpoints", gap_s, "{:.2f} s", at_most=0.15),
        Check("An hour: setpoints sent, but not heard here", unheard, "{:g}", at_most=0),
        Check("An hour: leak", summary["leak_s"], "{:g} s", at_most=0),
    ]


@contextlib.contextmanager
def own_domain() -> Iterator[Any]:
    """A node in a DDS domain on loopback, which a `fly` that is started meanwhile joins."""
    import rclpy

    from secure_planner.ros.startup import environment

    number, claim = environment.claim_domain(range(1060, 1102))  # As the tests do
    os.environ["ROS_DOMAIN_ID"] = str(number - 1000)
    environment.confine_to_loopback()
    rclpy.init(args=["--ros-args", "--disable-external-lib-logs"])
    try:
        with claim:
            yield rclpy.create_node("watch")
    finally:
        rclpy.shutdown()


def weigh(flight: psutil.Popen, sizes_mb: dict[str, list[float]]) -> None:
    with contextlib.suppress(psutil.Error):  # The nodes end before `fly` does
        for child in flight.children():
            if arguments := child.cmdline():
                sizes_mb[arguments[2].rpartition(".")[2]].append(child.memory_info().rss / 1e6)


def growth_of(sizes_mb: dict[str, list[float]], title: str) -> float:
    """The largest of any node's memory. It prints them all."""
    spans_mb = {name: _early_late_and_peak(mb) for name, mb in sizes_mb.items()}
    rows = [[name, *(f"{mb:.1f}" for mb in span_mb)] for name, span_mb in spans_mb.items()]
    print_table(title, ["Node", "Second tenth", "Last tenth", "Peak"], rows)
    return max(late / early for early, late, _ in spans_mb.values())


def _early_late_and_peak(sizes_mb: list[float]) -> tuple[float, float, float]:
    """Medians, as a sample may catch a passing peak. Libraries load in the first tenth."""
    tenths = np.array_split(sizes_mb, 10)
    return float(np.median(tenths[1])), float(np.median(tenths[-1])), max(sizes_mb)


def _write_mission(folder: Path) -> Path:
    """A van turns up somewhere else every minute."""
    places = 260 * np.exp(2.4j * np.arange(1, 60))
    van = {"id": "van", "radius_m": 20, "growth_mps": 0.3}
    events = [
        van | {"at_s": 60 * minute, "position_m": (place.real, place.imag)}
        for minute, place in enumerate(places, start=1)
    ]
    simulation = {"events": events, "wind_mps": 3, "position_noise_m": 0.5}
    path = folder / "hour.json"
    path.write_text(case(duration_s=3600, simulation=simulation).model_dump_json(exclude_none=True))
    return path


def _fly(mission: Path) -> tuple[list[Stream], dict[str, list[float]]]:
    """The radio's and the vehicle's setpoints, and each node's memory each second."""
    import rclpy
    from rclpy.qos import QoSProfile

    from secure_planner.ros.support import topics

    radio, commands, sizes_mb = Stream(), Stream(), defaultdict(list)
    with own_domain() as node:
        for topic, stream in ((topics.RADIO_SETPOINT, radio), (topics.COMMAND, commands)):
            node.create_subscription(
                topic.message_type, topic.name, stream.hear, QoSProfile(depth=5000)
            )
        command = ["-m", "secure_planner.cli.main", "fly", mission, "--out", mission.parent]
        flight = psutil.Popen(
            [sys.executable, *command, "--speed", "100"], stdout=subprocess.DEVNULL
        )
        node.create_timer(1.0, lambda: weigh(flight, sizes_mb) if commands.stamps_s else None)
        while flight.poll() is None:
            rclpy.spin_once(node, timeout_sec=0.1)
    if flight.returncode:
        raise SystemExit(f"error: the flight ended with status {flight.returncode}")
    return [radio, commands], sizes_mb
