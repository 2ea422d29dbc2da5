"""The map that paths are drawn on: receiver, start, goal and the eavesdroppers' regions."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from secure_planner.model.regions import regions_of
from secure_planner.model.scenario import Eavesdropper, Scenario
from secure_planner.view.figures import BLUE, VERMILION

_MOST_LABELS = 20


def draw_site(panel: Axes, scenario: Scenario) -> None:
    panel.set(xlabel="East (m)", ylabel="North (m)")
    panel.set_aspect("equal", adjustable="datalim")
    panel.margins(0.1)
    _mark(panel, scenario.receiver.position_m, "receiver", "^", BLUE)
    start_m, goal_m = scenario.uav.start_m, scenario.uav.goal_m
    _mark(panel, start_m, "start and goal" if start_m == goal_m else "start", "o", "black")
    if start_m != goal_m:
        _mark(panel, goal_m, "goal", "s", "black")


def draw_eavesdroppers(
    panel: Axes, eavesdroppers: Sequence[Eavesdropper], labels: Sequence[str] | None = None
) -> None:
    """Without `labels`, each gets its id."""
    labels = labels or [eve.id for eve in eavesdroppers]
    outlines_m = regions_of(eavesdroppers).outlines_m()
    for eve, outline_m, label in zip(eavesdroppers, outlines_m, labels, strict=True):
        panel.fill(*outline_m.T, facecolor=(VERMILION, 0.18), edgecolor=VERMILION)
        panel.plot(*eve.position_m, marker="x", color=VERMILION)
        if len(labels) <= _MOST_LABELS:
            _label(panel, (eve.position_m[0], outline_m[:, 1].max()), label, VERMILION)


def _mark(panel: Axes, xy_m: tuple[float, float], label: str, marker: str, colour: str) -> None:
    panel.plot(*xy_m, marker=marker, color=colour, zorder=4)
    _label(panel, xy_m, label, colour)


def _label(panel: Axes, xy_m: tuple[float, float], label: str, colour: str) -> None:
    panel.annotate(
        "".join(char if char.isprintable() else "?" for char in label),
        xy_m,
        xytext=(0, 7),
        textcoords="offset points",
        horizontalalignment="center",
        color=colour,
        parse_math=False,
        zorder=5,
    )
