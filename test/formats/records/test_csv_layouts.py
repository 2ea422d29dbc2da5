"""A CSV file's header is its version: released columns keep their names and places."""

from pathlib import Path

from secure_planner import plan
from secure_planner.formats.records.plan_files import TRIAL_COLUMNS, write_plan_csv
from secure_planner.results.flight import Row
from support import short


def begins_with(columns, released):
    return list(columns[: released.count(",") + 1]) == released.split(",")


def header_of(path):
    return path.read_text().partition("\n")[0]


def test_new_columns_come_after_the_released_ones(tmp_path):
    write_plan_csv(plan(short()), tmp_path / "plan.csv")
    assert begins_with(header_of(tmp_path / "plan.csv").split(","), "t_s,x_m,y_m,power_w")
    assert begins_with(TRIAL_COLUMNS, "method,secrecy_rate,solve_time_s,upper_bound,gap,fault")
    assert begins_with(Row._fields, header_of(Path(__file__).parents[1] / "released/1/flight.csv"))
