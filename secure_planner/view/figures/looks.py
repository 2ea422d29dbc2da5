"""How each plan's line looks. No two differ by colour alone, so all can be printed in grey."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from matplotlib.axes import Axes

from secure_planner.common.errors import InputError
from secure_planner.results.plan import Plan
from secure_planner.view.colours import (
    BLUE,
    BROWN,
    DARK_GREY,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
)
from secure_planner.view.figures.lettering import labels_of

Look = dict[str, Any]

_DASHED, _LONG_DASHED, _DASH_DOT_DOT = (0, (3, 3)), (0, (7, 2)), (0, (5, 1.5, 1, 1.5, 1, 1.5))
# Lines often coincide, so the robust one is wide and lies under the others.
METHODS: dict[str, Look] = {
    "robust": {"color": BLUE, "linestyle": "-", "marker": "o", "linewidth": 2.2, "zorder": 1.9},
    "cvxpy": {"color": SKY, "linestyle": _LONG_DASHED, "marker": "D"},
    "paper": {"color": ORANGE, "linestyle": _DASHED, "marker": "v"},
    "non-robust": {"color": GREEN, "linestyle": "-.", "marker": "s"},
    "best-effort": {"color": PURPLE, "linestyle": ":", "marker": "^"},
}
_SHARED: Look = {"linewidth": 1.2, "markersize": 4, "markerfacecolor": "white"}
_SPARE_COLOURS = (INK, VERMILION, BROWN, DARK_GREY)
_SPARE_DASHES = ("-", _DASH_DOT_DOT, "--", (0, (1, 3)))
_SPARE_MARKERS = "*P<>pXh"
_MARKER_SPACING = 0.2  # Of the axes' diagonal


def spare_looks() -> Iterator[Look]:
    """The first 28 differ in their dashes or their markers."""
    cycles = map(itertools.cycle, (_SPARE_COLOURS, _SPARE_DASHES, _SPARE_MARKERS))
    for colour, dashes, marker in zip(*cycles, strict=True):
        size = {"markersize": 6 if marker == "*" else 4.5, "markeredgewidth": 0.7}
        yield _SHARED | size | {"color": colour, "linestyle": dashes, "marker": marker}


def looks_of(methods: Sequence[str], ax: Axes | None = None) -> list[Look]:
    """A method has its own look, unless an earlier one or a line on the axes has taken it."""
    taken = [(str(line.get_color()), line.get_marker()) for line in (ax.lines if ax else ())]
    looks, names = [], labels_of(methods, ax.get_legend_handles_labels()[1] if ax else ())
    for method, name in zip(methods, names, strict=True):
        own = [_SHARED | METHODS[method]] if method in METHODS else []
        choices = [*own, *itertools.islice(spare_looks(), len(taken) + 1)]
        look = min(choices, key=lambda look: taken.count((look["color"], look["marker"])))
        taken.append((look["color"], look["marker"]))
        looks.append(look | {"label": name})
    return looks


def looks_of_plans(ax: Axes, plans: Sequence[Plan], labels: Sequence[str] | None) -> list[Look]:
    """With markers only now and then, staggered so that those of two lines do not meet."""
    for plan in plans:
        if not isinstance(plan, Plan):
            raise InputError(f"each plan must be a Plan of its own, not a {type(plan).__name__}")
    looks = looks_of([plan.method for plan in plans], ax)
    if labels is not None:
        labels = [labels] if isinstance(labels, str) else labels
        if len(labels) != len(plans):
            raise InputError(f"labels must name each plan: {len(labels)} for {len(plans)}")
        looks = [look | {"label": label} for look, label in zip(looks, labels, strict=True)]
    return [
        look | {"markevery": (_MARKER_SPACING * (index + 0.5) / len(looks), _MARKER_SPACING)}
        for index, look in enumerate(looks)
    ]


def once(ax: Axes, label: str) -> str | None:
    """The label, unless the legend has it already."""
    return None if label in ax.get_legend_handles_labels()[1] else label
