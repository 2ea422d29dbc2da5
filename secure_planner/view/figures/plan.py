"""A plan as one picture: the map, and height, power and rate over time."""

from pathlib import Path

import numpy as np

from secure_planner.results.plan import Plan
from secure_planner.scenario.models import Scenario
from secure_planner.view.figures import pictures
from secure_planner.view.figures.lettering import brief
from secure_planner.view.figures.looks import METHODS
from secure_planner.view.figures.over_time import plot_height, plot_power, plot_rate
from secure_planner.view.figures.paths import plot_path
from secure_planner.view.promise import rate_basis
from secure_planner.view.summaries import describe_silence

_PANEL_IN = 0.9
_LEVEL_M = 0.01
_NAME_EM = 28  # Most of a column


def write_plan_picture(scenario: Scenario, plan: Plan, path: Path) -> None:
    uav, on_paper = scenario.uav, pictures.is_for_paper(path)
    heights_m = [uav.lowest_m, uav.highest_m, *plan.z_m]
    has_profile = bool(scenario.terrain or np.ptp(heights_m) > _LEVEL_M)
    mosaic, size_in = "mh;" * has_profile + "mp;mr", (12, 6.8 if has_profile else 5.3)
    figure, panels = pictures.new_picture(path, mosaic, size_in, [3, 2])
    pictures.add_caption(figure, path, [_title(scenario, plan), *describe_silence(plan)])
    site, *others = panels.values()
    legs = plot_path(site, scenario, plan, fill=not on_paper, by_power=True)
    assert legs
    bar = site.inset_axes((0, 1.03, 1, 0.04) if on_paper else (1.02, 0.15, 0.025, 0.7))
    figure.colorbar(legs, bar, label="Power (mW)", location="top" if on_paper else "right")
    pictures.add_legend(site, path)

    if has_profile:
        plot_height(panels["h"], scenario, plan, labels=["planned"])
    plot_power(panels["p"], scenario, plan, labels=["sent"])
    plot_rate(panels["r"], scenario, plan, parts=True)
    for panel in others:
        panel.lines[0].set_marker("")  # It needs telling from no other plan
        if panel is not panels["r"]:
            panel.set_xlabel("")
        if panel is not panels["p"]:
            for shade in panel.findobj(lambda each: each.get_label() == "receiver hidden"):
                shade.set_label(None)
        pictures.add_legend_above(panel)
    pictures.save_picture(figure, path, dict.fromkeys(panels.values(), _PANEL_IN))


def _title(scenario: Scenario, plan: Plan) -> str:
    name = brief(plan.method, _NAME_EM)
    name = f"Plan by the {name} method" if plan.method in METHODS else name
    title = f"{name}: {plan.secrecy_rate:.4f} bit/s/Hz{rate_basis(scenario)}"
    if plan.upper_bound is None:
        return title
    if plan.secrecy_rate > plan.upper_bound:
        return f"{title}; none that keeps the limits exceeds {plan.upper_bound:.4f}"
    return f"{title}; none exceeds {plan.upper_bound:.4f}"
