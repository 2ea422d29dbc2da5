"""Plans on your own matplotlib axes, and figures for papers. docs/figures.md describes them."""

from secure_planner.view.figures.over_time import plot_height, plot_power, plot_rate
from secure_planner.view.figures.paper import paper_figure
from secure_planner.view.figures.paths import plot_path
from secure_planner.view.figures.saving import save_figure
from secure_planner.view.figures.sweep_table import plot_sweep

__all__ = [
    "paper_figure",
    "plot_height",
    "plot_path",
    "plot_power",
    "plot_rate",
    "plot_sweep",
    "save_figure",
]
