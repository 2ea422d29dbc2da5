import itertools
from typing import NamedTuple

import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox


class Written(NamedTuple):
    text: str
    size_pt: float
    box: Bbox


class Page:
    """The figure that was drawn last, as measured by the renderer that drew it."""

    def begin(self, figure):
        self.figure, self.texts, self.box = figure, [], figure.bbox.frozen()

    def end(self, renderer):
        legends = [*self.figure.legends, *(ax.get_legend() for ax in self.figure.axes)]
        self.legends = [each.get_window_extent(renderer).frozen() for each in legends if each]
        self.panels = [ax.bbox.frozen() for ax in self.figure.axes]

    @property
    def words(self):
        return [each.text.strip().replace(r"\$", "$") for each in self.texts]

    def faults(self):
        boxes = [(each.text, each.box) for each in self.texts]
        clipped = [
            f"{name!r} is clipped"
            for name, box in (*boxes, *(("a legend", box) for box in self.legends))
            if not (self.box.contains(*box.min) and self.box.contains(*box.max))
        ]
        overlaps = [
            f"{one!r} overlaps {other!r}"
            for (one, box), (other, other_box) in itertools.combinations(boxes, 2)
            if box.fully_overlaps(other_box)
        ]
        return clipped + overlaps


@pytest.fixture
def page(monkeypatch):
    seen, draw_text, draw_figure = Page(), Text.draw, Figure.draw

    def noted_text(text, renderer):
        draw_text(text, renderer)
        if text.get_visible() and text.get_text():
            box = Text.get_window_extent(text, renderer).frozen()
            seen.texts.append(Written(text.get_text(), text.get_fontsize(), box))

    def noted_figure(figure, renderer):
        seen.begin(figure)
        draw_figure(figure, renderer)
        seen.end(renderer)

    monkeypatch.setattr(Text, "draw", noted_text)
    monkeypatch.setattr(Figure, "draw", noted_figure)
    return seen
