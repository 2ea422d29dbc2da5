"""A cold plan, beside its peers and on ten times the slots."""

import tracemalloc
from statistics import median

from benchmarks.cases import BEST_KNOWN, TIMED, case
from benchmarks.ipopt_peer import IpoptPeer
from benchmarks.report import Check, print_table
from secure_planner import Scenario, plan

_ROUNDS = 3  # The contenders take turns, so that a slow spell of the machine falls on them all
_REPEATS = 7


def beside_peers() -> list[Check]:
    rows, shares, over_ipopt, over_paper = [], [], [], []
    for name in TIMED:
        scenario = case(name)
        peer = IpoptPeer(scenario)
        rounds = [(_timed(scenario), peer.solve(), _paper(scenario)) for _ in range(_ROUNDS)]
        rates = [rate / BEST_KNOWN[name] for rate, _ in rounds[0]]
        times_s = [median(took_s for _, took_s in runs) for runs in zip(*rounds, strict=True)]
        shares.append(rates[0])
        over_ipopt.append(times_s[1] / times_s[0])
        over_paper.append(times_s[2] / times_s[0])
        cells = [f"{s * 1e3:.1f} ms, {rate:.2%}" for s, rate in zip(times_s, rates, strict=True)]
        rows.append([name, *cells, f"{over_ipopt[-1]:.0f}x", f"{over_paper[-1]:.0f}x"])
    header = ["Case", "robust", "IPOPT", "Algorithm 1", "Over IPOPT", "Over Algorithm 1"]
    print_table("Cold plan: time, and share of the best known rate", header, rows)
    return [
        Check("Cold plan, least share of best known", min(shares), "{:.3%}", at_least=0.999),
        Check("Cold plan over IPOPT, median", median(over_ipopt), "{:.0f}x", at_least=20),
        Check("Cold plan over Algorithm 1, median", median(over_paper), "{:.0f}x", at_least=100),
    ]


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
    tracemalloc.start()
    plan(scenario)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak
