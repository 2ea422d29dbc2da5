"""A figure of a journal's width, whose small type also applies to what is drawn on it later."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from secure_planner.common.errors import InputError

COLUMN_IN, _TWO_COLUMNS_IN = 3.5, 7.16  # IEEE's
_FONT_PT = 8
_PANEL_SHAPE, _TALLEST_PANEL_IN = 0.75, 3.2
_GRID = 999_983  # A prime, so that no round position lies halfway between two steps
_STYLE: Any = {
    "font.size": _FONT_PT,
    **dict.fromkeys(["axes.labelsize", "axes.titlesize", "legend.fontsize"], _FONT_PT),
    **dict.fromkeys(["figure.labelsize", "figure.titlesize"], _FONT_PT),
    "axes.linewidth": 0.6,
    "legend.labelspacing": 0.3,
}


class SteadyLayout(ConstrainedLayoutEngine):
    """Its solver's last digits differ from run to run, and an SVG's ids are hashes of them."""

    def execute(self, fig: Figure) -> None:
        super().execute(fig)
        for ax in filter(Axes.get_in_layout, fig.axes):
            steps = np.round(np.multiply(ax.get_position(original=True).bounds, _GRID))
            ax.set_position(tuple(steps / _GRID))
            ax.set_in_layout(True)


def _styled(method: Callable[..., Any]) -> Any:
    """Matplotlib reads its defaults as it makes each text, so they hold only for that call."""
    return rc_context(_STYLE)(method)


class _PaperAxes(Axes):
    annotate = _styled(Axes.annotate)
    legend = _styled(Axes.legend)
    set_title = _styled(Axes.set_title)
    text = _styled(Axes.text)

    @_styled
    def __init__(self, *args: Any, **keys: Any) -> None:
        super().__init__(*args, **keys)
        self.tick_params(which="both", labelsize=_FONT_PT, width=0.6, pad=2)

    def inset_axes(self, *args: Any, **keys: Any) -> Any:
        return super().inset_axes(*args, **_on_paper(keys))


class _PaperFigure(Figure):
    colorbar = _styled(Figure.colorbar)
    legend = _styled(Figure.legend)
    suptitle = _styled(Figure.suptitle)
    supxlabel = _styled(Figure.supxlabel)
    supylabel = _styled(Figure.supylabel)
    text = _styled(Figure.text)

    def add_axes(self, *args: Any, **keys: Any) -> Any:
        return super().add_axes(*args, **_on_paper(keys))

    def add_subplot(self, *args: Any, **keys: Any) -> Any:
        return super().add_subplot(*args, **_on_paper(keys))


def _on_paper(keys: dict[str, Any]) -> dict[str, Any]:
    """Axes of another kind, such as polar ones, stay what they are."""
    return keys if keys.keys() & {"projection", "polar"} else {"axes_class": _PaperAxes} | keys


def blank_paper(width_in: float, height_in: float) -> Figure:
    return _PaperFigure(figsize=(width_in, height_in), dpi=300, layout=SteadyLayout())


def paper_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    wide: bool = False,
    height_in: float | None = None,
    **subplots: Any,
) -> tuple[Figure, Any]:
    """A figure one column wide, or two if `wide`, and its axes as `plt.subplots` gives them."""
    if min(rows, columns) < 1:
        raise InputError(f"a figure needs at least 1 row and 1 column, not {rows} and {columns}")
    width_in = _TWO_COLUMNS_IN if wide else COLUMN_IN
    if height_in is None:
        height_in = rows * min(_PANEL_SHAPE * width_in / columns, _TALLEST_PANEL_IN)
    figure = blank_paper(width_in, height_in)
    return figure, figure.subplots(rows, columns, **subplots)
