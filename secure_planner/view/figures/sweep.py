"""A sweep's rates against the key that it varied."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from secure_planner.results.trial import Trial
from secure_planner.view.colours import DARK_GREY
from secure_planner.view.figures.looks import looks_of, once, spare_looks
from secure_planner.view.figures.over_time import from_zero

_RATE_LABEL = "Worst-case secrecy\nrate (bit/s/Hz)"  # One line is longer than a low panel
_UNITS = {"s": "s", "m": "m", "mps": "m/s", "mps2": "m/s²", "dbm": "dBm", "db": "dB", "hz": "Hz"}
_MOST_MARKERS = 20
_MOST_NAMED = 12


def draw_rates(ax: Axes, trials: Sequence[Trial]) -> None:
    """Each method's rate against the first key that was varied, and the bound if there is one."""
    methods = list(dict.fromkeys(trial.method for trial in trials))
    for method, look in zip(methods, looks_of(methods, ax), strict=True):
        _draw_series(ax, [each for each in trials if each.method == method], "secrecy_rate", look)
    bounded = {_first(trial): trial for trial in trials if trial.upper_bound is not None}
    if bounded:
        look = {"color": DARK_GREY, "linewidth": 0.7, "marker": "_", "markersize": 5}
        _draw_series(
            ax, [*bounded.values()], "upper_bound", look | {"label": once(ax, "upper bound")}
        )
    _finish(ax, trials)


def with_varied_keys(trials: Sequence[Trial]) -> list[Trial]:
    keys = list(trials[0].settings)
    varied = [key for key in keys if len({trial.settings[key] for trial in trials}) > 1] or keys[:1]
    return [replace(each, settings={key: each.settings[key] for key in varied}) for each in trials]


def draw_family(ax: Axes, trials: Sequence[Trial]) -> None:
    def others(trial: Trial) -> list[float]:
        return list(trial.settings.values())[1:]

    family = [list(each) for _, each in itertools.groupby(sorted(trials, key=others), others)]
    colours = colormaps["viridis"](np.linspace(0, 0.8, len(family)))
    looks = spare_looks()
    for index, (own, colour) in enumerate(zip(family, colours, strict=True)):
        look: dict[str, Any] = {"linewidth": 0.5}
        if index % math.ceil(len(family) / _MOST_NAMED) == 0:
            look = next(looks) | {"label": ", ".join(f"{value:.10g}" for value in others(own[0]))}
        _draw_series(ax, own, "secrecy_rate", look | {"color": colour})
    _finish(ax, trials)


def _first(trial: Trial) -> float:
    return next(iter(trial.settings.values()))


def _draw_series(ax: Axes, trials: Sequence[Trial], name: str, look: dict[str, Any]) -> None:
    """A trial with no value leaves a gap in the line."""
    x, y = np.array([(_first(t), getattr(t, name)) for t in sorted(trials, key=_first)], float).T
    ax.plot(x, y, markevery=math.ceil(len(x) / _MOST_MARKERS), **look)


def _finish(ax: Axes, trials: Sequence[Trial]) -> None:
    ax.set(xlabel=axis_label(next(iter(trials[0].settings))), ylabel=_RATE_LABEL)
    ax.grid(alpha=0.3)
    from_zero(ax)


def axis_label(key: str) -> str:
    unit = _UNITS.get(key.rpartition("_")[2].partition("[")[0])
    return f"{key} ({unit})" if unit else key
