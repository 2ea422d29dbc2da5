"""The map that a picture's paths are drawn on."""

from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text

from secure_planner.common.arrays import Floats
from secure_planner.scenario.models import Scenario
from secure_planner.view.colours import (
    BLUE,
    BROWN,
    DARK_VERMILION,
    GREEN,
    GREY,
    INK,
    PURPLE,
    ROOF,
    SHADE,
    SHADE_OPACITY,
    VERMILION,
)
from secure_planner.view.figures.lettering import in_font
from secure_planner.view.labels import FONT_PX, Name, placed
from secure_planner.view.plan_view import PlanView
from secure_planner.view.regions import histories_of
from secure_planner.view.sight import SightMap

# They differ by hatch, edge or lightness too, so that they can be printed in grey.
AREAS: dict[str, dict[str, Any]] = {
    "hidden": {"facecolor": (SHADE, SHADE_OPACITY), "linewidth": 0},
    "building": {"facecolor": ROOF, "edgecolor": INK, "linewidth": 0.5},
    "gap": {"fill": False, "edgecolor": BROWN, "hatch": "xx"},
    "zone": {"facecolor": (GREY, 0.25), "edgecolor": GREY, "hatch": "////"},
    "zone-below": {"facecolor": (GREY, 0.25), "edgecolor": GREY, "hatch": "---"},
    "zone-aloft": {"facecolor": (PURPLE, 0.12), "edgecolor": GREY, "hatch": "|||", "ls": "--"},
    "fence": {"fill": False, "edgecolor": "#555555", "linestyle": "-."},
    "secured": {"fill": False, "edgecolor": GREEN, "linestyle": "--"},
    "region": {"facecolor": (VERMILION, 0.14), "edgecolor": VERMILION},
    "earlier": {"fill": False, "edgecolor": VERMILION, "linestyle": ":"},
}
_BACKING = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}  # Among houses
_MARKERS = {"receiver": "^", "start": "o", "goal": "s", "eve": "x"}
_COLOURS = {"receiver": BLUE, "start": "black", "goal": "black", "eve": VERMILION}
_NAME_COLOURS = _COLOURS | {"eve": DARK_VERMILION}  # Dark enough to read in grey
_RIMMED = ("region", "fence", "secured")  # Names keep off these
_ASPECTS = 1.15, 2.2  # Of a map that need not fill its axes


def draw_site(
    ax: Axes, scenario: Scenario, shown_m: Floats, sight: SightMap | None, fill: bool
) -> None:
    """Framed round those points, with the eavesdroppers that the scenario begins with. It takes
    the place of an earlier map on the axes."""
    for earlier in [each for each in ax.artists if isinstance(each, _Labels)]:
        for part in (*earlier.site, earlier):
            part.remove()
    before = set(ax.get_children())
    room = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    aspect = 1.1 * room.width / room.height  # A legend or a label will take some height
    histories, aspects = histories_of(scenario, []), (aspect, aspect) if fill else _ASPECTS
    view = PlanView(scenario, shown_m, histories, scenario.duration_s, aspects, sight=sight)
    ax.set(xlabel="East (m)", ylabel="North (m)", aspect="equal")
    ax.set(xlim=view.window.bounds[::2], ylim=view.window.bounds[1::2])
    if contours_m := view.relief.contours_m:
        lines_m, heights_m = [m[:, :2] for m in contours_m], [m[0, 2] for m in contours_m]
        widths = np.interp(heights_m, (min(heights_m), max(heights_m) + 1), (0.2, 0.9))
        label = f"{view.relief.legend}; bolder is higher"
        lines = LineCollection(lines_m, colors=BROWN, linewidths=widths, label=label, zorder=0.2)
        ax.add_collection(lines, autolim=False)
    for style, legend, loops_m in view.areas:
        if loops_m:  # As one patch, which is quick for thousands
            path = Path.make_compound_path(*(Path(loop_m, closed=True) for loop_m in loops_m))
            ax.add_artist(PathPatch(path, label=legend, **AREAS[style]))
    ax.add_collection(LineCollection(view.tracks_m, colors=VERMILION, lw=0.8), autolim=False)
    places = view.places(np.array(scenario.receiver.position_m))
    for name in [*view.centres(), *places]:
        look: dict[str, Any] = {
            "marker": _MARKERS[name.style],
            "color": _COLOURS[name.style],
            "zorder": 4,
        }
        look["markersize"] = 0.6 * ax.xaxis.label.get_fontproperties().get_size_in_points()
        ax.add_artist(Line2D(*name.xy_m[:, None], **look))
    site = [each for each in ax.get_children() if each not in before]
    rims_m = [m for style, _, loops_m in view.areas if style in _RIMMED for m in loops_m]
    is_busy = bool(scenario.zones or scenario.terrain)
    ax.add_artist(_Labels(ax, [*places, *view.region_names()], site, rims_m, is_busy))


class _Labels(Artist):
    """They find their places as they are drawn, since only then is the map's size known."""

    zorder = 4.5

    def __init__(
        self, ax: Axes, names: list[Name], site: list[Artist], rims_m: list[Floats], is_busy: bool
    ) -> None:
        super().__init__()
        self._ax, self.site, self._backing = ax, site, _BACKING if is_busy else None
        self._rims_m = rims_m
        self._names = [name._replace(text=in_font(name.brief)) for name in names]

    def draw(self, renderer: RendererBase) -> None:
        ax, font = self._ax, self._ax.xaxis.label.get_fontproperties()
        scale = font.get_size_in_points() * ax.figure.dpi / 72 / FONT_PX

        def length_px(text: str) -> float:
            return renderer.get_text_width_height_descent(text, font, False)[0] / scale

        to_m, window = ax.transData.inverted(), shapely.box(*ax.viewLim.extents)
        others = filter(None, [ax.get_legend(), *ax.texts])
        covered = [
            shapely.box(*each.get_window_extent(renderer).transformed(to_m).extents)
            for each in others
        ]
        names = [name for name in self._names if shapely.intersects_xy(window, *name.xy_m)]
        width_px = ax.bbox.width / scale
        drawn = self._drawn(ax.viewLim.width / width_px * FONT_PX / 3)
        for label in placed(names, window, width_px, length_px, covered, drawn):
            x, y = ax.transData.transform(label.name.xy_m)
            middle = x + scale * label.right_px, y - scale * label.down_px
            text = Text(
                *middle, label.text, color=_NAME_COLOURS[label.name.style], parse_math=False
            )
            text.set(figure=ax.figure, fontproperties=font, ha="center", va="center")
            text.set_bbox(self._backing)
            text.draw(renderer)

    def _drawn(self, mark_m: float) -> list[shapely.Geometry]:
        """The rims, paths and marks."""
        lines_m = [np.asarray(line.get_xydata()) for line in self._ax.lines]
        for each in self._ax.collections:
            # Not the contours, nor the thousands of coloured legs, which have an edge too.
            if isinstance(each, LineCollection) and each.zorder > 1 and each.get_array() is None:
                lines_m += each.get_segments()
        return [
            shapely.LineString(m) if len(m) > 1 else shapely.Point(m[0]).buffer(mark_m)
            for m in (*lines_m, *self._rims_m)
            if len(m) and np.isfinite(m).all()
        ]
