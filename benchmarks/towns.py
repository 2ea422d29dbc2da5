"""What houses and a free altitude cost in time."""

from functools import partial

import numpy as np

from benchmarks.cases import case
from benchmarks.report import Check, print_table
from benchmarks.timing import fly, medians_s
from secure_planner import Scenario, plan

_PLANS, _FLIGHTS = 15, 5


def _ten_towns(town: Scenario) -> Scenario:
    """The same houses, and nine copies of them side by side around those."""
    shifts_m = 600 * np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)] + [(2, 0)])
    houses_m = np.array([zone.polygon_m for zone in town.no_fly_zones])
    corners_m = (shifts_m[:, None, None] + houses_m).reshape(-1, 4, 2).tolist()
    return case("town-576-houses", no_fly_zones=[{"polygon_m": each} for each in corners_m])


def beside_open_air() -> list[Check]:
    town, free = case("town-576-houses"), case("air-paper")
    scenarios = {
        "paper-T160": case(),
        "town-576-houses": town,
        "5,760 houses": _ten_towns(town),
        "air-paper at 100 m": case(
            "air-paper", uav=free.uav.model_dump() | {"altitude_range_m": None}
        ),
        "air-paper": free,
    }
    times_s = medians_s([partial(plan, scenario) for scenario in scenarios.values()], _PLANS)
    rows = [
        [name, f"{plan(scenario).secrecy_rate:.4f}", f"{took_s * 1e3:.1f}"]
        for (name, scenario), took_s in zip(scenarios.items(), times_s, strict=True)
    ]
    print_table(
        "Cold plans among houses, and in three dimensions", ["Case", "Rate", "Plan (ms)"], rows
    )

    pair = town, case("town-576-houses", no_fly_zones=[])
    flights = [[fly(scenario) for scenario in pair] for _ in range(_FLIGHTS)]
    among_ms, open_ms = np.median(
        [[each.replan_ms_p99 for each in both] for both in flights], axis=0
    )
    rows = [
        [name, f"{summary.secrecy_rate:.4f}", f"{ms:.2f}"]
        for name, summary, ms in zip(("576", "None"), flights[0], (among_ms, open_ms), strict=True)
    ]
    print_table("Replans among houses", ["Houses", "Delivered", "p99 (ms)"], rows)
    paper_s, town_s, towns_s, fixed_s, free_s = times_s
    return [
        Check("576 houses over paper-T160", town_s / paper_s, "{:.0f}x", at_most=150),
        Check("10x the houses", towns_s / town_s, "{:.2f}x", at_most=2),
        Check("air-paper over a fixed altitude", free_s / fixed_s, "{:.2f}x", at_most=3),
        Check("576 houses: replan's p99", among_ms / open_ms, "{:.1f}x", at_most=10),
    ]
