"""Usage: python -m benchmarks [PART ...]

Exits 1 if a rate or a bound misses its target. Speeds depend on the machine, and are only reported.
"""

import sys

from benchmarks import (
    antennas,
    busy_tracker,
    cold,
    endurance,
    goals,
    maps,
    margins,
    node,
    quality,
    replans,
    simulation,
    terrain,
    towns,
    transfer,
)
from benchmarks.report import print_table

PARTS = {
    "methods": quality.methods,
    "bound": quality.bounds,
    "cold": cold.beside_peers,
    "slots": cold.on_more_slots,
    "towns": towns.beside_open_air,
    "maps": maps.read_and_planned,
    "terrain": terrain.whole_tile_beside_a_cut,
    "margins": margins.beside_the_ideal_link,
    "antennas": antennas.beside_free_space,
    "replan": replans.in_flight,
    "simulate": simulation.against_real_time,
    "transfer": transfer.at_two_sizes,
    "node": node.footprint,
    "tracker": busy_tracker.beside_a_flood,
    "hour": endurance.an_hour,
    "goals": goals.five_hundred,
}


def main(names: list[str]) -> int:
    if unknown := set(names) - set(PARTS):
        print(f"error: no part {min(unknown)!r}. They are: {', '.join(PARTS)}", file=sys.stderr)
        return 2
    checks = {name: PARTS[name]() for name in names or PARTS}
    rows = [check.row() for part in checks.values() for check in part]
    print_table("Targets", ["Figure", "Target", "Measured", "Verdict"], rows)
    exact = checks.get("methods", []) + checks.get("bound", [])
    return 0 if all(check.holds for check in exact) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
