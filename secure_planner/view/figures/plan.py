"""A plan as one picture: the map, and height, power and rate over time."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from secure_planner.common.arrays import Floats
from secure_planner.results.plan import Plan
from secure_planner.scenario.models import Scenario
from secure_planner.view.colours import BLUE, BROWN, GREEN, GREY, VERMILION
from secure_planner.view.figures.saving import save_figure
from secure_planner.view.figures.site_map import draw_site, draw_site_legend
from secure_planner.view.passages import Profile, profile_of
from secure_planner.view.promise import rate_basis
from secure_planner.view.summaries import describe_silence


def write_plan_picture(scenario: Scenario, plan: Plan, path: Path) -> None:
    title = f"Plan by the {plan.method} method: {plan.secrecy_rate:.4f} bit/s/Hz"
    title += rate_basis(scenario)
    if plan.upper_bound is not None:
        title += f"; none exceeds {plan.upper_bound:.4f}"
    t_s, path_m = np.append(0.0, plan.t_s), plan.path_m(scenario.uav.start_xyz_m)
    profile = profile_of(scenario, t_s, path_m)
    figure = Figure(figsize=(12, 6.8 if profile else 5.3), layout="constrained")
    figure.suptitle("\n".join([title, *describe_silence(plan)]), parse_math=False, wrap=True)
    panels = figure.subplot_mosaic("mh;" * bool(profile) + "mp;mr", width_ratios=[3, 2])
    site, power, rate = (panels[key] for key in "mpr")
    draw_site(site, scenario, [plan])
    if profile:
        _draw_profile(panels["h"], scenario, profile, t_s, path_m)

    xy_m = path_m[:, :2]
    power_mw, mean_mw = plan.power_w * 1e3, scenario.radio.mean_power_w * 1e3
    site.plot(*xy_m.T, color=GREY, linewidth=1.5, label="radio silent")
    legs = LineCollection(
        list(np.stack([xy_m[:-1], xy_m[1:]], axis=1)[power_mw > 0]),
        array=power_mw[power_mw > 0],
        norm=Normalize(0, max(power_mw.max(), mean_mw)),
        cmap="viridis",
        linewidth=4,
        capstyle="round",
        zorder=3,
    )
    figure.colorbar(site.add_collection(legs), ax=site, label="Power (mW)", shrink=0.7, pad=0.01)
    power.plot(t_s, [power_mw[0], *power_mw], color="black", label="sent")
    power.axhline(mean_mw, color=GREY, linestyle="--", label="limit on the mean")
    power.set(ylabel="Power (mW)", xlim=(0, scenario.duration_s), ylim=(0, None))

    rate.plot(plan.t_s, plan.codeword_rate, color=BLUE, label="codeword")
    rate.plot(plan.t_s, plan.redundancy_rate, color=VERMILION, linestyle="--", label="redundancy")
    secret = np.maximum(plan.codeword_rate - plan.redundancy_rate, 0.0)
    rate.fill_between(plan.t_s, secret, color=GREEN, alpha=0.4, linewidth=0, label="secret")
    rate.set(xlabel="Time (s)", ylabel="Rate (bit/s/Hz)", xlim=power.get_xlim(), ylim=(0, None))
    draw_site_legend(site)
    for panel in (panel for panel in panels.values() if panel is not site):
        above: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
        panel.legend(frameon=False, ncols=4, columnspacing=1, handlelength=1.5, **above)
    save_figure(figure, path)


def _draw_profile(
    panel: Axes, scenario: Scenario, profile: Profile, t_s: Floats, path_m: Floats
) -> None:
    uav, (bottom_m, top_m, boxes, fences_m) = scenario.uav, profile
    panel.plot(t_s, path_m[:, 2], color="black", label="planned")
    panel.axhspan(uav.lowest_m, uav.highest_m, color=BLUE, alpha=0.1, linewidth=0, label="allowed")
    if scenario.terrain:
        ground_m = scenario.ground_m(path_m)
        panel.fill_between(t_s, bottom_m, ground_m, color=BROWN, alpha=0.6, label="ground")
        panel.plot(t_s, ground_m + uav.ground_clearance_m, ":", color=BROWN, label="clearance")
    if boxes:
        panel.add_collection(PolyCollection(boxes, color=GREY, label="no-fly zone"))
    for number, limit_m in enumerate(fences_m):
        panel.axhline(limit_m, color="black", linestyle="-.", label=None if number else "geofence")
    panel.set(ylabel="Height (m)", xlim=(0, scenario.duration_s), ylim=(bottom_m, top_m))
