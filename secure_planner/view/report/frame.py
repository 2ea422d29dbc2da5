"""A chart: a pair of axes, and SVG path data in them.

Lines are drawn in a square that the page stretches, and text is placed in percent over it, so text
keeps its size on any screen. A plotting library's SVG shrinks as a whole.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.view.labels import Label, Name
from secure_planner.view.thinning import extremes

SIDE = 2000  # Of that square. Whole units are finer than pixels
BUCKETS = 400  # Stretches of time in a chart
WIDE_PX, NARROW_PX = 620, 270  # The least widths at which page.css shows each set of labels
_MOST_TICKS = 8


class Axis(NamedTuple):
    label: str
    low: float
    high: float

    @classmethod
    def from_zero(cls, label: str, highest: float) -> "Axis":
        return cls(label, 0.0, 1.06 * highest if highest > 1e-30 else 1.0)

    def share(self, values: Floats | float) -> Floats:
        return (np.asarray(values) - self.low) / (self.high - self.low)

    def tick_values(self) -> list[float]:
        least = (self.high - self.low) / _MOST_TICKS
        decade = 10.0 ** math.floor(math.log10(least))
        step = next(size * decade for size in (1, 2, 5, 10) if size * decade >= least)
        counts = range(math.ceil(self.low / step), math.floor(self.high / step + 1e-9) + 1)
        return [count * step for count in counts]

    def percent(self, value: float) -> float:
        return round(100 * float(self.share(value)), 2)

    def ticks(self) -> dict[str, float]:
        """Each one's label, and its place in percent."""
        return {f"{value:.9g}": self.percent(value) for value in self.tick_values()}


class Frame(NamedTuple):
    x: Axis
    y: Axis

    def place(self, xy: Floats) -> Floats:
        """From the axes' units to the square's, whose y runs down."""
        return SIDE * np.column_stack([self.x.share(xy[:, 0]), 1 - self.y.share(xy[:, 1])])

    def thinned(self, t_s: Floats, values: Floats, buckets: int = BUCKETS) -> Floats:
        """Placed, and with only the extremes of each short stretch of time."""
        return self.place(np.column_stack([t_s, values])[extremes(t_s, values, buckets)])

    def series(self, t_s: Floats, values: Floats) -> str:
        return lines([self.thinned(t_s, values)])

    def level(self, value: float) -> str:
        ends = np.array([(self.x.low, value), (self.x.high, value)])
        return lines([self.place(ends)]) if self.y.low <= value <= self.y.high else ""


class Layer(NamedTuple):
    style: str  # A class in page.css
    legend: str
    data: str


class Chart(NamedTuple):
    title: str
    caption: str
    frame: Frame | None = None  # None if there is nothing to draw
    layers: Sequence[Layer] = ()
    size: str = "height:150px"  # In CSS
    marks: Sequence[Name] = ()  # Only a map has these, and labels
    labels: Mapping[str, list[Label]] = {}  # For "wide" and for "narrow" screens


def lines(runs: Iterable[Floats], *, closed: bool = False) -> str:
    """Each run is in the square's units. One of no length shows as a dot."""
    parts = []
    for run in filter(len, runs):
        first, *steps = np.diff(run.round().astype(int), axis=0, prepend=0).tolist()
        moves = " ".join(f"{right} {down}" for right, down in steps if right or down)
        parts.append(f"M{first[0]} {first[1]}{f'l{moves}' if moves else 'h.1'}{'z' * closed}")
    return "".join(parts).replace(" -", "-")


def dots(points: Floats) -> str:
    return lines(points[:, None])
