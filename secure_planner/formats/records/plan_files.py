"""Writing a plan as JSON or CSV."""

from pathlib import Path
from typing import Any

from secure_planner.formats.parsing.text_files import write_json, write_whole
from secure_planner.results.plan import Plan

FORMAT_VERSION = 1
_COLUMNS = ("t_s", "x_m", "y_m", "power_w")


def figures_of(plan: Plan) -> dict[str, Any]:
    return {
        "method": plan.method,
        "secrecy_rate": plan.secrecy_rate,
        "upper_bound": plan.upper_bound,
        "solve_time_s": plan.solve_time_s,
    }


def write_plan_json(plan: Plan, path: Path) -> None:
    columns = {name: getattr(plan, name).tolist() for name in _COLUMNS}
    write_json(path, {"format_version": FORMAT_VERSION} | figures_of(plan) | columns)


def write_plan_csv(plan: Plan, path: Path) -> None:
    rows = zip(*(getattr(plan, name).tolist() for name in _COLUMNS), strict=True)
    write_whole(path, "".join(",".join(map(str, row)) + "\n" for row in (_COLUMNS, *rows)))
