"""How much faster than real time `simulate` flies, and what its report adds."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.cases import case
from benchmarks.report import Check, print_table
from secure_planner.formats.records.flight_files import REPORT, read_summary
from secure_planner.sim.closed_loop import record_flight
from secure_planner.view.report.page import write_report

_ROUNDS = 5


def against_real_time() -> list[Check]:
    scenario, rounds = case(), []
    for _ in range(_ROUNDS):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            flight_s = _times_s(partial(record_flight, scenario, folder, lambda _: None))
            if not (summary := read_summary(folder)).succeeded:
                raise SystemExit(f"error: a flight failed: {summary}")
            rounds.append([*flight_s, *_times_s(partial(write_report, folder))])
            size_kb = (folder / REPORT).stat().st_size / 1e3

    wall_s, processor_s, *report_s = map(median, zip(*rounds, strict=True))
    rows = [
        ["The flight and its record", f"{wall_s:.2f}", f"{processor_s:.2f}"],
        [f"The report, of {size_kb:.0f} kB", *(f"{each:.2f}" for each in report_s)],
    ]
    title = f"simulate on the paper's mission of {scenario.duration_s:g} s, median of {_ROUNDS}"
    print_table(title, ["Part", "Wall time (s)", "Processor time (s)"], rows)
    return [
        Check(f"simulate over real time, {clock}", scenario.duration_s / s, "{:.0f}x", at_least=30)
        for clock, s in (("wall time", wall_s), ("processor time", processor_s))
    ]


def _times_s(work: Callable[[], object]) -> tuple[float, float]:
    """By the wall, and by the processor over all threads."""
    wall_s, processor_s = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - wall_s, time.process_time() - processor_s
