"""A plan as one picture: the map, and height, power and rate over time."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from secure_planner.common.arrays import Flags, Floats
from secure_planner.geometry.blockage import blockage_of
from secure_planner.results.plan import Plan
from secure_planner.scenario.models import Scenario
from secure_planner.view.colours import (
    BLUE,
    BROWN,
    GREEN,
    GREY,
    INK,
    SHADE,
    SHADE_OPACITY,
    VERMILION,
    WALL,
)
from secure_planner.view.figures.saving import save_figure
from secure_planner.view.figures.site_map import draw_site, draw_site_legend
from secure_planner.view.passages import Profile, profile_of
from secure_planner.view.promise import rate_basis
from secure_planner.view.sight import SightMap, antenna_m, sending_height_m
from secure_planner.view.summaries import describe_silence
from secure_planner.view.thinning import stretches

_PIECES = 2000  # Of a path among buildings, so that its look changes at the edge of the shade
_MOST_STRETCHES = 200


def write_plan_picture(scenario: Scenario, plan: Plan, path: Path) -> None:
    title = f"Plan by the {plan.method} method: {plan.secrecy_rate:.4f} bit/s/Hz"
    title += rate_basis(scenario)
    if plan.upper_bound is not None:
        title += f"; none exceeds {plan.upper_bound:.4f}"
    t_s, path_m = np.append(0.0, plan.t_s), plan.path_m(scenario.uav.start_xyz_m)
    profile = profile_of(scenario, t_s, path_m)
    figure = Figure(figsize=(12, 6.8 if profile else 5.3), layout="constrained")
    figure.suptitle("\n".join([title, *describe_silence(plan)]), parse_math=False, wrap=True)
    panels = figure.subplot_mosaic("mh;" * bool(profile) + "mp;mr", width_ratios=[3, 2])
    site, power, rate = (panels[key] for key in "mpr")
    secret = np.maximum(plan.codeword_rate - plan.redundancy_rate, 0.0)
    sight = None
    if blockage := blockage_of(scenario):
        height_m = sending_height_m(path_m[1:, 2], secret)
        sight = SightMap(blockage, antenna_m(scenario.receiver), height_m)
    draw_site(site, scenario, [plan], sight)
    if profile:
        _draw_profile(panels["h"], scenario, profile, t_s, path_m)

    power_mw, mean_mw = plan.power_w * 1e3, scenario.radio.mean_power_w * 1e3
    cuts = max(_PIECES // len(power_mw), 1) if sight else 1
    cut_s = np.interp(np.arange(cuts * len(power_mw) + 1) / cuts, np.arange(len(t_s)), t_s)
    cut_m = np.column_stack([np.interp(cut_s, t_s, values_m) for values_m in path_m.T])
    is_hidden = np.zeros(len(cut_s) - 1, bool)
    if sight:
        is_hidden = ~sight.blockage.in_sight(sight.receiver_m, (cut_m[:-1] + cut_m[1:]) / 2, 0.0)
    legs = _draw_path(site, cut_m[:, :2], power_mw.repeat(cuts), is_hidden)
    legs.set_norm(Normalize(0, max(power_mw.max(), mean_mw)))
    figure.colorbar(legs, ax=site, label="Power (mW)", shrink=0.7, pad=0.01)
    power.plot(t_s, [power_mw[0], *power_mw], color="black", label="sent")
    power.axhline(mean_mw, color=GREY, linestyle="--", label="limit on the mean")
    power.set(ylabel="Power (mW)", xlim=(0, scenario.duration_s), ylim=(0, None))

    rate.plot(plan.t_s, plan.codeword_rate, color=BLUE, label="codeword")
    rate.plot(plan.t_s, plan.redundancy_rate, color=VERMILION, linestyle="--", label="redundancy")
    rate.fill_between(plan.t_s, secret, color=GREEN, alpha=0.4, linewidth=0, label="secret")
    rate.set(xlabel="Time (s)", ylabel="Rate (bit/s/Hz)", xlim=power.get_xlim(), ylim=(0, None))
    draw_site_legend(site)
    for panel in (panel for panel in panels.values() if panel is not site):
        for number, (start, stop) in enumerate(stretches(is_hidden, _MOST_STRETCHES)):
            label = "receiver hidden" if panel is power and not number else None
            span_s, shade = cut_s[[start, stop]], (SHADE, SHADE_OPACITY)
            panel.axvspan(*span_s, color=shade, linewidth=0, zorder=0, label=label)
        above: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
        panel.legend(frameon=False, ncols=4, columnspacing=1, handlelength=1.5, **above)
    save_figure(figure, path)


def _draw_path(site: Axes, xy_m: Floats, power_mw: Floats, is_hidden: Flags) -> LineCollection:
    """Returns the legs that send. The shade is for one height, so the path shows for itself where
    the receiver is hidden."""
    for flags, look in (
        (~is_hidden, {"color": GREY, "label": "radio silent"}),
        (is_hidden, {"color": INK, "linestyle": ":", "label": "path with the receiver hidden"}),
    ):
        if runs_m := [xy_m[start : stop + 1] for start, stop in stretches(flags, len(flags))]:
            site.add_collection(LineCollection(runs_m, linewidth=1.5, zorder=2, **look))
    sending = np.flatnonzero((power_mw > 0) & ~is_hidden)
    sending = sending[np.argsort(power_mw[sending])]  # So that no faint leg covers a hover
    legs_m = list(np.stack([xy_m[:-1], xy_m[1:]], axis=1)[sending])
    legs = LineCollection(legs_m, cmap="viridis", linewidth=4, capstyle="round", zorder=3)
    legs.set_array(power_mw[sending])
    site.add_collection(legs)
    return legs


def _draw_profile(
    panel: Axes, scenario: Scenario, profile: Profile, t_s: Floats, path_m: Floats
) -> None:
    uav, (bottom_m, top_m, zones, buildings, fences_m) = scenario.uav, profile
    panel.plot(t_s, path_m[:, 2], color="black", label="planned")
    panel.axhspan(uav.lowest_m, uav.highest_m, color=BLUE, alpha=0.1, linewidth=0, label="allowed")
    if scenario.terrain:
        ground_m = scenario.ground_m(path_m)
        panel.fill_between(t_s, bottom_m, ground_m, color=BROWN, alpha=0.6, label="ground")
        panel.plot(t_s, ground_m + uav.ground_clearance_m, ":", color=BROWN, label="clearance")
    for boxes, colour, label in ((zones, GREY, "no-fly zone"), (buildings, WALL, "building")):
        if boxes:
            panel.add_collection(PolyCollection(boxes, color=colour, label=label, zorder=0.5))
    for number, limit_m in enumerate(fences_m):
        panel.axhline(limit_m, color="black", linestyle="-.", label=None if number else "geofence")
    panel.set(ylabel="Height (m)", xlim=(0, scenario.duration_s), ylim=(bottom_m, top_m))
