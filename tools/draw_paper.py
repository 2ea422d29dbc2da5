"""Redraw the three panels of the paper's Fig. 2.

Usage: draw_paper.py PICTURE DIR     DIR gets the numbers behind the panels
"""

import sys
from functools import partial
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from secure_planner import Scenario, load_scenario, plan
from secure_planner.cli.progress import with_progress
from secure_planner.formats.records.plan_files import write_plan_csv, write_trials_csv
from secure_planner.planning.methods import compared_methods
from secure_planner.plots import plot_path
from secure_planner.study.compare import trials_of
from secure_planner.study.variants import variants
from secure_planner.study.workers import on_cores
from secure_planner.view.figures.looks import looks_of_plans
from secure_planner.view.figures.pictures import save_picture
from secure_planner.view.figures.sweep import draw_rates


def draw_paths(panel: Axes, scenario: Scenario, folder: Path) -> None:
    short, long = (
        [plan(timed, method) for method in compared_methods()]
        for _, timed in variants(scenario, ["duration_s=80,160"])
    )
    for made in (*short, *long):
        write_plan_csv(made, folder / f"path-{made.t_s[-1]:g}s-{made.method}.csv")
    looks = looks_of_plans(panel, short, None)  # The same for both durations
    plot_path(panel, scenario, *long)
    for made, look in zip(short, looks, strict=True):
        panel.plot(*made.path_m(scenario.uav.start_xyz_m)[:, :2].T, **look)
    panel.text(0, -190, "80 s: every method", ha="center")
    panel.text(0, -70, "160 s", ha="center")


def draw_sweep(panel: Axes, scenario: Scenario, variation: str, table: Path) -> None:
    cases = variants(scenario, [variation])
    work = partial(trials_of, methods=compared_methods(), with_bound=True)
    done = with_progress(on_cores(work, cases), len(cases), f"of {variation}")
    trials = [trial for batch in done for trial in batch]
    write_trials_csv(trials, table)
    if faults := [trial.fault for trial in trials if trial.fault]:
        sys.exit(f"error: {faults[0]}")
    draw_rates(panel, trials)


def draw_paper(picture: Path, folder: Path) -> None:
    scenario = load_scenario("paper")
    figure = Figure(figsize=(11, 8.5), layout="constrained")
    panels = figure.subplot_mosaic("aa;bc")
    draw_paths(panels["a"], scenario, folder)
    draw_sweep(panels["b"], scenario, "duration_s=80:10:160", folder / "duration.csv")
    draw_sweep(panels["c"], scenario, "mean_power_dbm=-20:5:40", folder / "power.csv")
    power = "\N{MINUS SIGN}5 dBm"
    panels["a"].set_title(f"(a) Paths at {power}")
    panels["b"].set(title=f"(b) Rate against duration, at {power}", xlabel="Duration (s)")
    panels["c"].set(title="(c) Rate against power, in 160 s", xlabel="Mean power (dBm)")
    lines, names = panels["b"].get_legend_handles_labels()
    figure.legend(lines, names, loc="outside upper center", ncols=5, frameon=False, handlelength=4)
    save_picture(figure, picture)
    print(f"Wrote {picture}, and its numbers in {folder}")


if __name__ == "__main__":
    draw_paper(Path(sys.argv[1]), Path(sys.argv[2]))
