"""A pair of axes, and SVG path data in them.

Lines are drawn in a square that the page stretches, and text is placed in percent over it, so text
keeps its size on any screen. A plotting library's SVG shrinks as a whole.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from secure_planner.common.arrays import Floats

SIDE = 2000  # Of that square. Whole units are finer than pixels
_MOST_TICKS = 8


class Tick(NamedTuple):
    label: str
    percent: float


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

    def ticks(self) -> list[Tick]:
        return [Tick(f"{value:.9g}", self.percent(value)) for value in self.tick_values()]


class Frame(NamedTuple):
    x: Axis
    y: Axis

    def place(self, xy: Floats) -> Floats:
        """From the axes' units to the square's, whose y runs down."""
        return SIDE * np.column_stack([self.x.share(xy[:, 0]), 1 - self.y.share(xy[:, 1])])


class Layer(NamedTuple):
    style: str  # A class in page.css
    legend: str
    data: str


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
