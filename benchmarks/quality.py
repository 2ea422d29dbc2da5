"""The four methods' rates against reference values, and the bound against the best known rates."""

import time
from statistics import median

from benchmarks.cases import BEST_KNOWN, TIMED, case
from benchmarks.report import Check, print_table
from secure_planner import plan

_METHODS = ("best-effort", "non-robust", "paper", "robust")
# From a separate implementation of the paper's methods; the last is the best known rate.
_REFERENCE = {
    "paper-T160": (0.4380, 0.5187, 0.6026, 0.6026),
    "paper-T120": (0.2979, 0.3778, 0.4378, 0.4378),
    "paper-T100": (0.1859, 0.2522, 0.2867, 0.2867),
    "paper-P10": (0.6487, 0.6585, 0.7909, 0.7913),
}


def methods() -> list[Check]:
    rows, errors = [], []
    for name, expected in _REFERENCE.items():
        rates = [plan(case(name), method).secrecy_rate for method in _METHODS]
        errors += [abs(rate - value) for rate, value in zip(rates, expected, strict=True)]
        rows.append([name, *(f"{rate:.4f}" for rate in rates)])
    print_table("Rate by method", ["Case", *_METHODS], rows)
    return [
        Check("Largest difference from the reference rates", max(errors), "{:.4f}", None, 0.002)
    ]


def bounds() -> list[Check]:
    rows, excess, gaps = [], {}, []
    for name, best in BEST_KNOWN.items():
        scenario, began = case(name), time.perf_counter()
        made = plan(scenario, bound=True)
        took_s = time.perf_counter() - began - made.solve_time_s
        assert made.upper_bound is not None
        excess[name] = made.upper_bound / best - 1
        has_more = scenario.has_margins or scenario.has_patterns or "air" in name
        gaps += [made.upper_bound / made.secrecy_rate - 1] * (has_more and not scenario.buildings)
        rate = [f"{made.secrecy_rate:.5f}", f"{made.secrecy_rate / best:.2%}"]
        bound = [f"{made.upper_bound:.5f}", f"{excess[name]:.2%}", f"{took_s * 1e3:.0f}"]
        rows.append([name, *rate, *bound])
    header = ["Case", "Rate", "Of best known", "Bound", "Over best known", "Bound (ms)"]
    print_table("The robust method and the bound", header, rows)
    timed = [excess[name] for name in TIMED]
    return [
        Check("Bound over best known, least", min(excess.values()), "{:.2%}", at_least=0),
        Check("Bound over best known, median", median(timed), "{:.2%}", at_most=0.01),
        Check("Bound over best known, worst", max(timed), "{:.2%}", at_most=0.06),
        Check(
            "Bound over the plan, with margins, antennas or heights, worst",
            max(gaps),
            "{:.2%}",
            at_most=0.1,
        ),
    ]
