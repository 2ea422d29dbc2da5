"""Names on the map, each where it covers no other."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from unicodedata import east_asian_width

import shapely

_LETTER_PX, _LINE_PX, _MARK_PX = 6.6, 14, 6


class Name(NamedTuple):
    text: str
    style: str
    across: float  # Shares of the map, from its top left corner
    down: float
    extra: str = ""  # Follows the text, if there is room


class Label(NamedTuple):
    name: Name
    text: str
    right_px: float  # From the named place to the middle of the text
    down_px: float


def placed(names: Sequence[Name], width_px: float, height_px: float) -> list[Label]:
    """The earlier names choose first. One that finds no room is left out."""
    page = shapely.box(-1, -1, width_px + 1, height_px + 1)
    places_px = [(name.across * width_px, name.down * height_px) for name in names]
    taken = [_box(x_px, y_px, _MARK_PX, _MARK_PX) for x_px, y_px in places_px]
    labels = []
    for name, (x_px, y_px) in zip(names, places_px, strict=True):
        for label in _choices(name, x_px, width_px):
            middle_px = x_px + label.right_px, y_px + label.down_px
            box = _box(*middle_px, _length_px(label.text), _LINE_PX)
            if page.contains(box) and not shapely.intersects(box, taken).any():
                taken.append(box)
                labels.append(label)
                break
    return labels


def _choices(name: Name, x_px: float, width_px: float) -> Iterator[Label]:
    for text in dict.fromkeys([name.text + name.extra, name.text]):
        half_px = _length_px(text) / 2
        inward_px = min(max(x_px, half_px), width_px - half_px) - x_px
        aside_px, above_px = half_px + _MARK_PX, _LINE_PX + 1
        around = [(inward_px, -above_px), (inward_px, above_px), (aside_px, 0), (-aside_px, 0)]
        for right_px, down_px in around:
            yield Label(name, text, round(right_px), down_px)


def _length_px(text: str) -> float:
    letters = sum(2 if east_asian_width(char) in "WF" else 1 for char in text)
    return _LETTER_PX * (letters + 1)


def _box(x_px: float, y_px: float, width_px: float, height_px: float) -> shapely.Polygon:
    right_px, down_px = width_px / 2, height_px / 2
    return shapely.box(x_px - right_px, y_px - down_px, x_px + right_px, y_px + down_px)
