"""How fast a file is coded, and how its time and memory grow with its size."""

import itertools
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.cases import case
from benchmarks.report import Check, print_table
from secure_planner.flight.signals import FileOrder
from secure_planner.results.transfer import FileState
from secure_planner.sim.closed_loop import Planner, closed_loop
from secure_planner.sim.ground_stations import OwnGround
from secure_planner.sim.transfer import SimulatedTransfer

_SIZES = 4_000_000, 40_000_000


def at_two_sizes() -> list[Check]:
    """Each size has a process of its own, in which one thread does the work of both ends."""
    small, large = (
        json.loads(subprocess.check_output([sys.executable, "-m", __name__, str(size)]))
        for size in _SIZES
    )
    times = "sender_s", "station_s", "command_s"
    rows = [
        [f"{size / 1e6:g}", *(f"{run[key]:.2f}" for key in times), f"{run['peak_mb']:.0f}"]
        for size, run in zip(_SIZES, (small, large), strict=True)
    ]
    header = ["File (MB)", "Sender (s)", "Ground station (s)", "With the flight (s)", "Memory (MB)"]
    print_table("Processor time and peak memory for a file in file-wifi", header, rows)
    coding = _SIZES[1] / max(large["sender_s"], large["station_s"])
    print(
        f"\nThe slower end: {coding / 1e6:.2f} MB/s. Peak rate: {large['peak_rate'] / 1e6:.2f} MB/s"
    )

    def growth(*keys: str) -> float:
        return sum(large[key] for key in keys) / sum(small[key] for key in keys)

    return [
        Check(
            "coding over the file's peak rate", coding / large["peak_rate"], "{:.1f}x", at_least=3
        ),
        Check(
            "ten times the file: coding time",
            growth("sender_s", "station_s"),
            "{:.1f}x",
            at_most=10,
        ),
        Check("ten times the file: with the flight", growth("command_s"), "{:.1f}x", at_most=10),
        Check("ten times the file: memory", growth("peak_mb"), "{:.2f}x", at_most=2),
    ]


class _TimedGround(OwnGround):
    spent_s = 0.0

    def exchange(self, datagrams: list[bytes], now_s: float) -> list[bytes]:
        began_s = time.process_time()
        replies = super().exchange(datagrams, now_s)
        self.spent_s += time.process_time() - began_s
        return replies


class _TimedTransfer(SimulatedTransfer):
    spent_s = 0.0

    def follow(self, order: FileOrder | None) -> None:
        began_s = time.process_time()
        super().follow(order)
        self.spent_s += time.process_time() - began_s

    def end_row(self, is_lost: bool) -> None:
        began_s = time.process_time()
        super().end_row(is_lost)
        self.spent_s += time.process_time() - began_s


def _deliver(size: int, folder: Path) -> dict[str, float]:
    with (path := folder / "file").open("wb") as file:
        file.writelines(os.urandom(1_000_000) for _ in range(size // 1_000_000))
    scenario, began_s = case("file-wifi"), time.process_time()
    transfer = _TimedTransfer(ground := _TimedGround(folder / "received"))
    flight = closed_loop(scenario, Planner(scenario, file=path, follow=transfer.follow), transfer)
    rows = list(itertools.takewhile(lambda row: row.t_s < scenario.duration_s, flight))
    if (fate := transfer.close()).state is not FileState.DELIVERED:
        raise SystemExit(f"error: {fate.words}")
    return {
        "sender_s": transfer.spent_s - ground.spent_s,
        "station_s": ground.spent_s,
        "command_s": time.process_time() - began_s,
        "peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3,
        "peak_rate": max(row.secrecy_rate for row in rows) * scenario.radio.bandwidth_hz / 8,
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print(json.dumps(_deliver(int(sys.argv[1]), Path(name))))
