"""Plans' paths on the map."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from numpy.typing import ArrayLike

from secure_planner.common.arrays import Flags, Floats
from secure_planner.common.errors import InputError
from secure_planner.geometry.blockage import blockage_of
from secure_planner.results.plan import Plan
from secure_planner.scenario.models import Scenario
from secure_planner.view.colours import DARK_GREY, INK
from secure_planner.view.figures.looks import looks_of_plans
from secure_planner.view.figures.site_map import draw_site
from secure_planner.view.sight import SightMap, antenna_m, sending_height_m
from secure_planner.view.thinning import stretches

_PIECES = 2000  # Of a path among buildings, so that its look changes at the edge of the shade


class Pieces(NamedTuple):
    """A path in legs, each of which is a slot or a part of one."""

    t_s: Floats  # Of their ends
    xyz_m: Floats
    is_hidden: Flags  # Of each leg: whether the receiver is


def plot_path(
    ax: Axes,
    scenario: Scenario,
    *plans: Plan,
    labels: Sequence[str] | None = None,
    include_m: ArrayLike = (),
    fill: bool = True,
    by_power: bool = False,
) -> LineCollection | None:
    """The map, and each plan's path. With `by_power` it returns what a colour bar needs."""
    looks = looks_of_plans(ax, plans, labels)
    if by_power and len(plans) != 1:
        raise InputError(f"by_power colours the path of one plan, not of {len(plans)}")
    paths_m = [plan.path_m(scenario.uav.start_xyz_m)[:, :2] for plan in plans]
    points_m = np.atleast_2d(np.asarray(include_m, float))
    if points_m.size and (points_m.ndim != 2 or points_m.shape[1] not in (2, 3)):
        raise InputError(f"include_m must be rows of x and y, not of shape {points_m.shape}")
    shown_m = np.vstack([*paths_m, points_m[:, :2].reshape(-1, 2), ax.dataLim.get_points()])
    draw_site(
        ax, scenario, shown_m[np.isfinite(shown_m).all(axis=1)], _sight(scenario, plans), fill
    )
    if by_power:
        return _draw_by_power(ax, scenario, plans[0])
    for path_m, look in zip(paths_m, looks, strict=True):
        ax.plot(*path_m.T, **look)
    return None


def pieces_of(scenario: Scenario, plan: Plan) -> Pieces:
    t_s, path_m = np.append(0.0, plan.t_s), plan.path_m(scenario.uav.start_xyz_m)
    if not (blockage := blockage_of(scenario)):
        return Pieces(t_s, path_m, np.zeros(len(plan.t_s), bool))
    cuts = max(_PIECES // len(plan.t_s), 1)
    cut_s = np.interp(np.arange(cuts * len(plan.t_s) + 1) / cuts, np.arange(len(t_s)), t_s)
    cut_m = np.column_stack([np.interp(cut_s, t_s, values_m) for values_m in path_m.T])
    middles_m = (cut_m[:-1] + cut_m[1:]) / 2
    return Pieces(cut_s, cut_m, ~blockage.in_sight(antenna_m(scenario.receiver), middles_m, 0.0))


def secret_rates(plan: Plan) -> Floats:
    return np.maximum(plan.codeword_rate - plan.redundancy_rate, 0.0)


def _sight(scenario: Scenario, plans: Sequence[Plan]) -> SightMap | None:
    """From the height at which the first plan sends."""
    if not (blockage := blockage_of(scenario)):
        return None
    height_m = scenario.uav.altitude_m
    if plans:
        z_m = plans[0].path_m(scenario.uav.start_xyz_m)[1:, 2]
        height_m = sending_height_m(z_m, secret_rates(plans[0]))
    return SightMap(blockage, antenna_m(scenario.receiver), height_m)


def _draw_by_power(ax: Axes, scenario: Scenario, plan: Plan) -> LineCollection:
    """Returns the legs that send. The shade is for one height, so the path shows for itself where
    the receiver is hidden."""
    _, xyz_m, is_hidden = pieces_of(scenario, plan)
    xy_m, power_mw = xyz_m[:, :2], 1e3 * plan.power_w.repeat(len(is_hidden) // len(plan.t_s))
    is_sending = (power_mw > 0) & ~is_hidden
    for flags, width, look in (
        (~is_hidden & ~is_sending, 1.3, {"color": DARK_GREY, "label": "radio silent"}),
        (
            is_hidden,
            1.5,
            {"color": INK, "linestyle": ":", "label": "path with the receiver hidden"},
        ),
        # An edge, without which the palest colours would be lost in grey.
        (is_sending, 4.2, {"color": INK, "capstyle": "round", "joinstyle": "round"}),
    ):
        if runs_m := [xy_m[start : stop + 1] for start, stop in stretches(flags, len(flags))]:
            ax.add_collection(LineCollection(runs_m, linewidth=width, zorder=2, **look))
    sending = np.flatnonzero(is_sending)
    sending = sending[np.argsort(power_mw[sending])]  # So that no faint leg covers a hover
    legs_m = list(np.stack([xy_m[:-1], xy_m[1:]], axis=1)[sending])
    legs = LineCollection(legs_m, cmap="viridis", linewidth=3.2, capstyle="round", zorder=3)
    legs.set_array(power_mw[sending])
    legs.set_norm(Normalize(0, max(power_mw.max(), 1e3 * scenario.radio.mean_power_w)))
    ax.add_collection(legs)
    return legs
