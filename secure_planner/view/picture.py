"""A plan or a flight as one picture: the map, and power and rate over time."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from secure_planner.formats.text_files import write_whole
from secure_planner.model.arrays import Floats
from secure_planner.model.plan import Plan
from secure_planner.model.problem import Problem
from secure_planner.model.regions import regions_of
from secure_planner.model.scenario import Eavesdropper, Scenario

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#999999"
_MOST_LABELS = 20


class Picture:
    def __init__(self, scenario: Scenario, title: str) -> None:
        self._scenario = scenario
        self._figure = Figure(figsize=(12, 5), layout="constrained")
        self._figure.suptitle(title, parse_math=False)
        panels = self._figure.subplot_mosaic("mp;mr", width_ratios=[3, 2])
        self.map, self.power, self.rate = panels["m"], panels["p"], panels["r"]
        self.map.set(xlabel="East (m)", ylabel="North (m)")
        self.map.set_aspect("equal", adjustable="datalim")
        self.power.set(ylabel="Power (mW)", xlim=(0, scenario.duration_s))
        self.rate.set(xlabel="Time (s)", ylabel="Rate (bit/s/Hz)", xlim=(0, scenario.duration_s))
        for panel in panels.values():
            panel.spines[["top", "right"]].set_visible(False)
        self._mark(scenario.receiver.position_m, "receiver", "^", BLUE)
        start_m, goal_m = scenario.uav.start_m, scenario.uav.goal_m
        self._mark(start_m, "start and goal" if start_m == goal_m else "start", "o", "black")
        if start_m != goal_m:
            self._mark(goal_m, "goal", "s", "black")

    def draw_eavesdroppers(
        self, eavesdroppers: Sequence[Eavesdropper], labels: Sequence[str]
    ) -> None:
        outlines_m = regions_of(eavesdroppers).outlines_m()
        for eve, outline_m, label in zip(eavesdroppers, outlines_m, labels, strict=True):
            self.map.fill(*outline_m.T, facecolor=(VERMILION, 0.18), edgecolor=VERMILION)
            self.map.plot(*eve.position_m, marker="x", color=VERMILION)
            if len(labels) <= _MOST_LABELS:
                self._label((eve.position_m[0], outline_m[:, 1].max()), label, VERMILION)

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
        self.map.margins(0.1)
        for panel in (self.power, self.rate):
            panel.set_ylim(bottom=0)
        for panel in (self.map, self.power, self.rate):
            panel.legend(
                frameon=False, ncols=3, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0
            )
        image = io.BytesIO()
        self._figure.savefig(image, format=path.suffix[1:].lower(), dpi=120)
        write_whole(path, image.getvalue())

    def _mark(self, xy_m: tuple[float, float], label: str, marker: str, colour: str) -> None:
        self.map.plot(*xy_m, marker=marker, color=colour, zorder=4)
        self._label(xy_m, label, colour)

    def _label(self, xy_m: tuple[float, float], label: str, colour: str) -> None:
        self.map.annotate(
            "".join(char if char.isprintable() else "?" for char in label),
            xy_m,
            xytext=(0, 7),
            textcoords="offset points",
            horizontalalignment="center",
            color=colour,
            parse_math=False,
            zorder=5,
        )


def write_plan_picture(scenario: Scenario, plan: Plan, path: Path) -> None:
    t_s, power_w = np.append(0.0, plan.t_s), np.append(plan.power_w[0], plan.power_w)
    xy_m = np.vstack([scenario.uav.start_m, np.column_stack([plan.x_m, plan.y_m])])
    gains = Problem.of(scenario).gains(xy_m[1:])
    picture = Picture(scenario, f"Plan: {plan.secrecy_rate:.4f} bit/s/Hz in the worst case")
    picture.draw_eavesdroppers(scenario.eavesdroppers, [eve.id for eve in scenario.eavesdroppers])
    picture.draw_path(t_s, xy_m, power_w)
    picture.draw_rates(plan.t_s, *gains.capacities(plan.power_w), gains.secrecy_rates(plan.power_w))
    picture.save(path)
