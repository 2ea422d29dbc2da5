"""The map that paths are drawn on: receiver, start, goal, terrain, airspace and regions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from secure_planner.common.arrays import as_pairs
from secure_planner.common.polylines import closed
from secure_planner.geometry.outlines import Rings, nearest_first, region_rings_m, rings_m
from secure_planner.scenario.models import Eavesdropper, Scenario
from secure_planner.scenario.shapes import Shape
from secure_planner.view.colours import BLUE, BROWN, GREEN, GREY, VERMILION
from secure_planner.view.figures.labels import add_label
from secure_planner.view.relief import relief_of
from secure_planner.view.rims import sides_for

_MOST_LABELS = 20
_DARK = "#555555"
_FARTHEST_SHOWN = 1.5  # In sizes of the mission: a vast zone must not shrink the path to a dot
_FARTHEST_REGION = 6.0  # In the same sizes, for a region that can be shown whole
_FARTHEST_DRAWN = 3.0  # In widths of what is shown: a panel may be far wider than it is high


def draw_site(panel: Axes, scenario: Scenario) -> None:
    panel.set(xlabel="East (m)", ylabel="North (m)")
    panel.set_aspect("equal", adjustable="datalim")
    panel.margins(0.1)
    _mark(panel, scenario.receiver.position_m, "receiver", "^", BLUE)
    start_m, goal_m = scenario.uav.start_m, scenario.uav.goal_m
    _mark(panel, start_m, "start and goal" if start_m == goal_m else "start", "o", "black")
    if start_m != goal_m:
        _mark(panel, goal_m, "goal", "s", "black")
    _draw_relief(panel, scenario)
    _draw_airspace(panel, scenario)
    _draw_eavesdroppers(panel, scenario)


def _surroundings(scenario: Scenario, sizes: float = _FARTHEST_SHOWN) -> shapely.Polygon:
    uav = scenario.uav
    mission = shapely.MultiPoint([uav.start_m, uav.goal_m, scenario.receiver.position_m])
    size_m = max(shapely.minimum_bounding_radius(mission), uav.altitude_m)
    return mission.envelope.buffer(sizes * size_m)


def _draw_relief(panel: Axes, scenario: Scenario) -> None:
    relief = relief_of(scenario.terrain, _surroundings(scenario, _FARTHEST_DRAWN))
    if relief.contours:
        heights_m, lines_m = zip(*relief.contours, strict=True)
        widths = np.interp(heights_m, (min(heights_m), max(heights_m) + 1), (0.3, 1.3))
        label = f"{relief.legend}; bolder is higher"
        lines = LineCollection(lines_m, colors=BROWN, linewidths=widths, label=label, zorder=0.2)
        panel.add_collection(lines, autolim=False)
    if relief.gaps_m:
        style = {"facecolor": "none", "edgecolor": BROWN, "hatch": "xx", "zorder": 0.2}
        _fill(panel, relief.gaps_m, label="no heights", **style)


def _draw_airspace(panel: Axes, scenario: Scenario) -> None:
    shown = _surroundings(scenario)
    styles: dict[str, dict[str, Any]] = {
        "no-fly zone": {"facecolor": (GREY, 0.25), "edgecolor": GREY, "hatch": "///"},
        "with a ceiling or floor": {"facecolor": (GREY, 0.25), "edgecolor": GREY},
        "geofence": {"fill": False, "edgecolor": _DARK, "linestyle": "-."},
        "secured area": {"fill": False, "edgecolor": GREEN, "linestyle": "--"},
    }
    zones, within_m = scenario.no_fly_zones, _FARTHEST_DRAWN * shown.length / np.pi
    near = [zones[index] for index in nearest_first(zones, shown, within_m)]
    kinds: list[Sequence[Shape]] = [
        [zone for zone in near if not zone.has_heights],
        [zone for zone in near if zone.has_heights],
        [fence for _, fence in scenario.named_geofences],
        [scenario.secured_area] if scenario.secured_area else [],
    ]
    for label, shapes in zip(styles, kinds, strict=True):
        if shapes:
            sides = 360 if len(shapes) < 100 else 24
            outlines = [rings_m(each, sides_for(each, shown.length / 16, sides)) for each in shapes]
            _fill(panel, outlines, label=label, zorder=0.5, **styles[label])
            corners_m = np.vstack([ring_m for rings in outlines for ring_m in rings])
            panel.update_datalim(corners_m[shapely.contains_xy(shown, *corners_m.T)])


def _fill(panel: Axes, outlines: list[Rings], **style: Any) -> None:
    """As one patch, which is quick for thousands, and without widening the view.

    Rims turn one way and holes the other, so that only a hole is left empty.
    """
    loops = []
    for rings in outlines:
        for number, ring_m in enumerate(rings):
            east_m, north_m = (ring_m - ring_m[0]).T
            is_anticlockwise = east_m[:-1] @ north_m[1:] > east_m[1:] @ north_m[:-1]
            turned_m = ring_m if is_anticlockwise == (number == 0) else ring_m[::-1]
            loops.append(Path(closed(turned_m), closed=True))
    panel.add_artist(PathPatch(Path.make_compound_path(*loops), **style))


def _draw_eavesdroppers(panel: Axes, scenario: Scenario) -> None:
    """Those that the scenario begins with. One that moves is drawn again as it is at the end."""
    shown, wider = _surroundings(scenario), _surroundings(scenario, _FARTHEST_REGION)
    for eve in scenario.eavesdroppers:
        rings, centre_m = rings_m(eve, sides_for(eve, shown.length / 16, 96)), eve.centre_m
        _fill(panel, [rings], facecolor=(VERMILION, 0.18), edgecolor=VERMILION)
        panel.add_artist(Line2D([centre_m.real], [centre_m.imag], marker="x", color=VERMILION))
        rim = shapely.LineString(closed(rings[0]))
        place_m = centre_m.real, rings[0][:, 1].max()
        if not wider.covers(rim):
            place_m = shapely.shortest_line(shapely.Polygon(rings[0]), shown.centroid).coords[0]
            rim = shapely.Point(place_m) & shown
        panel.update_datalim(shapely.get_coordinates(rim))
        if len(scenario.eavesdroppers) <= _MOST_LABELS:
            add_label(panel, place_m, eve.id, VERMILION)
        if eve.is_moving:
            _draw_motion(panel, eve, scenario.duration_s, shown)


def _draw_motion(panel: Axes, eve: Eavesdropper, age_s: float, shown: shapely.Polygon) -> None:
    rings, from_m = region_rings_m(eve, age_s), eve.centre_m
    to_m = from_m + complex(*eve.velocity_mps) * age_s
    label = f"{age_s:g} s later"
    label = "" if label in panel.get_legend_handles_labels()[1] else label
    _fill(panel, [rings], fill=False, edgecolor=VERMILION, linestyle=":", label=label)
    rims_m = np.vstack([region_rings_m(eve)[0], rings[0]])
    panel.update_datalim(rims_m[shapely.contains_xy(shown, *rims_m.T)])
    track = shapely.LineString(as_pairs(np.array([from_m, to_m]))) & shown
    if track.length:
        ends_m = shapely.get_coordinates(track)[[0, -1]]
        arrow = {"arrowstyle": "->", "color": VERMILION, "linewidth": 0.8}
        panel.annotate("", ends_m[1], ends_m[0], arrowprops=arrow)
        panel.update_datalim(ends_m)


def _mark(panel: Axes, xy_m: tuple[float, float], label: str, marker: str, colour: str) -> None:
    panel.plot(*xy_m, marker=marker, color=colour, zorder=4)
    add_label(panel, xy_m, label, colour)
