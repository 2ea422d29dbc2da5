"""A comparison or a sweep as a picture."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from secure_planner.formats.records.destinations import TRIALS_PICTURE
from secure_planner.results.trial import Trial
from secure_planner.scenario.models import Scenario
from secure_planner.view.figures import pictures
from secure_planner.view.figures.lettering import labels_of
from secure_planner.view.figures.looks import looks_of
from secure_planner.view.figures.over_time import plot_power
from secure_planner.view.figures.paper import SteadyLayout
from secure_planner.view.figures.paths import plot_path
from secure_planner.view.figures.sweep import (
    axis_label,
    draw_family,
    draw_rates,
    with_varied_keys,
)
from secure_planner.view.summaries import describe_silences

_POWER_IN, _ROW_IN, _SWEEP_IN, _STACKED_IN = 1.0, 0.26, 2.1, 1.3
_BAR = 0.3  # Of a row. Its name has the rest


def write_comparison_picture(scenario: Scenario, trials: Sequence[Trial], path: Path) -> None:
    plans = [replace(trial.plan, method=trial.method) for trial in trials if trial.plan]
    size_in = 12, max(5.5, 2 + 0.7 * len(plans))
    figure, panels = pictures.new_picture(path, "mp;mr", size_in, [3, 2])
    site, power, rates = panels.values()
    pictures.add_caption(figure, path, describe_silences(trials))
    plot_path(site, scenario, *plans, fill=not pictures.is_for_paper(path))
    pictures.add_legend(site, path)
    plot_power(power, scenario, *plans, labels=[""] * len(plans))
    _draw_bars(rates, [trial for trial in trials if trial.plan])
    for panel in (power, rates):
        pictures.add_legend_above(panel)
    heights_in = {site: 0, power: _POWER_IN, rates: _ROW_IN * len(plans)}
    pictures.save_picture(figure, path, heights_in, creator=TRIALS_PICTURE)


def write_sweep_picture(trials: Sequence[Trial], path: Path) -> None:
    """With several keys, each method gets a panel, with a line for each setting of the others."""
    trials = with_varied_keys(trials)
    _, *others = trials[0].settings
    methods = list(dict.fromkeys(trial.method for trial in trials))
    count = len(methods) if others else 1
    if pictures.is_for_paper(path):
        figure, panels = pictures.new_column(count)
    else:
        figure = Figure(figsize=(3.5 + 4 * count, 5), layout=SteadyLayout())
        panels = list(figure.subplots(1, count, squeeze=False)[0])
    if others:
        for panel, method, name in zip(panels, methods, labels_of(methods), strict=True):
            draw_family(panel, [trial for trial in trials if trial.method == method])
            panel.set_title(name)
        for panel in panels[1:]:
            panel.sharex(panels[0])
            panel.sharey(panels[0])
        panels[0].autoscale()
    else:
        draw_rates(panels[0], trials)
    for panel in panels:
        panel.label_outer()
    pictures.add_legend(panels[0], path, title="\n".join(map(axis_label, others)))
    heights_in = dict.fromkeys(panels, _STACKED_IN if count > 1 else _SWEEP_IN)
    pictures.save_picture(figure, path, heights_in, creator=TRIALS_PICTURE)


def _draw_bars(panel: Axes, trials: Sequence[Trial]) -> None:
    """Each name is over its bar, where a long one takes no width from the panels."""
    rates = [trial.secrecy_rate or 0.0 for trial in trials]
    looks = looks_of([trial.method for trial in trials])
    for row, (trial, rate, look) in enumerate(zip(trials, rates, looks, strict=True)):
        panel.barh(row, rate, _BAR, color=look["color"])
        words = f"{look['label']}: {rate:.4f}{_verdict(trial)}"
        panel.annotate(words, (0, row - _BAR / 2), (3, 1), textcoords="offset points", va="bottom")
    if bound := trials[0].upper_bound:
        label = f"upper bound, {bound:.4f}"
        panel.barh(range(len(trials)), bound, _BAR, fill=False, linewidth=0.6, label=label)
    highest = max(bound or 0, *rates)
    panel.set(xlabel="Worst-case secrecy rate (bit/s/Hz)", xlim=(0, 1.02 * highest or 1), yticks=[])
    panel.set_ylim(len(trials) - 1 + _BAR, _BAR / 2 - 1)


def _verdict(trial: Trial) -> str:
    if trial.fault:
        return ", breaks limits"
    if trial.gap is None:
        return ""
    return ", over the bound" if trial.gap < 0 else f", gap {trial.gap:.1%}"
