"""A cold plan, beside its peers and on ten times the slots."""

import subprocess
import sys
from functools import partial
from statistics import median

from benchmarks.cases import BEST_KNOWN, case
from benchmarks.fatrop_peer import FatropPeer
from benchmarks.ipopt_peer import IpoptPeer
from benchmarks.plain_fatrop_peer import PlainFatropPeer
from benchmarks.report import Check, print_table
from secure_planner import Scenario, plan

_ROUNDS = 3  # The contenders take turns, so that a slow spell of the machine falls on them all
_REPEATS = 15
_COMPARED = ["paper-T160", *(f"field-{number}" for number in range(1, 7))]
_PEERS = {
    "fatrop": lambda scenario: FatropPeer(scenario).solve,
    "plain fatrop": lambda scenario: PlainFatropPeer(scenario).solve,
    "IPOPT": lambda scenario: IpoptPeer(scenario).solve,
    "Algorithm 1": lambda scenario: partial(_paper, scenario),
}
# Prints by how many bytes one plan raises the peak of a new process's resident memory.
_MEASURE_MEMORY = r"""
import re, sys
from pathlib import Path
from secure_planner import Scenario
from secure_planner.planning.methods import plan
scenario = Scenario.model_validate_json(sys.stdin.read())
peak = lambda: int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])
Path("/proc/self/clear_refs").write_text("5")  # Forgets the peak so far
before = peak()
plan(scenario, "robust")
print(1024 * (peak() - before))
"""


def beside_peers() -> list[Check]:
    rows, shares = [], []
    leads: dict[str, list[float]] = {peer: [] for peer in _PEERS}
    for name in _COMPARED:
        scenario = case(name)
        solvers = [partial(_timed, scenario), *(made(scenario) for made in _PEERS.values())]
        rounds = [[solve() for solve in solvers] for _ in range(_ROUNDS)]
        rates = [rate / BEST_KNOWN[name] for rate, _ in rounds[0]]
        times_s = [median(took_s for _, took_s in runs) for runs in zip(*rounds, strict=True)]
        shares += rates
        for lead, took_s in zip(leads.values(), times_s[1:], strict=True):
            lead.append(took_s / times_s[0])
        cells = [f"{s * 1e3:.1f} ms, {rate:.2%}" for s, rate in zip(times_s, rates, strict=True)]
        rows.append([name, *cells])
    title = "Cold plan: time, and share of the best known rate"
    print_table(title, ["Case", "robust", *_PEERS], rows)
    checks = [Check("Least share of best known, of any solver", min(shares), "{:.3%}", 0.999)]
    for peer in ("fatrop", "plain fatrop"):
        checks.append(Check(f"Cold plan over {peer}, median", median(leads[peer]), "{:.0f}x", 25))
        checks.append(Check(f"Cold plan over {peer}, least", min(leads[peer]), "{:.1f}x", 5))
    for peer, target in (("IPOPT", 20), ("Algorithm 1", 100)):
        checks.append(
            Check(f"Cold plan over {peer}, median", median(leads[peer]), "{:.0f}x", target)
        )
    return checks


def on_more_slots() -> list[Check]:
    scenarios = [case(), case(slot_s=0.05), case(duration_s=1600)]
    rounds = [[_timed(scenario)[1] for scenario in scenarios] for _ in range(_ROUNDS)]
    times_s = [median(runs) for runs in zip(*rounds, strict=True)]
    sizes = [_peak_bytes(scenario) for scenario in scenarios]
    rows = [
        [f"{each.duration_s:g} s in {each.slot_count} slots", f"{s * 1e3:.1f}", f"{size / 1e6:.2f}"]
        for each, s, size in zip(scenarios, times_s, sizes, strict=True)
    ]
    print_table("Cold plan of the paper's mission", ["Mission", "Time (ms)", "Memory (MB)"], rows)
    return [
        Check(f"10x the slots: cold plan's {what}", max(each[1:]) / each[0], "{:.1f}x", at_most=12)
        for what, each in (("time", times_s), ("memory", sizes))
    ]


def _timed(scenario: Scenario) -> tuple[float, float]:
    plans = [plan(scenario) for _ in range(_REPEATS)]
    return plans[0].secrecy_rate, median(made.solve_time_s for made in plans)


def _paper(scenario: Scenario) -> tuple[float, float]:
    made = plan(scenario, "paper")
    return made.secrecy_rate, made.solve_time_s


def _peak_bytes(scenario: Scenario) -> int:
    command, given = [sys.executable, "-c", _MEASURE_MEMORY], scenario.model_dump_json()
    return int(subprocess.check_output(command, input=given, text=True))
