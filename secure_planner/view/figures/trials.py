"""A comparison or a sweep as a picture."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from secure_planner.formats.records.destinations import TRIALS_PICTURE
from secure_planner.results.plan import Plan
from secure_planner.results.trial import Trial
from secure_planner.scenario.models import Scenario
from secure_planner.view.colours import BLUE, GREEN, GREY, ORANGE, PURPLE
from secure_planner.view.figures.saving import save_figure
from secure_planner.view.figures.site_map import draw_site, draw_site_legend
from secure_planner.view.summaries import describe_silences

RATE_LABEL = "Worst-case secrecy rate (bit/s/Hz)"
# The robust and the paper's line often coincide, so one is wide and the other dashed on top of it.
_LINES: dict[str, dict[str, Any]] = defaultdict(lambda: {"color": GREY})
_LINES |= {
    "robust": {"color": BLUE, "linewidth": 3.5},
    "paper": {"color": ORANGE, "linestyle": (0, (3, 3))},
    "non-robust": {"color": GREEN, "linestyle": "-."},
    "best-effort": {"color": PURPLE, "linestyle": ":", "linewidth": 2},
}
_MARKERS = {"robust": "o", "paper": ".", "non-robust": "s", "best-effort": "^"}
_UNITS = {"s": "s", "m": "m", "mps": "m/s", "mps2": "m/s²", "dbm": "dBm", "db": "dB", "hz": "Hz"}
_MOST_MARKERS = 40
_MOST_NAMED = 12


def draw_path(panel: Axes, scenario: Scenario, plan: Plan) -> None:
    """The plan's path, in its method's style."""
    x_m, y_m = np.vstack([scenario.uav.start_m, np.column_stack([plan.x_m, plan.y_m])]).T
    panel.plot(x_m, y_m, label=plan.method, **_LINES[plan.method])


def draw_rates(panel: Axes, trials: Sequence[Trial]) -> None:
    """Each method's rate against the first key that was varied, and the bound if there is one."""
    for method in dict.fromkeys(trial.method for trial in trials):
        own = [trial for trial in trials if trial.method == method]
        _draw_series(
            panel, own, "secrecy_rate", _MARKERS.get(method, "x"), label=method, **_LINES[method]
        )
    if any(trial.upper_bound is not None for trial in own):
        _draw_series(panel, own, "upper_bound", "_", label="upper bound", color=GREY, linewidth=1)
    _finish_rates(panel, trials)


def write_comparison_picture(scenario: Scenario, trials: Sequence[Trial], path: Path) -> None:
    figure = Figure(figsize=(12, 5.5), layout="constrained")
    panels = figure.subplot_mosaic("mp;mr", width_ratios=[3, 2])
    if silences := describe_silences(trials):
        figure.suptitle("\n".join(silences), wrap=True)
    made = [(trial, trial.plan) for trial in trials if trial.plan]
    draw_site(panels["m"], scenario, [plan for _, plan in made])
    highest = trials[0].upper_bound or max(plan.secrecy_rate for _, plan in made)
    for row, (trial, plan) in enumerate(made):
        draw_path(panels["m"], scenario, plan)
        panels["p"].plot(plan.t_s, plan.power_w * 1e3, **_LINES[plan.method])
        panels["r"].barh(plan.method, plan.secrecy_rate, color=_LINES[plan.method]["color"])
        gap = "" if trial.gap is None else f", gap {trial.gap:.1%}"
        words = f"{plan.secrecy_rate:.4f}{gap}, {plan.solve_time_s * 1e3:,.1f} ms"
        panels["r"].annotate(words, (1.03 * highest, row), verticalalignment="center")
    draw_site_legend(panels["m"])
    panels["p"].set(xlabel="Time (s)", ylabel="Power (mW)", xlim=(0, scenario.duration_s))
    panels["p"].set_ylim(bottom=0)
    panels["r"].set(xlabel=RATE_LABEL, xlim=(0, 2.2 * highest or 1), ylim=(len(made) - 0.5, -0.5))
    if bound := trials[0].upper_bound:
        panels["r"].axvline(bound, color="black", linewidth=1, label=f"upper bound, {bound:.4f}")
        panels["r"].legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
    save_figure(figure, path, creator=TRIALS_PICTURE)


def write_sweep_picture(trials: Sequence[Trial], path: Path) -> None:
    """With several keys, each method gets a panel, with a line for each setting of the others."""
    keys = list(trials[0].settings)
    varied = [key for key in keys if len({trial.settings[key] for trial in trials}) > 1] or keys[:1]
    trials = [
        replace(each, settings={key: each.settings[key] for key in varied}) for each in trials
    ]
    if len(varied) == 1:
        figure = Figure(figsize=(7.5, 5), layout="constrained")
        draw_rates(panel := figure.subplots(), trials)
        panel.legend(frameon=False)
    else:
        methods = list(dict.fromkeys(trial.method for trial in trials))
        figure = Figure(figsize=(3.5 + 4 * len(methods), 5), layout="constrained")
        (panels,) = figure.subplots(1, len(methods), sharey=True, squeeze=False)
        for panel, method in zip(panels, methods, strict=True):
            _draw_family(panel, [trial for trial in trials if trial.method == method])
            panel.set_title(method)
            panel.label_outer()
        title = "\n".join(map(_axis_label, varied[1:]))
        panels[-1].legend(title=title, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    for panel in figure.axes:
        panel.set_ylim(bottom=0)
    save_figure(figure, path, creator=TRIALS_PICTURE)


def _draw_family(panel: Axes, trials: Sequence[Trial]) -> None:
    def others(trial: Trial) -> list[float]:
        return list(trial.settings.values())[1:]

    family = [list(each) for _, each in itertools.groupby(sorted(trials, key=others), others)]
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(family)))
    for index, (own, colour) in enumerate(zip(family, colours, strict=True)):
        named = index % math.ceil(len(family) / _MOST_NAMED) == 0
        label = ", ".join(f"{value:.10g}" for value in others(own[0])) if named else None
        _draw_series(panel, own, "secrecy_rate", "o", label=label, color=colour)
    _finish_rates(panel, trials)


def _draw_series(
    panel: Axes, trials: Sequence[Trial], name: str, marker: str, **style: Any
) -> None:
    """A trial with no value leaves a gap in the line."""
    points = [(next(iter(trial.settings.values())), getattr(trial, name)) for trial in trials]
    x, y = np.array(sorted(points, key=lambda point: point[0]), float).T
    panel.plot(x, y, marker=marker if len(x) <= _MOST_MARKERS else None, **style)


def _finish_rates(panel: Axes, trials: Sequence[Trial]) -> None:
    panel.set(xlabel=_axis_label(next(iter(trials[0].settings))), ylabel=RATE_LABEL)
    panel.grid(alpha=0.3)


def _axis_label(key: str) -> str:
    unit = _UNITS.get(key.rpartition("_")[2].partition("[")[0])
    return f"{key} ({unit})" if unit else key
