"""A plan as one picture: the map, and power and rate over time."""

from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from secure_planner.common.arrays import Floats
from secure_planner.results.plan import Plan
from secure_planner.planning.problem import Problem
from secure_planner.scenario.models import Scenario
from secure_planner.view.colours import BLUE, GREEN, GREY, VERMILION
from secure_planner.view.figures.saving import save_figure
from secure_planner.view.figures.site_map import draw_own_eavesdroppers, draw_site


class Picture:
    def __init__(self, scenario: Scenario, title: str) -> None:
        self._scenario = scenario
        self._figure = Figure(figsize=(12, 5), layout="constrained")
        self._figure.suptitle(title, parse_math=False)
        panels = self._figure.subplot_mosaic("mp;mr", width_ratios=[3, 2])
        self.map, self.power, self.rate = panels["m"], panels["p"], panels["r"]
        draw_site(self.map, scenario)
        self.power.set(ylabel="Power (mW)", xlim=(0, scenario.duration_s))
        self.rate.set(xlabel="Time (s)", ylabel="Rate (bit/s/Hz)", xlim=(0, scenario.duration_s))

    def draw_path(self, t_s: Floats, xy_m: Floats, power_w: Floats) -> None:
        """Grey where the radio is silent, and coloured by power elsewhere."""
        self.map.plot(*xy_m.T, color=GREY, linewidth=1.5, label="radio silent")
        sending = power_w[1:] > 0
        legs = LineCollection(
            list(np.stack([xy_m[:-1], xy_m[1:]], axis=1)[sending]),
            array=power_w[1:][sending] * 1e3,
            norm=Normalize(0, max(power_w.max(), self._scenario.radio.mean_power_w) * 1e3),
            cmap="viridis",
            linewidth=4,
            capstyle="round",
            zorder=3,
        )
        self.map.add_collection(legs)
        self._figure.colorbar(legs, ax=self.map, label="Power (mW)", shrink=0.7, pad=0.01)
        self.power.plot(t_s, power_w * 1e3, color="black", label="sent")
        mean_mw = self._scenario.radio.mean_power_w * 1e3
        self.power.axhline(mean_mw, color=GREY, linestyle="--", label="limit on the mean")

    def draw_rates(
        self, t_s: Floats, receiver: Floats, eavesdropper: Floats, secret: Floats
    ) -> None:
        self.rate.plot(t_s, receiver, color=BLUE, label="receiver")
        self.rate.plot(
            t_s, eavesdropper, color=VERMILION, linestyle="--", label="best eavesdropper"
        )
        self.rate.fill_between(t_s, secret, color=GREEN, alpha=0.4, linewidth=0, label="secret")

    def save(self, path: Path) -> None:
        for panel in (self.power, self.rate):
            panel.set_ylim(bottom=0)
        for panel in (self.map, self.power, self.rate):
            panel.legend(
                frameon=False, ncols=4, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0
            )
        save_figure(self._figure, path)


def write_plan_picture(scenario: Scenario, plan: Plan, path: Path) -> None:
    t_s, power_w = np.append(0.0, plan.t_s), np.append(plan.power_w[0], plan.power_w)
    xy_m = np.vstack([scenario.uav.start_m, np.column_stack([plan.x_m, plan.y_m])])
    gains = Problem.of(scenario).gains(xy_m[1:], np.arange(1, len(xy_m)))
    title = f"Plan by the {plan.method} method: {plan.secrecy_rate:.4f} bit/s/Hz in the worst case"
    if plan.upper_bound is not None:
        title += f"; none exceeds {plan.upper_bound:.4f}"
    picture = Picture(scenario, title)
    draw_own_eavesdroppers(picture.map, scenario)
    picture.draw_path(t_s, xy_m, power_w)
    picture.draw_rates(plan.t_s, *gains.capacities(plan.power_w), gains.secrecy_rates(plan.power_w))
    picture.save(path)
