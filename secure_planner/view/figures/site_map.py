"""The map that a picture's paths are drawn on."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text

from secure_planner.results.plan import Plan
from secure_planner.scenario.models import Scenario
from secure_planner.view.colours import (
    BLUE,
    BROWN,
    GREEN,
    GREY,
    INK,
    PURPLE,
    ROOF,
    SHADE,
    SHADE_OPACITY,
    VERMILION,
)
from secure_planner.view.labels import FONT_PX, Name, placed
from secure_planner.view.plan_view import PlanView
from secure_planner.view.regions import histories_of
from secure_planner.view.sight import SightMap

_AREAS: dict[str, dict[str, Any]] = {
    "hidden": {"facecolor": (SHADE, SHADE_OPACITY), "linewidth": 0},
    "building": {"facecolor": ROOF, "edgecolor": INK, "linewidth": 0.5},
    "gap": {"fill": False, "edgecolor": BROWN, "hatch": "xx"},
    "zone": {"facecolor": (GREY, 0.25), "edgecolor": GREY, "hatch": "///"},
    "zone-below": {"facecolor": (GREY, 0.25), "edgecolor": GREY},
    "zone-aloft": {"facecolor": (PURPLE, 0.12), "edgecolor": GREY, "linestyle": "--"},
    "fence": {"fill": False, "edgecolor": "#555555", "linestyle": "-."},
    "secured": {"fill": False, "edgecolor": GREEN, "linestyle": "--"},
    "region": {"facecolor": (VERMILION, 0.18), "edgecolor": VERMILION},
    "earlier": {"fill": False, "edgecolor": VERMILION, "linestyle": ":"},
}
_BACKING = {
    "facecolor": "white",
    "alpha": 0.7,
    "linewidth": 0,
    "pad": 0.5,
}  # Of a name among houses
_MARKERS = {"receiver": "^", "start": "o", "goal": "s", "eve": "x"}
_LEGEND_LETTERS = 110  # As many as fit in a row of five
_COLOURS = {"receiver": BLUE, "start": "black", "goal": "black", "eve": VERMILION}


def draw_site(
    panel: Axes, scenario: Scenario, plans: Sequence[Plan], sight: SightMap | None = None
) -> None:
    """Framed round those plans, with the eavesdroppers that the scenario begins with."""
    paths_m = np.vstack([np.column_stack([plan.x_m, plan.y_m]) for plan in plans])
    aspect = 1.15 * panel.bbox.width / panel.bbox.height  # The legend will take some height
    histories = histories_of(scenario, [])
    view = PlanView(
        scenario, paths_m, histories, scenario.duration_s, (aspect, aspect), sight=sight
    )
    panel.set(xlabel="East (m)", ylabel="North (m)", aspect="equal")
    panel.set(xlim=view.window.bounds[::2], ylim=view.window.bounds[1::2])
    if contours_m := view.relief.contours_m:
        lines_m, heights_m = [m[:, :2] for m in contours_m], [m[0, 2] for m in contours_m]
        widths = np.interp(heights_m, (min(heights_m), max(heights_m) + 1), (0.3, 1.3))
        label = f"{view.relief.legend}; bolder is higher"
        lines = LineCollection(lines_m, colors=BROWN, linewidths=widths, label=label, zorder=0.2)
        panel.add_collection(lines)
    for style, legend, loops_m in view.areas:
        if loops_m:  # As one patch, which is quick for thousands
            path = Path.make_compound_path(*(Path(loop_m, closed=True) for loop_m in loops_m))
            panel.add_artist(PathPatch(path, label=legend, **_AREAS[style]))
    panel.add_collection(LineCollection(view.tracks_m, colors=VERMILION, linewidths=0.8))
    places = view.places(np.array(scenario.receiver.position_m))
    for name in [*view.centres(), *places]:
        panel.plot(*name.xy_m, marker=_MARKERS[name.style], color=_COLOURS[name.style], zorder=4)
    backing = _BACKING if scenario.buildings else None
    panel.add_artist(_Labels(panel, [*places, *view.region_names()], view.window, backing))


def draw_site_legend(panel: Axes) -> None:
    """Under the whole figure, as one that is wider than the map would make the map shrink."""
    entries = panel.get_legend_handles_labels()
    columns = 5 if sum(sorted(map(len, entries[1]))[-5:]) <= _LEGEND_LETTERS else 4
    panel.figure.legend(*entries, loc="outside lower left", ncols=columns, frameon=False)


class _Labels(Artist):
    """They find their places as they are drawn, since only then is the map's size known."""

    zorder = 5

    def __init__(
        self,
        panel: Axes,
        names: list[Name],
        window: shapely.Polygon,
        backing: dict[str, Any] | None,
    ) -> None:
        super().__init__()
        self._panel, self._window, self._backing = panel, window, backing
        self._names = [name._replace(text=_in_font(name.brief)) for name in names]

    def draw(self, renderer: RendererBase) -> None:
        font = FontProperties()
        scale = font.get_size_in_points() * self._panel.figure.dpi / 72 / FONT_PX

        def length_px(text: str) -> float:
            return renderer.get_text_width_height_descent(text, font, False)[0] / scale

        for label in placed(self._names, self._window, self._panel.bbox.width / scale, length_px):
            x, y = self._panel.transData.transform(label.name.xy_m)
            middle = x + scale * label.right_px, y - scale * label.down_px
            text = Text(*middle, label.text, color=_COLOURS[label.name.style], parse_math=False)
            text.set(figure=self._panel.figure, ha="center", va="center")
            text.set_bbox(self._backing)
            text.draw(renderer)


def _in_font(text: str) -> str:
    """With escapes for the characters that would be empty boxes, and a warning each."""
    font = get_font(findfont(FontProperties()))
    return "".join(char if font.get_char_index(ord(char)) else ascii(char)[1:-1] for char in text)
