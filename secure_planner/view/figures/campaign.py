"""A campaign as a picture: a row for each policy, so that no colour has to be told apart."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from secure_planner.results.campaign import CONFIDENCE, Campaign, Interval, PolicySummary, Run
from secure_planner.view.campaign_summary import describe_draws
from secure_planner.view.colours import BLUE, VERMILION
from secure_planner.view.figures.paper import SteadyLayout
from secure_planner.view.figures.pictures import save_picture

_FLIGHT_STYLES: dict[bool, dict[str, Any]] = {
    False: {"color": BLUE, "marker": "o", "markeredgewidth": 0, "label": "a flight with no leak"},
    True: {"color": VERMILION, "marker": "x", "label": "a flight that leaks"},
}
_STRIP = 0.12, 0.42  # Where a row's flights lie, under its mean


def write_campaign_picture(
    campaign: Campaign, runs: Sequence[Run], summaries: Sequence[PolicySummary], path: Path
) -> None:
    figure = Figure(figsize=(11, 4.6), layout=SteadyLayout())
    rates, shares, leaks = figure.subplots(1, 3, sharey=True, width_ratios=[3, 2, 2])
    for row, (policy, figures, _) in enumerate(summaries):
        if figures is None:
            rates.annotate("did not fly", (0.02, row), xycoords=("axes fraction", "data"))
            continue
        scores = [run.scores[policy] for run in runs if policy in run.scores]
        rate, leak_s = np.array([(score.secrecy_rate, score.leak_s) for score in scores]).T
        strip = row + np.linspace(*_STRIP, len(scores))
        for leaked, style in _FLIGHT_STYLES.items():
            chosen = (leak_s > 0) == leaked
            for panel, values in ((rates, rate), (leaks, leak_s)):
                panel.plot(values[chosen], strip[chosen], ls="", ms=4, alpha=0.6, **style)
        _draw_interval(rates, row, figures.secrecy_rate, f"{figures.secrecy_rate.value:.3g}")
        share = Interval(*(100 * (end or 0.0) for end in figures.leaking_share))
        _draw_interval(shares, row, share, f"{figures.leaking_flights} of {figures.flights}")
        mean_leak = Interval(figures.mean_leak_s, None, None)
        _draw_interval(leaks, row, mean_leak, f"{figures.mean_leak_s:.3g}")

    rates.set_yticks(range(len(summaries)), [summary.policy for summary in summaries])
    rates.set(xlabel="Delivered secrecy rate (bit/s/Hz)", ylim=(len(summaries) - 0.4, -0.5))
    shares.set(xlabel="Flights that leak (%)", xlim=(-16, 116), xticks=range(0, 101, 25))
    leaks.set(xlabel="Time leaking (s)")
    for panel, least in ((rates, 0.0), (leaks, 1.0)):
        highest = max(panel.dataLim.x1, least) or 1.0
        panel.set_xlim(-0.05 * highest, 1.08 * highest)
    for panel in figure.axes:
        panel.grid(axis="x", alpha=0.3)
    handles, labels = rates.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle(describe_draws(campaign, len(runs)), fontsize="medium")
    save_picture(figure, path, private=True)


def _draw_interval(panel: Axes, row: int, interval: Interval, words: str) -> None:
    value, low, high = interval
    reach = None if low is None or high is None else np.abs([[value - low], [high - value]])
    label = f"mean or share, with its {CONFIDENCE:.0%} interval (Student's t; Wilson)"
    panel.errorbar(value, row, xerr=reach, fmt="D", ms=4, color="black", capsize=4, label=label)
    panel.annotate(words, (value, row), (0, 7), textcoords="offset points", ha="center")
