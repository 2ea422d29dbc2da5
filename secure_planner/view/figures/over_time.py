"""Plans' power, rate and height against time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from secure_planner.common.errors import InputError
from secure_planner.results.plan import Plan
from secure_planner.scenario.models import Scenario
from secure_planner.view.colours import (
    BLUE,
    BROWN,
    DARK_GREY,
    GREEN,
    INK,
    SHADE,
    SHADE_OPACITY,
)
from secure_planner.view.figures.looks import Look, looks_of_plans, once
from secure_planner.view.figures.paths import pieces_of, secret_rates
from secure_planner.view.figures.site_map import AREAS
from secure_planner.view.passages import profile_of
from secure_planner.view.thinning import stretches

_MOST_STRETCHES = 200


def plot_power(
    ax: Axes, scenario: Scenario, *plans: Plan, labels: Sequence[str] | None = None
) -> None:
    """Each plan's power in milliwatts, and the limit on its mean."""
    for plan, look in zip(plans, looks_of_plans(ax, plans, labels), strict=True):
        ax.plot(np.append(0.0, plan.t_s), 1e3 * np.append(plan.power_w[0], plan.power_w), **look)
    mean_mw, label = 1e3 * scenario.radio.mean_power_w, once(ax, "limit on the mean")
    ax.axhline(mean_mw, color=DARK_GREY, linestyle="--", linewidth=0.8, label=label)
    _finish(ax, scenario, plans, "Power (mW)")
    from_zero(ax)


def plot_rate(
    ax: Axes,
    scenario: Scenario,
    *plans: Plan,
    labels: Sequence[str] | None = None,
    parts: bool = False,
) -> None:
    """Each plan's secret rate, or the `parts` of one plan's code."""
    looks = looks_of_plans(ax, plans, labels)
    if parts and len(plans) != 1:
        raise InputError(f"parts shows the code of one plan, not of {len(plans)}")
    for plan, look in zip(plans, looks, strict=True):
        if len(secret := secret_rates(plan)) != len(plan.t_s):
            raise InputError("a plan needs a codeword_rate and a redundancy_rate for each slot")
        if parts:
            ax.plot(plan.t_s, plan.codeword_rate, color=BLUE, lw=1.2, label="codeword")
            ax.plot(plan.t_s, plan.redundancy_rate, "--", c=INK, lw=1.2, label="redundancy")
            ax.fill_between(plan.t_s, secret, fc=(GREEN, 0.5), ec=GREEN, lw=0.5, label="secret")
        else:
            ax.plot(plan.t_s, secret, **look)
    _finish(ax, scenario, plans, "Rate (bit/s/Hz)" if parts else "Secret rate (bit/s/Hz)")
    from_zero(ax)


def plot_height(
    ax: Axes, scenario: Scenario, *plans: Plan, labels: Sequence[str] | None = None
) -> None:
    """Each plan's height, the range that is allowed, and what the first passes over or under."""
    uav = scenario.uav
    for plan, look in zip(plans, looks_of_plans(ax, plans, labels), strict=True):
        ax.plot(np.append(0.0, plan.t_s), plan.path_m(uav.start_xyz_m)[:, 2], **look)
    band: Look = {"facecolor": (BLUE, 0.07), "edgecolor": BLUE, "linewidth": 0.5, "zorder": 0.1}
    ax.axhspan(uav.lowest_m, uav.highest_m, label=once(ax, "allowed"), **band)
    if plans:
        _draw_profile(ax, scenario, plans[0])
    _finish(ax, scenario, plans, "Height (m)")
    from_zero(ax)


def from_zero(ax: Axes) -> None:
    """Unlike a fixed limit, this lets the axis grow with what is drawn later."""
    ax.dataLim.update_from_data_y(np.zeros(1), ignore=False)
    for line in ax.lines:
        line.sticky_edges.y[:] = [0]
    ax.autoscale(axis="y")


def _draw_profile(ax: Axes, scenario: Scenario, plan: Plan) -> None:
    t_s, path_m = np.append(0.0, plan.t_s), plan.path_m(scenario.uav.start_xyz_m)
    if not (profile := profile_of(scenario, t_s, path_m)):
        return
    if scenario.terrain:
        ground_m, label = scenario.ground_m(path_m), once(ax, "ground")
        ax.fill_between(t_s, profile.bottom_m, ground_m, color=BROWN, alpha=0.8, label=label)
        clear_m = ground_m + scenario.uav.ground_clearance_m
        ax.plot(t_s, clear_m, ":", color=BROWN, linewidth=1, label=once(ax, "clearance"))
    for boxes, style, name in (
        (profile.zones, "zone", "no-fly zone"),
        (profile.buildings, "building", "building"),
    ):
        if boxes:
            ax.add_collection(PolyCollection(boxes, label=once(ax, name), **AREAS[style]))
    for area in ax.collections:  # They are cut off there, which must not look like their end
        area.sticky_edges.y[:] = profile.bottom_m, profile.top_m
    for limit_m in profile.fences_m:
        ax.axhline(limit_m, color="black", linestyle="-.", lw=1, label=once(ax, "geofence"))


def _finish(ax: Axes, scenario: Scenario, plans: Sequence[Plan], quantity: str) -> None:
    if len(plans) == 1:  # The shade of several could not be told apart
        t_s, _, is_hidden = pieces_of(scenario, plans[0])
        for start, stop in stretches(is_hidden, _MOST_STRETCHES):
            label, shade = once(ax, "receiver hidden"), (SHADE, SHADE_OPACITY)
            ax.axvspan(t_s[start], t_s[stop], color=shade, linewidth=0, zorder=0, label=label)
    end_s = max([scenario.duration_s, ax.dataLim.x1 if plans else 0])
    ax.set(xlabel="Time (s)", ylabel=quantity, xlim=(0, end_s))
