"""A plan as one picture: the map, and power and rate over time."""

from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from secure_planner.results.plan import Plan
from secure_planner.scenario.models import Scenario
from secure_planner.view.colours import BLUE, GREEN, GREY, VERMILION
from secure_planner.view.figures.saving import save_figure
from secure_planner.view.figures.site_map import draw_site


def write_plan_picture(scenario: Scenario, plan: Plan, path: Path) -> None:
    title = f"Plan by the {plan.method} method: {plan.secrecy_rate:.4f} bit/s/Hz in the worst case"
    if plan.upper_bound is not None:
        title += f"; none exceeds {plan.upper_bound:.4f}"
    figure = Figure(figsize=(12, 5), layout="constrained")
    figure.suptitle(title, parse_math=False)
    site, power, rate = figure.subplot_mosaic("mp;mr", width_ratios=[3, 2]).values()
    draw_site(site, scenario)

    xy_m = np.vstack([scenario.uav.start_m, np.column_stack([plan.x_m, plan.y_m])])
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
    power.plot([0, *plan.t_s], [power_mw[0], *power_mw], color="black", label="sent")
    power.axhline(mean_mw, color=GREY, linestyle="--", label="limit on the mean")
    power.set(ylabel="Power (mW)", xlim=(0, scenario.duration_s), ylim=(0, None))

    rate.plot(plan.t_s, plan.codeword_rate, color=BLUE, label="codeword")
    rate.plot(plan.t_s, plan.redundancy_rate, color=VERMILION, linestyle="--", label="redundancy")
    secret = np.maximum(plan.codeword_rate - plan.redundancy_rate, 0.0)
    rate.fill_between(plan.t_s, secret, color=GREEN, alpha=0.4, linewidth=0, label="secret")
    rate.set(xlabel="Time (s)", ylabel="Rate (bit/s/Hz)", xlim=power.get_xlim(), ylim=(0, None))
    for panel in (site, power, rate):
        panel.legend(
            frameon=False, ncols=4, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0
        )
    save_figure(figure, path)
