"""What the commands' pictures share. A .png is for a screen, and any other for a paper's column."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from secure_planner.formats.parsing.text_files import write_whole
from secure_planner.view.figures.lettering import wrapped
from secure_planner.view.figures.paper import COLUMN_IN, SteadyLayout, blank_paper
from secure_planner.view.figures.saving import image_of

_SCREEN_DPI = 120
_ROOMY_IN = 30  # A height that holds any legend, until the real one is known
_MOST_COLUMNS = 6
_FULL = 0.98  # Of a width. Each format measures text a little differently
_LEGEND: dict[str, Any] = {"frameon": False, "columnspacing": 1, "handletextpad": 0.5}


def is_for_paper(path: Path) -> bool:
    return path.suffix.lower() != ".png"


def new_picture(
    path: Path, mosaic: str, size_in: tuple[float, float], width_ratios: Sequence[float] | None
) -> tuple[Figure, dict[str, Axes]]:
    """The arguments are for a screen. On paper the panels stack, in the order of the mosaic."""
    if is_for_paper(path):
        keys = list(dict.fromkeys(mosaic.replace(";", "")))
        figure, panels = new_column(len(keys))
        return figure, dict(zip(keys, panels, strict=True))
    figure = Figure(figsize=size_in, layout=SteadyLayout())
    return figure, figure.subplot_mosaic(mosaic, width_ratios=width_ratios)


def new_column(rows: int) -> tuple[Figure, list[Axes]]:
    figure = blank_paper(COLUMN_IN, _ROOMY_IN)
    figure.set_layout_engine(SteadyLayout(hspace=0))  # It would be a share of the height
    return figure, list(figure.subplots(rows, squeeze=False)[:, 0])


def add_caption(figure: Figure, path: Path, lines: Sequence[str]) -> None:
    if lines:
        write = figure.supxlabel if is_for_paper(path) else figure.suptitle
        caption = write("", parse_math=False)
        size_pt = caption.get_fontproperties().get_size_in_points()
        width_em = _FULL * 72 * figure.get_figwidth() / size_pt
        caption.set_text("\n".join(part for line in lines for part in wrapped(line, width_em)))


def add_legend(panel: Axes, path: Path, **keys: Any) -> None:
    """Of that panel, but across the figure, as one that is wider would make the panel shrink."""
    place = "outside upper center" if is_for_paper(path) else "outside lower left"
    keys |= {"loc": place, "handlelength": 2.6, "borderaxespad": 0.2}
    _fit_legend(panel.figure, panel, panel.figure.bbox.width, keys)


def add_legend_above(panel: Axes) -> None:
    panel.ticklabel_format(axis="y", style="plain", useOffset=False)  # A factor would stand there
    keys = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0, "borderpad": 0.2}
    _fit_legend(panel, panel, 1.08 * panel.bbox.width, keys | {"handlelength": 1.5})


def _fit_legend(owner: Any, panel: Axes, width_px: float, keys: dict[str, Any]) -> None:
    """In as few rows as there is room for."""
    handles, labels = panel.get_legend_handles_labels()
    even = {math.ceil(len(labels) / rows) for rows in range(1, len(labels) + 1)}
    for columns in sorted((count for count in even if count <= _MOST_COLUMNS), reverse=True):
        legend = owner.legend(handles, labels, ncols=columns, **_LEGEND, **keys)
        if columns == 1 or legend.get_window_extent().width < _FULL * width_px:
            return
        legend.remove()


def save_picture(
    figure: Figure,
    path: Path,
    heights_in: Mapping[Axes, float] | None = None,
    *,
    creator: str | None = None,
    private: bool = False,
) -> None:
    """On paper each panel gets its height, and a map the one that its shape asks for. `creator` is
    stored in the file, so that a command can tell its own earlier picture."""
    for panel in figure.axes:
        panel.spines[[side for side in ("top", "right") if side in panel.spines]].set_visible(False)
    if heights_in and is_for_paper(path):
        _fit_height(figure, heights_in)
    dpi = figure.dpi if is_for_paper(path) else _SCREEN_DPI
    write_whole(path, image_of(figure, path, dpi, creator), private=private)


def _fit_height(figure: Figure, heights_in: Mapping[Axes, float]) -> None:
    layout: Any = figure.get_layout_engine()
    grid: Any = next(iter(heights_in)).get_gridspec()
    maps = [panel for panel in heights_in if panel.get_aspect() == 1]
    for panel in maps:  # A panel that keeps its shape would mislead the layout meanwhile
        panel.set_aspect("auto")
    wanted_in = dict(heights_in)
    for _ in range(2):  # The ticks, and so the margins, change with the height
        layout.execute(figure)
        wanted_in |= {m: m.bbox.width / figure.dpi * m.get_data_ratio() for m in maps}
        spare_in = sum(panel.bbox.height / figure.dpi - inch for panel, inch in wanted_in.items())
        grid.set_height_ratios(list(wanted_in.values()))
        figure.set_figheight(round(figure.get_figheight() - spare_in, 2))
    for panel in maps:
        panel.set_aspect("equal")
