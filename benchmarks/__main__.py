"""Usage: python -m benchmarks [PART ...]     Exits 1 if a target is missed."""

import sys

from benchmarks import cold, node, quality, replans
from benchmarks.report import print_table

PARTS = {
    "methods": quality.methods,
    "bound": quality.bounds,
    "cold": cold.beside_peers,
    "slots": cold.on_more_slots,
    "replan": replans.in_flight,
    "node": node.footprint,
}


def main(names: list[str]) -> int:
    if unknown := set(names) - set(PARTS):
        print(f"error: no part {min(unknown)!r}. They are: {', '.join(PARTS)}", file=sys.stderr)
        return 2
    checks = [check for name in names or PARTS for check in PARTS[name]()]
    print_table("Targets", ["Figure", "Target", "Measured", ""], [check.row() for check in checks])
    return 0 if all(check.holds for check in checks) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
